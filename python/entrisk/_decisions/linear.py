"""Losses that are linear, or convex and piecewise linear, in a weighted sum of the columns."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import keys
from entrisk._decisions import inputs
from entrisk._decisions.problem import LossProblem
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.referee import Program
from entrisk._solvers.conic.search import minimise
from entrisk._solvers.conic.solvers import choose
from entrisk._solvers.conic.weighted_sum import WeightedSumProgram


class _WeightedSum(LossProblem):
    """The loss is the largest of some lines in z @ scenario."""

    _stored = keys("alpha bounds _orders budget norm constraints")

    def __init__(
        self,
        alpha: float,
        *,
        bounds: Any = (0, 1),
        budget: float | None = 1.0,
        norm: float = 2,
        constraints: inputs.Constraints = None,
    ) -> None:
        self.alpha = checks.aversion(alpha)
        self.bounds: inputs.Bounds = inputs.bounds(bounds)
        if isinstance(bounds, tuple | list):
            self._orders = labels.orders(
                **{"the lower bound": bounds[0], "the upper bound": bounds[1]}
            )
        self.budget = None if budget is None else checks.real(budget, "budget")
        self.norm = checks.norm(norm)
        self.constraints = inputs.constraints(constraints)

    def _lines(self) -> tuple[Floats, Floats]:
        return np.ones(1), np.zeros(1)

    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        return np.asarray(self._heights(decision, table, radius).max(axis=1))

    def _heights(self, decision: Floats, table: Floats, radius: float) -> Floats:
        """The worst value of each line (a column) in each scenario (a row)."""
        slopes, intercepts = self._lines()
        move = radius * np.linalg.norm(decision, checks.dual_norm(self.norm))
        return np.asarray(np.outer(table @ decision, slopes) + intercepts + move * np.abs(slopes))

    def _optimise(self, table: Floats, radius: float, solver: str) -> tuple[Floats, str, None]:
        region = inputs.region(self.bounds, table.shape[1], self.budget, self.constraints)
        chosen, dual = choose(solver), checks.dual_norm(self.norm)
        heights = partial(self._heights, table=table, radius=radius)
        parts = WeightedSumProgram(table, self._lines(), heights, region, self.alpha, radius, dual)
        program = Program(self.alpha, region, parts.worst, parts.model, parts.frame)
        return minimise(program, chosen), chosen.name, None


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
        constraints: inputs.Constraints = None,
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
