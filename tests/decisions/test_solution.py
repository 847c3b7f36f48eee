import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest

from entrisk import InputError, dro

X = np.array([[1.0, -2.0, 0.5], [-1.0, 3.0, 0.0], [0.5, -1.0, -1.5], [2.0, 0.0, 1.0]])


def value(z, xi):
    return xi @ z


def conjugate(z, phi):
    return 0, [phi == z[None, :]]


PROBLEMS = [
    dro.Linear(1, bounds=(0, [1, 1, 0.2]), norm=1),
    dro.PiecewiseLinear(0.5, [-1, 2], [0, 1], bounds=None),
    dro.MinimumEVaR(0.5, bounds=(-1, 1)),
    dro.Regression(2, norm=np.inf),
    dro.Newsvendor(1, 3, 1),
    dro.PiecewiseConcave(1, 3, [dro.Piece(value, conjugate)], bounds=(0.1, 1)),
]


def data_for(problem):
    return X[:, 0] if isinstance(problem, dro.Newsvendor) else X


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: type(problem).__name__)
def test_pickles_name_public_paths_and_still_work(problem):
    data = data_for(problem)
    solution = problem.solve(data, 0.2)
    stored = pickle.dumps(solution)
    assert b"entrisk._decisions" not in stored
    assert b"numpy" not in stored
    copy = pickle.loads(stored)
    assert copy.to_dict() == solution.to_dict()
    assert copy.worst_case_risk(data, 0.2) == solution.risk
    assert copy.problem.solve(data, 0.2).risk == solution.risk
    assert not copy.decision.flags.writeable


def test_a_solution_is_frozen_and_strict_json():
    solution = dro.Linear(1).solve(X, 0.5, solver="Clarabel")
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.risk = 0.0
    with pytest.raises(ValueError, match="read-only"):
        solution.decision[0] = 0.0
    assert json.loads(json.dumps(solution.to_dict(), allow_nan=False)) == {
        "format_version": 1,
        "problem": "Linear",
        "alpha": 1,
        "radius": 0.5,
        "risk": solution.risk,
        "solver": "clarabel",
        "gap": None,
        "columns": None,
        "labels": ["0", "1", "2"],
        "decision": solution.decision.tolist(),
    }


def test_changing_a_problem_leaves_its_solutions_alone():
    problem = dro.Linear(1)
    solution = problem.solve(X, 0.5)
    problem.alpha, problem.norm = 9.0, 1.0
    assert solution.worst_case_risk(X, 0.5) == solution.risk


def test_column_names_carry_through():
    frame = pd.DataFrame(X, columns=["age", "size", "claim"])
    fit = dro.Regression(1).solve(frame, 0.1)
    assert fit.columns == ("age", "size", "claim")
    assert list(fit.to_frame().index) == ["age", "size", "intercept"]
    assert repr(fit).startswith("Regression at alpha 1 and radius 0.1: risk ")
    assert "intercept" in repr(fit)
    np.testing.assert_array_equal(fit.losses(frame[["claim", "age", "size"]]), fit.losses(X))
    errors = frame["claim"] - fit.predict(frame[["size", "age"]])
    np.testing.assert_allclose(errors.abs(), fit.losses(X))
    with pytest.raises(InputError, match="Rename them"):
        fit.losses(frame.rename(columns={"age": "year"}))


def test_a_piece_cannot_change_the_scenarios():
    def meddling(z, xi):
        losses = xi @ z
        xi[:] = 0
        return losses

    data = X.copy()
    dro.PiecewiseConcave(1, 3, [dro.Piece(meddling, conjugate)], bounds=(0.1, 1)).solve(data)
    np.testing.assert_array_equal(data, X)


def test_labelled_bounds_in_another_order_are_refused():
    frame, upper = pd.DataFrame(X, columns=["a", "b", "c"]), pd.Series({"c": 1, "a": 0, "b": 1})
    with pytest.raises(InputError, match="upper bound has its value for 'c' where"):
        dro.Linear(1, bounds=(0, upper)).solve(frame)
    assert dro.Linear(1, bounds=(0, upper[frame.columns])).solve(frame).decision[0] == 0
