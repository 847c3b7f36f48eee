import cvxpy as cp
import numpy as np
import pytest

from entrisk import InputError, dro

X = np.random.default_rng(0).normal(size=(12, 3))
LINE = dro.Piece(lambda z, xi: xi @ z, lambda z, phi: (0, [phi == z[None, :]]))


def constrained(constraints):
    return dro.Linear(1, constraints=constraints).solve(X)


def piece(value=LINE.value, conjugate=LINE.conjugate):
    return dro.PiecewiseConcave(1, 3, [dro.Piece(value, conjugate)], bounds=(1, 2)).solve(X, 0.1)


CASES = [
    (lambda: dro.Linear(-1), "alpha must be at least 0"),
    (lambda: dro.Linear(1, norm=3), "norm must be 1, 2 or inf"),
    (lambda: dro.Linear(1, bounds=(1, 0)), "crossed at position 0"),
    (lambda: dro.Linear(1, bounds=([0, 2], 1)), "crossed at position 1"),
    (lambda: dro.Linear(1, bounds=(np.inf, None)), "crossed"),
    (lambda: dro.Linear(1, bounds=1), "a pair"),
    (lambda: dro.Linear(1, bounds=(0, np.nan)), "no NaN"),
    (lambda: dro.Linear(1, bounds=([0, 0], [1, 1, 1])), "2 lower and 3 upper"),
    (lambda: dro.Linear(1, bounds=([0, 0], 1)).solve(X), "2 values for 3 decisions"),
    (lambda: dro.Linear(1, budget=np.nan), "budget must be finite"),
    (lambda: dro.Linear(1, budget=4).solve(X), "infeasible.*between 0 and 3"),
    (lambda: dro.Linear(1, constraints=[]), "must be a function"),
    (lambda: dro.Linear(1).solve(X, -0.1), "radius must be at least 0"),
    (lambda: dro.Linear(1).solve(X, 1e200), "radius must be at most"),
    (lambda: dro.Linear(1).solve(X * 1e200), "larger unit"),
    (lambda: dro.Linear(1).solve([[1, np.nan]]), "row 0, column 1"),
    (lambda: dro.Linear(1).solve([]), "empty"),
    (lambda: dro.Linear(1).solve(X[None]), "one row per scenario"),
    (lambda: dro.Linear(1).solve(X).losses(X[:, :2]), "width 3.*width 2"),
    (lambda: dro.Linear(1).solve(X).worst_case_risk(X, -1), "radius must be at least 0"),
    (lambda: dro.Linear(0, bounds=None).solve(X), "unbounded"),
    (lambda: dro.Linear(1, bounds=(0, None), budget=None).solve(X - 9, 0.1), "unbounded"),
    (lambda: constrained(lambda z: [z[0] >= 0.5, z[1] >= 0.5001]), "infeasible"),
    (lambda: constrained(lambda z: [cp.norm(z) <= 0.5]), "infeasible"),
    (lambda: constrained(lambda z: [cp.norm(z) >= 0.8]), "not convex"),
    (lambda: constrained(lambda z: [z <= cp.Variable(3, boolean=True)]), "integer variables"),
    (lambda: constrained(lambda z: [z <= np.ones(5)]), r"constraints failed.*\(3,\)"),
    (lambda: constrained(lambda z: [z[0] <= np.nan]), "holds a NaN"),
    (lambda: constrained(lambda z: [z[0] <= cp.Parameter()]), "Parameter with no value"),
    (lambda: constrained(lambda z: [True]), "entry 0 is of type bool"),
    (lambda: constrained(lambda z: None), "must return a list"),
    (lambda: dro.Linear(1).solve(X, weights=[1, 2]), "2 weights for 12"),
    (lambda: dro.Linear(1).solve(X, weights=-np.ones(12)), "weights must be at least 0"),
    (lambda: dro.Linear(1).solve(X, weights=[1e-300, *[1] * 11]), "Set them to 0"),
    (lambda: dro.Linear(1).solve(X).predict(X), "only the solution of a Regression"),
    (lambda: dro.Regression(1).solve(X).predict(X), "3 columns, and the regression has 2"),
    (lambda: dro.MinimumEVaR(95), "level must be a probability"),
    (lambda: dro.Linear(0, bounds=None).solve(X, solver="clarabel"), "unbounded"),
    (lambda: dro.PiecewiseLinear(1, [1, 2], [0]), "2 slopes and 1 intercepts"),
    (lambda: dro.PiecewiseLinear(1, [], []), "slopes is empty"),
    (lambda: dro.Newsvendor(1, -1, 1), "underage must be at least 0"),
    (lambda: dro.Newsvendor(1, 0, 0), "not both be 0"),
    (lambda: dro.Newsvendor(1, 1, 1).solve(X), "one column of demands"),
    (lambda: dro.Regression(1, intercept="no"), "True or False"),
    (lambda: dro.Regression(1, intercept=False).solve(X[:, 0]), "nothing to fit"),
    (lambda: dro.Piece(1, 2), "two functions"),
    (lambda: dro.PiecewiseConcave(1, 3, []), "at least one"),
    (lambda: dro.PiecewiseConcave(1, 0, [LINE]), "n_decisions"),
    (lambda: dro.PiecewiseConcave(1, 2, [LINE]).solve(X), "value of piece 0 failed"),
    (lambda: piece(value=lambda z, xi: xi * z), "one loss for each of the 12"),
    (lambda: piece(value=lambda z, xi: np.log(xi @ z)), "missing"),
    (lambda: piece(value=lambda z, xi: xi @ z + 1), "disagree by 1"),
    (lambda: piece(conjugate=lambda z, phi: (0, [phi == -z[None, :]])), "disagree"),
    (lambda: piece(conjugate=lambda z, phi: (0, [])), "no finite loss"),
    (lambda: piece(conjugate=lambda z, phi: 0), "must return a pair"),
    (lambda: piece(conjugate=lambda z, phi: (phi, [])), "one entry for each of the 12"),
    (lambda: piece(conjugate=lambda z, phi: (cp.norm(phi, axis=1), [])), "not concave"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("action", "message"), CASES, ids=[message for _, message in CASES])
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(InputError, match=message):
        action()
