import dataclasses
import doctest
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from entrisk import InputError, dro
from entrisk.dro import _concave, _linear, _newsvendor, _regression, _solution

X = np.array([[1.0, -2.0, 0.5], [-1.0, 3.0, 0.0], [0.5, -1.0, -1.5], [2.0, 0.0, 1.0]])
SAVED = Path(__file__).with_name("solutions_v1.pickle")


def value(z, xi):
    return xi @ z


def conjugate(z, phi):
    return 0, [phi == z[None, :]]


PROBLEMS = [
    dro.Linear(1, bounds=(0, [1, 1, 0.2]), norm=1),
    dro.PiecewiseLinear(0.5, [-1, 2], [0, 1], bounds=None),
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
    assert b"entrisk.dro._" not in stored
    assert b"numpy" not in stored
    copy = pickle.loads(stored)
    assert copy.to_dict() == solution.to_dict()
    assert copy.worst_case_risk(data, 0.2) == solution.risk
    assert copy.problem.solve(data, 0.2).risk == solution.risk
    assert not copy.decision.flags.writeable


def test_pickles_of_format_1_still_load():
    solutions = pickle.loads(SAVED.read_bytes())
    assert [repr(each.problem) for each in solutions] == list(map(repr, PROBLEMS[:4]))
    for old in solutions:
        data = data_for(old.problem)
        assert old.worst_case_risk(data, old.radius) == pytest.approx(old.risk, abs=1e-12)
        assert old.problem.solve(data, old.radius).risk == pytest.approx(old.risk, abs=1e-6)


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


def test_column_names_carry_through():
    frame = pytest.importorskip("pandas").DataFrame(X, columns=["age", "size", "claim"])
    fit = dro.Regression(1).solve(frame, 0.1)
    assert fit.columns == ("age", "size", "claim")
    assert list(fit.to_frame().index) == ["age", "size", "intercept"]
    assert repr(fit).startswith("Regression at alpha 1 and radius 0.1: risk ")
    assert "intercept" in repr(fit)
    np.testing.assert_array_equal(fit.losses(frame[["claim", "age", "size"]]), fit.losses(X))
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


@pytest.mark.parametrize("module", [_concave, _linear, _newsvendor, _regression, _solution])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
