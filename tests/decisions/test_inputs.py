"""The forms that bounds take."""

import numpy as np
import pytest
from scipy.optimize import Bounds

from entrisk import InputError, dro

X = np.random.default_rng(0).normal(size=(30, 3))
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("given", "lower", "upper"),
    [
        ([(0, 0.2), (None, 1), (0.1, None)], [0, -np.inf, 0.1], [0.2, 1, np.inf]),
        (np.array([[0, 0.2], [0, 1], [0.1, 1]]), [0, 0, 0.1], [0.2, 1, 1]),
        ([(0, 2)], [0], [2]),
        (Bounds(0, 1), 0, 1),
        (Bounds([0, 0], [1, 1]), [0, 0], [1, 1]),
        (Bounds(ub=[1, 2]), [-np.inf, -np.inf], [1, 2]),
        (([0, 0], [1, 1]), [0, 0], [1, 1]),
        (([0, 0.5], [0.5, 1]), [0, 0.5], [0.5, 1]),
        ((np.array([0, 0.1]), np.array([0.5, 1])), [0, 0.1], [0.5, 1]),
    ],
)
def test_forms_that_leave_no_doubt(given, lower, upper):
    assert [side.tolist() for side in dro.Linear(1, bounds=given).bounds] == [lower, upper]


@pytest.mark.parametrize("given", [[(0, 1), (0, 1)], ((0, 1), (0, 1)), [[0, 1], [0, 1]]])
def test_two_pairs_keep_their_reading_and_warn(given):
    with pytest.warns(UserWarning, match=r"lower bounds are \[0, 1\].*optimize.Bounds") as caught:
        problem = dro.Linear(1, bounds=given)
    assert caught[0].filename == __file__
    assert problem.solve(X[:, :2]).decision.tolist() == [0, 1]


@pytest.mark.parametrize("given", [[], [0, 1, 2], [(0, 1), (0, 1), (0, 1, 2)], "abc"])
def test_other_shapes_are_refused(given):
    with pytest.raises(InputError, match="a pair for each decision"):
        dro.Linear(1, bounds=given)
