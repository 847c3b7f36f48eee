"""The entropic risk in forms that a solver takes: exponential cones, or tangent lines."""

import math
from typing import Any

import numpy as np

from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk
from entrisk._solvers.conic.solvers import cvxpy

CONE_RANGE = (1e-3, 1e4)  # of alpha * unit; beyond it the cones lose too many digits


def tilted(losses: Floats, alpha: float) -> Floats:
    """Probabilities in proportion to exp(alpha * loss): the gradient of the risk."""
    with np.errstate(over="ignore", under="ignore"):
        weights = np.exp(alpha * (losses - losses.max()))
    return np.asarray(weights / weights.sum())


def risk_at_most(losses: Any, alpha: float, bound: Any) -> list[Any]:
    """Constraints that hold when the plain risk of the affine `losses` is at most `bound`."""
    cp = cvxpy()
    n = losses.size
    if alpha == 0:
        return [cp.sum(losses) / n <= bound]
    terms = cp.Variable(n)
    # The cone is homogeneous. This multiple of it keeps every coefficient at most 1.
    size = min(1.0, 1 / alpha)
    cone = cp.ExpCone(alpha * size * (losses - bound), np.full(n, size), terms)
    return [cone, cp.sum(terms) / n <= size]


def penalty(vector: Any, dual: float) -> Any:
    """The `dual` norm of a cvxpy vector, or of each row of a matrix."""
    order = "inf" if math.isinf(dual) else int(dual)
    return cvxpy().norm(vector, order, axis=1 if vector.ndim == 2 else None)


def entropy_cost(weights: Floats, alpha: float) -> float:
    """The least c with risk(t) >= weights @ t - c for every t: KL(weights, uniform) / alpha."""
    held = weights[weights > 0]
    return max(float(held @ np.log(held * len(weights))), 0.0) / alpha


class Tangents:
    """A piecewise linear model that lies below the risk and can be refined anywhere.

    The risk of t is the least value of r + mean(g(t - r)), with g(y) = expm1(alpha y) / alpha.
    Each scenario's g is replaced by the largest of some of its tangents. That needs no
    exponential cone, and stays well scaled as alpha goes to 0 or to infinity.
    """

    def __init__(self, n: int, alpha: float, reach: float) -> None:
        self._n, self._alpha = n, max(alpha, 1e-100)
        # At the best r no term exceeds n, and terms below exp(-25) do not count.
        self._span = (-25 / self._alpha, math.log(2 * n) / self._alpha)
        exponents = np.array([-25.0, -3.0, -1.0, 0.0, 1.0, math.log(2 * n) / 2, math.log(2 * n)])
        fan = np.unique(np.clip(exponents / self._alpha, -reach, reach))
        self._rows = np.tile(np.arange(n), len(fan))
        self._points = np.repeat(fan, n)

    def _lines(self, points: Floats) -> tuple[Floats, Floats]:
        slopes = np.exp(self._alpha * points)
        return slopes, np.expm1(self._alpha * points) / self._alpha - slopes * points

    def refine(self, losses: Floats, error: float) -> None:
        """Add tangents at these losses, and on both sides as far as `error` leaves in doubt."""
        excess = losses - risk(losses, self._alpha)
        width = min(math.sqrt(error / self._alpha) / 2, 0.5 / self._alpha, 1.0)
        for shift in (0.0, -width, width):
            points = np.clip(excess + shift, *self._span)
            slopes, intercepts = self._lines(self._points)
            model = np.full(self._n, -np.inf)
            np.maximum.at(model, self._rows, slopes * points[self._rows] + intercepts)
            exact = np.expm1(self._alpha * points) / self._alpha
            rows = np.flatnonzero(exact - model > error * 1e-3)
            self._rows = np.concatenate([self._rows, rows])
            self._points = np.concatenate([self._points, points[rows]])

    def at_most(self, losses: Any, bound: Any) -> list[Any]:
        """Constraints that hold when the model of the affine `losses` is at most `bound`."""
        cp = cvxpy()
        shift, excess, terms = cp.Variable(), cp.Variable(self._n), cp.Variable(self._n)
        slopes, intercepts = self._lines(self._points)
        sizes = np.maximum(1.0, np.maximum(slopes, np.abs(intercepts)))
        lines = cp.multiply(slopes / sizes, excess[self._rows]) + intercepts / sizes
        return [
            excess == losses - shift,
            lines <= cp.multiply(1 / sizes, terms[self._rows]),
            shift + cp.sum(terms) / self._n <= bound,
        ]
