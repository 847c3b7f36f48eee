"""The insurer's pricing problem."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import keys
from entrisk._decisions.contract import Contract, net_losses
from entrisk._decisions.problem import Problem, widest_spread
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._solvers.demand import Demand, quoter
from entrisk._solvers.insurance import price
from entrisk._solvers.table import Table

if TYPE_CHECKING:
    from entrisk._core import _Market, _Terms

_PER_HOUSEHOLD = ("household_alpha", "min_coverage", "max_coverage")


@dataclass(frozen=True)
class Insurance(Problem[Contract], stored_as="Insurance"):
    """Choose each household's share of cover and its premium.

    The insurer minimises the worst plain risk of claims less premiums,
    ``risk(scenarios @ z - sum(premium)) + radius * dual_norm(z)``. Each premium is the most that
    leaves its household no worse off by its own entropic risk.

    Parameters
    ----------
    alpha : float
        The insurer's risk aversion.
    household_alpha : float or array-like
        The households' aversions: one for all, or one for each.
    min_coverage, max_coverage : float or array-like
        Bounds on the cover, from 0 to 1.
    norm : {1, 2, inf}
        The norm in which scenarios may move.
    demand : callable, optional
        ``demand(coverage, scenarios)`` returns three arrays: each household's premium, which
        must be concave in its own cover, and the first and second derivative. It replaces
        `household_alpha`. It gets every row of the scenarios, and not their weights.

    Examples
    --------
    >>> Insurance(alpha=0.1, household_alpha=0.3).solve([[0], [0], [0], [10]]).coverage.round(3)
    array([0.75])
    """

    alpha: float
    household_alpha: Any
    _: KW_ONLY
    min_coverage: Any = 0.0
    max_coverage: Any = 1.0
    norm: float = 2
    demand: Demand | None = None

    _stored = keys("alpha household_alpha min_coverage max_coverage norm demand _orders")

    def __post_init__(self) -> None:
        fields = vars(self)
        if self.demand is not None and not callable(self.demand):
            raise InputError("demand must be a function of (coverage, scenarios), or None")
        if self.demand is not None and self.household_alpha is None:
            fields["household_alpha"] = 0.0
        fields.update(alpha=checks.aversion(self.alpha), norm=checks.norm(self.norm))
        if orders := labels.orders(**{name: fields[name] for name in _PER_HOUSEHOLD}):
            fields["_orders"] = orders
        fields.update({name: _numbers(fields[name], name) for name in _PER_HOUSEHOLD})
        lengths = [len(fields[name]) for name in _PER_HOUSEHOLD if type(fields[name]) is tuple]
        _, aversions, lower, upper, _ = self._terms(max(lengths, default=1), "another argument")
        for extreme in (min(aversions), max(aversions)):
            checks.aversion(extreme, "household_alpha")
        for h, (low, high) in enumerate(zip(lower, upper, strict=True)):
            if not 0 <= low <= high <= 1:
                raise InputError(
                    "cover is a share of the loss, so 0 <= min_coverage <= max_coverage <= 1 must "
                    f"hold, but household {h} has min_coverage {low:g} and max_coverage {high:g}"
                )

    def _solve(
        self, table: Table, radius: float, solver: str, columns: tuple[str, ...] | None
    ) -> Contract:
        terms = self._terms(table.rows.shape[1])
        offer, solver = price(self._market(table), terms, radius, solver)
        cover, premium, risk, gap = offer
        coverage = arrays.frozen(cover)
        return Contract(
            coverage=coverage,
            premium=arrays.frozen(premium),
            expected_cover=arrays.frozen(coverage * table.means()),
            risk=risk,
            radius=radius,
            alpha=self.alpha,
            norm=self.norm,
            solver=solver,
            gap=gap,
            columns=columns,
            note=None if any(cover) else self._why_no_cover(table, radius),
        )

    def _terms(self, households: int, counted_in: str = "the scenarios") -> "_Terms":
        checks.count(households, "the number of households", checks.MAX_HOUSEHOLDS)

        def spread(name: str) -> list[float]:
            value = getattr(self, name)
            if type(value) is float:
                return [value] * households
            if len(value) != households:
                raise InputError(
                    f"{name} has length {len(value)}, but there are {households} households in "
                    f"{counted_in}. Give one number for all, or one for each column."
                )
            return list(value)

        aversions, lower, upper = map(spread, _PER_HOUSEHOLD)
        return self.alpha, aversions, lower, upper, self.norm

    def _market(self, table: Table) -> "_Market":
        return table.possible(), self.demand and quoter(self.demand, table.rows)

    def _prohibitive_radius(self, table: Table) -> float:
        """The radius from which no cover would be best, were there no minimum cover."""
        alpha, aversions, lower, upper, norm = self._terms(table.rows.shape[1])
        terms = alpha, aversions, [0.0] * len(lower), upper, norm
        return _core.prohibitive_radius(self._market(table), terms)

    def _last_radius(self, table: Floats) -> float | None:
        end = self._prohibitive_radius(Table(table))
        # A demand that is infinitely steep at 0 always buys some cover.
        endless = self.demand is not None and end > 1e3 * table.shape[1] * np.abs(table).max()
        return None if endless else end

    def _radius_scale(self, scenarios: Any) -> float:
        return widest_spread(self._table(scenarios))

    def _held_out_losses(
        self, splits: Sequence[tuple[Floats, Floats]], radii: list[float]
    ) -> list[Floats]:
        markets = [self._market(Table(training)) for training, _ in splits]
        paths = _core.price(markets, self._terms(splits[0][0].shape[1]), radii)
        return [
            net_losses(held_out, np.array([o[0] for o in path]), np.array([o[1] for o in path]))
            for path, (_, held_out) in zip(paths, splits, strict=True)
        ]

    def _why_no_cover(self, table: Table, radius: float) -> str:
        if not np.any(self.max_coverage):
            return "No cover is offered, because max_coverage is 0."
        limit = self._prohibitive_radius(table)
        if limit == 0:
            return (
                "No cover is offered, because no household would pay more than its expected "
                "claims: their losses do not vary, are gains, or they are not averse to risk."
            )
        return (
            f"No cover is offered, because at a radius of {radius:.6g} the worst-case claims "
            f"exceed what the households would pay. Cover starts below a radius of {limit:.6g}."
        )


def _numbers(value: Any, name: str) -> float | tuple[float, ...]:
    """One number for all households, or one for each."""
    if isinstance(value, str) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return checks.real(value, name)
    return tuple(arrays.finite_column(value, name).tolist())
