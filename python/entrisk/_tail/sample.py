"""Losses as a fit reads them. A sample holds no array of the caller's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entrisk import _core
from entrisk._base.caching import cached
from entrisk._base.errors import InputError
from entrisk._base.tables import figure
from entrisk._contracts.terms import Terms
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._losses.sample import refuse_extreme_span
from entrisk._tail.series import Head

_NONE: Floats = np.empty(0)
_MOST_LIMITS = 512
"""More distinct policy limits than this are merged with their neighbours."""
_MOST_NAMED = 3
_DIGEST = ("bounds", "exact", "cutoff", "smallest", "top", "rest")


class Tie(NamedTuple):
    """Equal losses that are not rounding. Their kind is "cap" or "fixed"."""

    amount: float
    count: int  # type: ignore[assignment]
    kind: str


@dataclass(frozen=True, eq=False)
class Sample:
    """Digested losses, and what is known of how they came to be listed."""

    digest: _core.Digest
    n: int = 0
    weighted: bool = False
    censored: Floats | None = None
    """The losses that are only lower bounds, rising. If nobody said, ties may show them."""
    thresholds: Floats = field(default_factory=lambda: _NONE)
    """Each row's, in the order of rising losses; or none, if all rows have one threshold."""
    limits: tuple[tuple[float, float], ...] = ()
    """The book's policy limits, falling, each with its number of policies."""
    threshold: float = -math.inf
    """The lowest."""
    faults: tuple[str, ...] = ()
    """Warnings from before the losses were digested."""
    head: Head = field(default_factory=Head)
    """Of the losses that came through `added`."""

    @classmethod
    def empty(
        cls, terms: Terms | None = None, aversions: Sequence[float] = (), series: bool = False
    ) -> "Sample":
        """No losses yet. The plain risk and mean will be exact for these terms and aversions."""
        exact = [0.0, *aversions] if terms else aversions
        return cls(
            _core.Digest((terms or Terms()).bounds, list(dict.fromkeys(exact))), head=Head(series)
        )

    @classmethod
    def of(
        cls,
        amounts: Floats,
        *,
        censored: NDArray[np.bool_] | None = None,
        thresholds: Floats | None = None,
        limits: Floats | None = None,
    ) -> "Sample":
        """From checked rows. `limits` is the mix that answers are for, and censors nothing."""
        lower_bounds = None if censored is None else np.sort(amounts[censored])
        lowest = -math.inf if thresholds is None else float(thresholds.min())
        if thresholds is None or thresholds.max() <= amounts.min():
            thresholds = _NONE
        else:
            thresholds = thresholds[np.argsort(amounts)]
        if thresholds.size or (censored is not None and censored.any()):
            digest = _core.Digest.whole(np.ascontiguousarray(amounts, dtype=np.float64))
        else:
            digest = cls.empty().digest.absorbed(amounts)
        mix = () if limits is None else _mix(limits)
        return cls(digest, len(amounts), False, lower_bounds, thresholds, mix, lowest)

    def added(
        self, column: NDArray[Any], weights: Floats | None = None, omit: bool = False
    ) -> "Sample":
        """With more losses, whose values have not been looked at."""
        if weights is None:
            # The pass itself notices values that are not finite, so clean data need no other.
            try:
                digest, head = _absorbed(self.digest, column), self.head.extended(column)
                return replace(self, digest=digest, n=self.n + len(column), head=head)
            except InputError:
                pass
        if not omit:
            arrays.refuse_non_finite(column, "losses", can_omit=True)
        arrays.refuse_infinite(column, "losses")
        present = ~np.isnan(column)
        if weights is None:
            return self.added(column[present])
        digest = self.digest.absorbed_weighted(column[present].astype(float), weights[present])
        return replace(self, digest=digest, n=self.n + int(present.sum()), weighted=True)

    def merged(self, *others: "Sample") -> "Sample":
        """With the losses of others that began as the same empty sample."""
        digest, head = self.digest, self.head
        for other in others:
            digest, head = digest.merged(other.digest), head.extended(other.head.rows)
        return replace(self, digest=digest, n=self.n + sum(other.n for other in others), head=head)

    def require_losses(self) -> None:
        """Once all the losses are in, raise unless they can be worked on."""
        if not self.digest.count:
            cause = "no loss with a positive weight" if self.n else "no values"
            raise InputError(f"losses is empty: it has {cause}. Pass at least one.")
        refuse_extreme_span(self.digest.largest - self.digest.smallest)

    def table(self, cap: float = math.inf) -> _core.Sample:
        """The rows at risk and the ties, where losses that tie at `cap` were capped there."""
        return _core.Sample(self.digest, self.censored, self.thresholds, self.limits, cap)

    def risk(self, terms: Terms, alpha: float) -> float:
        """The plain risk of the payments. Limits that no loss reaches share one sum."""
        deductible, exhaustion = terms.bounds
        key = (deductible, exhaustion if exhaustion < self.digest.largest else math.inf), alpha
        if key not in self._risks:
            self._risks[key] = self.digest.risk(*key)
        return self._risks[key] if terms.limit is None else min(self._risks[key], terms.limit)

    @cached
    def _risks(self) -> dict[tuple[tuple[float, float], float], float]:
        return {}

    @cached
    def low_loss(self) -> float:
        """The loss that 95% of the others pass."""
        return self.digest.passed_by(0.95)

    @cached
    def ties(self) -> list[Tie]:
        """The caps and the fixed amounts, falling."""
        return ties_of(self.table())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The faults, and what was assumed of the ties and of the order."""
        return (*self.faults, *tie_warnings(self.ties), *self.head.warnings)

    @property
    def has_censored(self) -> bool:
        return self.censored is not None and len(self.censored) > 0

    @cached
    def without_largest(self) -> "Sample":
        """Had the largest of two or more unweighted losses not happened."""
        censored = self.censored
        if censored is not None and self.digest.largest in censored[-1:]:
            censored = censored[:-1]
        return replace(
            self,
            digest=self.digest.without_largest(),
            n=self.n - 1,
            censored=censored,
            thresholds=self.thresholds[:-1],
        )

    def forget_without_largest(self) -> None:
        """Free that copy of the losses, until it is asked for again."""
        vars(self).pop("without_largest", None)

    def state(self) -> dict[str, Any]:
        """Plain values. Pickles hold them, so their keys and meanings are fixed."""
        state = {own.name: getattr(self, own.name) for own in fields(self)}
        digest = {name: getattr(self.digest, name) for name in _DIGEST}
        return state | {"digest": digest, "head": self.head.state()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Sample":
        others = {name: value for name, value in state.items() if name != "digest"}
        others["head"] = Head.from_state(state["head"])
        return cls(_core.Digest.restored(**state["digest"]), **others)

    def __reduce__(self) -> tuple[Any, ...]:
        # A chunk on its way to be merged still needs the rows of its head.
        return Sample.from_state, (replace(self, head=Head()).state(),), {"head": self.head}


def _absorbed(digest: _core.Digest, column: NDArray[Any]) -> _core.Digest:
    """In pieces if there are very many aversions, so that Ctrl-C is noticed between them."""
    aversions = len(digest.exact)
    if aversions <= 100:
        return digest.absorbed(column)
    step = 10**8 // aversions
    for start in range(0, len(column), step):
        digest = digest.absorbed(column[start : start + step])
    return digest


def ties_of(table: _core.Sample) -> list[Tie]:
    """The caps and the fixed amounts, falling."""
    return [Tie(at, int(count), "cap" if is_cap else "fixed") for at, count, is_cap in table.ties]


def tie_warnings(ties: Sequence[Tie]) -> list[str]:
    """What was assumed of each kind, and the argument that would settle it."""
    found = []
    if caps := [tie for tie in ties if tie.kind == "cap"]:
        found.append(
            f"{_tie_at(caps)}, as capped losses do, and were taken as censored. With no limit "
            "stated the answer keeps that cap; with one, the fitted tail carries them on to it. To "
            "settle it, say which rows were capped, if any: limits or censored, --limit-column or "
            "--censored."
        )
    # Zero is no claim, which needs no word.
    if fixed := [tie for tie in ties if tie.kind == "fixed" and tie.amount]:
        found.append(
            f"{_tie_at(fixed)}, and were taken as a fixed amount, such as a flat settlement, which "
            "the tail is not fitted to. If they were capped there, give that as their policy "
            "limit: limits, or --limit-column."
        )
    return found


def _tie_at(ties: Sequence[Tie]) -> str:
    amounts = ", ".join(figure(tie.amount) for tie in ties[:_MOST_NAMED])
    others = f" and {len(ties) - _MOST_NAMED} more amounts" if len(ties) > _MOST_NAMED else ""
    return f"{sum(tie.count for tie in ties):,} losses tie at {amounts}{others}"


def _mix(limits: Floats) -> tuple[tuple[float, float], ...]:
    """The distinct limits, falling, with their counts. Merged ones keep their mean."""
    amounts, counts = (part[::-1] for part in np.unique(limits, return_counts=True))
    if len(amounts) > _MOST_LIMITS:
        # The highest stay apart, since a layer may be exposed to those alone.
        starts = np.unique(np.geomspace(1, len(amounts), _MOST_LIMITS).astype(int)) - 1
        totals, counts = (np.add.reduceat(x, starts) for x in (amounts * counts, counts))
        amounts = totals / counts
    return tuple(zip(amounts.tolist(), counts.astype(float).tolist(), strict=True))
