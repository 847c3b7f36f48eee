"""A layer of a treaty, with its annual terms."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import Stored, keys, record
from entrisk._contracts.terms import Terms
from entrisk._losses.arrays import Floats

_FIELDS = "limit deductible annual_deductible annual_limit reinstatements reinstatement_cost"
_HIGHEST_COST = 10


@dataclass(frozen=True)
class Layer(Stored, stored_as="Layer"):
    """The layer `limit` in excess of `deductible`, for `quote`. ``str()`` writes it as on a slip.

    Each claim x pays ``min(max(x - deductible, 0), limit)``. A year recovers the sum of those
    payments, less the annual deductible, up to the annual limit. With neither `reinstatements`
    nor `annual_limit`, cover is reinstated free and without end.

    Parameters
    ----------
    limit : float
        The most that one claim pays.
    deductible : float
        The part of each claim that is not paid.
    annual_deductible : float
        The part of a year's payments that is not recovered.
    annual_limit : float, optional
        The most that a year recovers. Given alone, it is reinstated free.
    reinstatements : int, optional
        How often the limit is restored, which makes the annual limit
        ``(reinstatements + 1) * limit``.
    reinstatement_cost : float or sequence of float
        A share of the initial premium, so 1 is 100%: one for all the reinstatements, or one for
        each. It is paid pro rata as to amount, and in full as to time.

    Examples
    --------
    >>> layer = Layer(2.5e6, 2.5e6, annual_deductible=1e6, reinstatements=2)
    >>> print(layer)
    2.5m xs 2.5m, aad 1m, 2 reinstatements at 100%
    >>> layer.annual_limit
    7500000.0
    """

    limit: float
    deductible: float = 0
    _: KW_ONLY
    annual_deductible: float = 0
    annual_limit: float | None = None
    reinstatements: int | None = None
    reinstatement_cost: float | Iterable[float] = 1.0

    _stored = keys(_FIELDS)

    def __post_init__(self) -> None:
        if self.limit is None or (isinstance(self.limit, float) and self.limit == math.inf):
            raise InputError("a layer needs a limit. Give the most that one claim may pay.")
        limit, count = checks.positive(self.limit, "limit"), self.reinstatements
        if count is not None:
            count = checks.count(count, "reinstatements", checks.MAX_REINSTATEMENTS, least=0)
        vars(self).update(
            limit=limit,
            deductible=checks.non_negative(self.deductible, "deductible"),
            annual_deductible=checks.non_negative(self.annual_deductible, "annual_deductible"),
            annual_limit=_annual_limit(self.annual_limit, limit, count),
            reinstatements=count,
            reinstatement_cost=_cost(self.reinstatement_cost, count),
        )
        if not 1e-100 < limit < 1e100 or limit < 1e-9 * self.deductible:
            raise InputError(
                f"a limit of {limit:g} is out of range: it must lie between 1e-100 and 1e100, and "
                "be at least a billionth of the deductible. Check its unit."
            )

    def __str__(self) -> str:
        return ", ".join([self._name, *self._annual_terms])

    def to_dict(self) -> dict[str, Any]:
        """The terms, ready for strict JSON."""
        return record(**self._state())

    @property
    def _name(self) -> str:
        return f"{_written(self.limit)} xs {_written(self.deductible)}"

    @property
    def _annual_terms(self) -> list[str]:
        clauses = [f"aad {_written(self.annual_deductible)}"] if self.annual_deductible else []
        count = self.reinstatements
        noun = "reinstatement" if count == 1 else "reinstatements"
        if any(self._costs):
            clauses.append(f"{count} {noun} at {self._written_costs}")
        elif count is not None:
            clauses.append(f"{count} free {noun}" if count else f"no {noun}")
        elif self.annual_limit is not None:
            clauses.append(f"aal {_written(self.annual_limit)}")
        return clauses

    @property
    def _costs(self) -> tuple[float, ...]:
        """The cost of each reinstatement."""
        if isinstance(self.reinstatement_cost, Iterable):
            return tuple(self.reinstatement_cost)
        return (self.reinstatement_cost,) * (self.reinstatements or 0)

    @property
    def _written_costs(self) -> str:
        costs = self._costs[:1] if len(set(self._costs)) == 1 else self._costs
        return "/".join(f"{100 * cost:.12g}%" for cost in costs)

    @property
    def _most(self) -> float:
        """The largest recovery, which may be infinite."""
        return math.inf if self.annual_limit is None else self.annual_limit

    @property
    def _terms(self) -> Terms:
        return Terms(self.deductible, self.limit)

    def _recoveries(self, layer_losses: Floats) -> Floats:
        """What is recovered of each year's sum of payments."""
        return np.clip(layer_losses - self.annual_deductible, 0, self._most)


def _annual_limit(given: Any, limit: float, reinstatements: int | None) -> float | None:
    if given is None or (isinstance(given, float) and given == math.inf and reinstatements is None):
        return None if reinstatements is None else (reinstatements + 1) * limit
    annual_limit = checks.positive(given, "annual_limit")
    if reinstatements is None:
        return annual_limit
    implied = (reinstatements + 1) * limit
    if not math.isclose(annual_limit, implied):
        raise InputError(
            f"the annual limit is {_written(annual_limit)}, but the limit and its reinstatements "
            f"make {reinstatements + 1} × {_written(limit)} = {_written(implied)}. "
            "Give only one of the two, or make them agree."
        )
    return implied


def _cost(given: Any, reinstatements: int | None) -> float | tuple[float, ...]:
    is_one = isinstance(given, str) or not np.iterable(given)
    costs = [checks.non_negative(c, "reinstatement_cost") for c in ([given] if is_one else given)]
    if max(costs, default=0) > _HIGHEST_COST:
        raise InputError(
            f"a reinstatement would cost {max(costs):g} times the premium, and the most is "
            f"{_HIGHEST_COST}. reinstatement_cost is a share: write 1 for 100%."
        )
    if reinstatements is None and not (is_one and costs[0] in (0, 1)):
        raise InputError("reinstatement_cost needs their number too. Give reinstatements.")
    if not is_one and len(costs) != reinstatements:
        raise InputError(
            f"the number of reinstatements is {reinstatements}, and that of their costs "
            f"{len(costs)}. Give one cost for all of them, or one for each."
        )
    return costs[0] if is_one else tuple(costs)


def _written(amount: float) -> str:
    """As a slip has it: 2.5m, or 20,000."""
    for size, suffix in ((1e9, "bn"), (1e6, "m")):
        if size <= amount < 1e15 and amount % (size / 1000) == 0:
            return f"{amount / size:g}{suffix}"
    return f"{amount:,.12g}"
