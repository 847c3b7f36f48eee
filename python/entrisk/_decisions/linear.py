"""A loss that is a weighted sum of the columns."""

from typing import Any

from entrisk import _core
from entrisk._base import checks
from entrisk._base.state import keys
from entrisk._decisions import inputs
from entrisk._decisions.loss_problem import Paths
from entrisk._decisions.weighted_sum import WeightedSum
from entrisk._solvers.table import Table


class Linear(WeightedSum, stored_as="dro.Linear"):
    """Weights z for the loss z @ ξ, such as a portfolio.

    A scenario's worst loss is z @ ξ + radius × ‖z‖*, where ‖·‖* is the dual of `norm`.

    Parameters
    ----------
    alpha : float
        Risk aversion, at least 0, in units of 1/loss.
    bounds : (lower, upper), SciPy's bounds, or None
        Each side is a number, one number per column, or None for no bound. Two pairs are always
        read as (lower, upper), not as SciPy's pair for each column.
    budget : float or None
        What z sums to.
    norm : {1, 2, inf}
        The norm in which scenarios move.
    constraints : callable, optional
        Takes z as a cvxpy vector and returns a list of convex constraints. With it, the
        problem is solved through cvxpy.

    Examples
    --------
    >>> from entrisk import dro
    >>> solution = dro.Linear(alpha=1).solve([[1, -1], [-3, 3], [2, -2]], radius=0.1)
    >>> solution.decision.round(3)
    array([0.5, 0.5])
    """

    _stored = keys("alpha bounds budget norm constraints _orders")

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
        self._limit(bounds, budget, norm, constraints)

    def _native(self, tables: list[Table], radii: list[float]) -> Paths:
        return _core.solve_linear(tables, radii, self._portfolio(tables[0]), self.alpha)
