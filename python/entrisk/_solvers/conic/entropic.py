"""The entropic measures in forms that a solver takes: exponential cones, or tangent lines."""

import math
from typing import Any

import numpy as np

from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.solvers import cvxpy
from entrisk._solvers.measure import Measure

CONE_RANGE = (1e-3, 1e4)  # of alpha * unit; beyond it the cones lose too many digits


def at_most(losses: Any, measure: Measure, bound: Any) -> list[Any]:
    """Constraints that hold when the measure of the affine `losses` is at most `bound`."""
    cp, n, alpha = cvxpy(), losses.size, measure.alpha
    probabilities, terms = measure.probabilities(n), cp.Variable(n)
    if measure.level is not None:
        temperature = cp.Variable(nonneg=True)  # 1 / alpha
        excess = losses - bound + measure.divergence * temperature
        cone = cp.ExpCone(excess, temperature * np.ones(n), terms)
        return [cone, probabilities @ terms <= temperature]
    if alpha == 0:
        return [probabilities @ losses <= bound]
    # The cone is homogeneous. This multiple of it keeps every coefficient at most 1.
    size = min(1.0, 1 / alpha)
    cone = cp.ExpCone(alpha * size * (losses - bound), np.full(n, size), terms)
    return [cone, probabilities @ terms <= size]


def penalty(vector: Any, dual: float) -> Any:
    """The `dual` norm of a cvxpy vector, or of each row of a matrix."""
    order = "inf" if math.isinf(dual) else int(dual)
    return cvxpy().norm(vector, order, axis=1 if vector.ndim == 2 else None)


def tangent_plane(measure: Measure, losses: Floats) -> tuple[Floats, float]:
    """Weights q and a cost c with measure(t) >= q @ t - c for every t, and equal at `losses`."""
    with np.errstate(over="ignore", under="ignore"):
        terms = np.exp(min(measure.aversion(losses), 1e300) * (losses - losses.max()))
        terms *= measure.probabilities(len(losses))
    weights = terms / terms.sum()
    return weights, float(weights @ losses) - measure(losses)


def plane_near(measure: Measure, weights: Floats) -> tuple[Floats, float]:
    """Such weights and their least cost, as near to the given ones as the measure allows."""
    probabilities, held = measure.probabilities(len(weights)), weights > 0
    divergence = max(float(weights[held] @ np.log(weights[held] / probabilities[held])), 1e-300)
    if measure.level is None:
        return weights, divergence / measure.alpha
    # The divergence is convex, and 0 at the probabilities.
    share = min(1.0, measure.divergence / divergence)
    return share * weights + (1 - share) * probabilities, 0.0


class Tangents:
    """A piecewise linear model that lies below the measure and can be refined anywhere.

    The risk of t is the least value of r + mean(g(t - r)), with g(y) = expm1(alpha y) / alpha.
    Each scenario's g is replaced by the largest of some of its tangents. That needs no
    exponential cone, and stays well scaled as alpha goes to 0 or to infinity. A tangent at a
    given exponent alpha y is linear in 1 / alpha too, which EVaR has as a variable.
    """

    def __init__(self, n: int, measure: Measure, reach: float) -> None:
        self._n, self._measure = n, measure
        self._probabilities = measure.probabilities(n)
        # At the best r no term exceeds 1 / probability, and terms below exp(-25) do not count.
        top = min(math.log(2 / self._probabilities.min()), 50.0)
        self._span = (-25.0, top)
        fan = np.array([-25.0, -3.0, -1.0, 0.0, 1.0, top / 2, top])
        if measure.level is None:
            fan = np.unique(fan.clip(-reach * measure.alpha, reach * measure.alpha))
        self._rows, self._exponents = np.tile(np.arange(n), len(fan)), np.repeat(fan, n)

    def _lines(self) -> tuple[Floats, Floats]:
        """The slope and the intercept of each tangent of expm1."""
        slopes = np.exp(self._exponents)
        return slopes, np.expm1(self._exponents) - slopes * self._exponents

    def refine(self, losses: Floats, error: float) -> None:
        """Add tangents at these losses, and on both sides as far as `error` leaves in doubt."""
        alpha = self._measure.aversion(losses)
        alpha = max(alpha, 1e-100) if math.isfinite(alpha) else 1 / max(error, 1e-12)
        excess = alpha * (losses - Measure(alpha, None, self._measure.weights)(losses))
        width = min(math.sqrt(error * alpha) / 2, 0.5, alpha)
        for shift in (0.0, -width, width):
            exponents = np.clip(excess + shift, *self._span)
            slopes, intercepts = self._lines()
            model = np.full(self._n, -np.inf)
            np.maximum.at(model, self._rows, slopes * exponents[self._rows] + intercepts)
            rows = np.flatnonzero(np.expm1(exponents) - model > alpha * error * 1e-3)
            self._rows = np.concatenate([self._rows, rows])
            self._exponents = np.concatenate([self._exponents, exponents[rows]])

    def at_most(self, losses: Any, bound: Any) -> list[Any]:
        """Constraints that hold when the model of the affine `losses` is at most `bound`."""
        cp, measure = cvxpy(), self._measure
        shift, excess, terms = cp.Variable(), cp.Variable(self._n), cp.Variable(self._n)
        slopes, intercepts = self._lines()
        if measure.level is None:
            temperature, intercepts = 1.0, intercepts / max(measure.alpha, 1e-100)
        else:
            temperature = cp.Variable(nonneg=True)
        sizes = np.maximum(1.0, np.maximum(slopes, np.abs(intercepts)))
        lines = cp.multiply(slopes / sizes, excess[self._rows]) + temperature * (intercepts / sizes)
        return [
            excess == losses - shift,
            lines <= cp.multiply(1 / sizes, terms[self._rows]),
            shift + self._probabilities @ terms + measure.divergence * temperature <= bound,
        ]
