"""The weighted sum of the columns with the least entropic value at risk."""

from typing import Any

from entrisk import _core
from entrisk._base.state import keys
from entrisk._decisions import inputs
from entrisk._decisions.loss_problem import Paths
from entrisk._decisions.weighted_sum import WeightedSum
from entrisk._losses.arrays import Floats
from entrisk._measures.evar import checked_level
from entrisk._solvers.measure import Measure
from entrisk._solvers.table import Table


class MinimumEVaR(WeightedSum, stored_as="dro.MinimumEVaR"):
    """Weights z with the least entropic value at risk (EVaR) of the loss z @ ξ.

    EVaR is the least value over α of the plain risk plus −log(1 − level)/α, so it needs no unit.
    The solution's risk is EVaR(z @ ξ) + radius × ‖z‖*, where ‖·‖* is the dual of `norm`.
    The problem's ``alpha`` is None.

    Parameters
    ----------
    level : float
        From 0, where EVaR is the mean, to 1, where it is the largest loss.
    bounds, budget, norm, constraints
        As for `Linear`.

    References
    ----------
    Ahmadi-Javid, A. (2012). Entropic value-at-risk: a new coherent risk measure. Journal of
    Optimization Theory and Applications, 155, 1105-1123.

    Examples
    --------
    >>> from entrisk import dro
    >>> solution = dro.MinimumEVaR(0.95).solve([[3, -1], [-1, 1], [0, 0]])
    >>> solution.decision.round(4), round(solution.risk, 4)
    (array([0.3333, 0.6667]), 0.3333)
    """

    alpha = None
    _stored = keys("level bounds budget norm constraints _orders")

    def __init__(
        self,
        level: float = 0.95,
        *,
        bounds: Any = (0, 1),
        budget: float | None = 1.0,
        norm: float = 2,
        constraints: inputs.Constraints = None,
    ) -> None:
        self.level = checked_level(level)
        self._limit(bounds, budget, norm, constraints)

    def _measure(self, weights: Floats | None = None) -> Measure:
        return Measure(level=self.level, weights=weights)

    def _native(self, tables: list[Table], radii: list[float]) -> Paths:
        return _core.solve_evar(tables, radii, self._portfolio(tables[0]), self.level)
