"""Losses that are linear, or convex and piecewise linear, in a weighted sum of the columns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import keys
from entrisk._conic.entropic import penalty
from entrisk._conic.region import Frame
from entrisk._conic.search import Program, minimise
from entrisk._conic.solvers import choose, cvxpy
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk.dro import _inputs
from entrisk.dro._problem import Problem, magnitude


class _WeightedSum(Problem):
    """The loss is the largest of some lines in z @ scenario."""

    _stored = keys("alpha bounds budget norm constraints _orders")

    def __init__(
        self,
        alpha: float,
        *,
        bounds: Any = (0, 1),
        budget: float | None = 1.0,
        norm: float = 2,
        constraints: _inputs.Constraints = None,
    ) -> None:
        self.alpha = checks.aversion(alpha)
        self.bounds: _inputs.Bounds = _inputs.bounds(bounds)
        if isinstance(bounds, tuple | list):
            self._orders = labels.orders(
                **{"the lower bound": bounds[0], "the upper bound": bounds[1]}
            )
        self.budget = None if budget is None else checks.real(budget, "budget")
        self.norm = checks.norm(norm)
        self.constraints = _inputs.constraints(constraints)

    def _lines(self) -> tuple[Floats, Floats]:
        return np.ones(1), np.zeros(1)

    def _labels(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return columns

    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        return np.asarray(self._heights(decision, table, radius).max(axis=1))

    def _heights(self, decision: Floats, table: Floats, radius: float) -> Floats:
        """The worst value of each line (a column) in each scenario (a row)."""
        slopes, intercepts = self._lines()
        move = radius * np.linalg.norm(decision, checks.dual_norm(self.norm))
        return np.asarray(np.outer(table @ decision, slopes) + intercepts + move * np.abs(slopes))

    def _optimise(self, table: Floats, radius: float, solver: str) -> tuple[Floats, str, None]:
        region = _inputs.region(self.bounds, table.shape[1], self.budget, self.constraints)
        chosen, cp = choose(solver), cvxpy()
        slopes, intercepts = self._lines()
        gentlest = float(min(np.abs(slopes[slopes != 0]), default=1.0))
        # Under a budget, what all columns have in common adds the same to every decision's sum.
        common = 0.0 if self.budget is None else float(np.median(table))
        centred = table - common
        sizes = magnitude(centred) + radius
        if self.budget is not None and len(sizes) > 1:
            sizes = np.maximum(sizes, np.sort(sizes)[1])  # no decision moves alone
        typical = (sizes * region.typical())[sizes > 0]
        least = gentlest * float(min(typical, default=1.0))
        # Where the losses vanish at the answer, the finest scale in the problem sets the unit.
        scales = (least, float(np.ptp(intercepts)), self.alpha and 1 / self.alpha)
        least = max(min(scale for scale in scales if scale), 1e-12 * least)

        def worst(decision: Floats) -> Floats:
            return self._worst(decision, table, radius, solver)

        def usual_slope(near: Floats) -> float:
            # A steep line that no scenario reaches must not set the tolerance.
            highest = self._heights(near, table, radius).argmax(axis=1)
            return max(float(np.abs(slopes)[highest].mean()), gentlest)

        def frame(near: Floats) -> Frame:
            rates = sizes * usual_slope(near)
            unit = max(float(rates @ np.abs(near)), least)
            return region.frame(near, rates, float(worst(near).mean()), unit)

        def model(x: Any, frame: Frame) -> tuple[Any, list[Any]]:
            slope_unit = usual_slope(frame.origin)
            gain, z = slope_unit / frame.unit, frame.decision(x)
            # Variables of their own keep the dense table from being repeated for every line.
            sums, move = cp.Variable(len(table)), cp.Variable()
            links = [sums == (gain * centred) @ z]
            dual = checks.dual_norm(self.norm)
            links.append(move >= penalty(gain * radius * z, dual) if radius else move == 0)
            offsets = slopes * common * (self.budget or 0.0) + intercepts - frame.level
            lines = [
                slope * sums + abs(slope) * move + offset
                for slope, offset in zip(slopes / slope_unit, offsets / frame.unit, strict=True)
            ]
            return cp.maximum(*lines) if len(lines) > 1 else lines[0], links

        return minimise(Program(self.alpha, region, worst, model, frame), chosen), chosen.name, None


class Linear(_WeightedSum, stored_as="dro.Linear"):
    """Weights z for the loss z @ ξ, such as a portfolio.

    A scenario's worst loss is z @ ξ + radius × ‖z‖*, where ‖·‖* is the dual of `norm`.

    Parameters
    ----------
    alpha : float
        Risk aversion, at least 0, in units of 1/loss.
    bounds : (lower, upper) or None
        Each side is a number, one number per column, or None for no bound.
    budget : float or None
        What z sums to.
    norm : {1, 2, inf}
        The norm in which scenarios move.
    constraints : callable, optional
        Takes z as a cvxpy vector and returns a list of convex constraints.

    Examples
    --------
    >>> from entrisk import dro
    >>> solution = dro.Linear(alpha=1).solve([[1, -1], [-3, 3], [2, -2]], radius=0.1)
    >>> solution.decision.round(3)
    array([0.5, 0.5])
    """


class PiecewiseLinear(_WeightedSum, stored_as="dro.PiecewiseLinear"):
    """Weights z for the loss max over k of slopes[k] × (z @ ξ) + intercepts[k].

    In the worst case, line k rises by radius × abs(slopes[k]) × ‖z‖*, where ‖·‖* is the dual
    of `norm`.

    Parameters
    ----------
    alpha : float
        Risk aversion, at least 0, in units of 1/loss.
    slopes, intercepts : array-like
        One of each per line.
    bounds, budget, norm, constraints
        As for `Linear`.

    Examples
    --------
    Only the part of the sum above 1 is lost:

    >>> from entrisk import dro
    >>> excess = dro.PiecewiseLinear(1, slopes=[0, 1], intercepts=[0, -1])
    >>> round(excess.solve([[4, 0], [0, 4]]).risk, 4)
    1.0
    """

    _stored = keys("alpha bounds budget norm constraints _orders slopes intercepts")

    def __init__(
        self,
        alpha: float,
        slopes: ArrayLike,
        intercepts: ArrayLike,
        *,
        bounds: Any = (0, 1),
        budget: float | None = 1.0,
        norm: float = 2,
        constraints: _inputs.Constraints = None,
    ) -> None:
        super().__init__(alpha, bounds=bounds, budget=budget, norm=norm, constraints=constraints)
        self.slopes = arrays.frozen(arrays.finite_column(slopes, "slopes"))
        self.intercepts = arrays.frozen(arrays.finite_column(intercepts, "intercepts"))
        if len(self.slopes) != len(self.intercepts):
            raise InputError(
                f"there are {len(self.slopes)} slopes and {len(self.intercepts)} intercepts. "
                "Give one of each per line."
            )

    def _lines(self) -> tuple[Floats, Floats]:
        return self.slopes, self.intercepts
