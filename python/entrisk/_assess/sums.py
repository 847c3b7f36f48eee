"""Sums of payments, whose parts bound how far their fitted tail may be carried.

Sums of limited losses look heavy in a sample, and are not. Above the largest sum seen, a draw's
risk is therefore held to what the parts' own fits allow.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._assess.basis import Basis
from entrisk._base.caching import cached
from entrisk._contracts.terms import Terms
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk
from entrisk._tail.fit import TailFit
from entrisk._tail.sample import Sample

_STRONGER = 1.2
"""Large losses may move together more than variances show. The upper draws allow up to this."""


@dataclass(frozen=True, eq=False)
class SumBasis(Basis):
    """The total of some columns, or the sums of one column by period."""

    parts: tuple[Basis, ...] = ()
    applied: Terms = field(default_factory=Terms)
    """The terms of each loss, before any sum."""
    pooling: float = 1.0
    """The variance of the sums over what independent parts would give, if that is more than 1.
    Parts that move together weigh like independent ones at this multiple of the aversion."""
    periods: tuple[tuple[int, int], ...] = ()
    """Each number of losses in a period, with the number of periods that have it."""

    @classmethod
    def of_columns(cls, payments: Floats, parts: Sequence[Basis], total: Sample) -> "SumBasis":
        """`payments` has a column for each part, and `total` holds the sums of its rows."""
        pooling = _ratio(payments.sum(axis=1).var(), payments.var(axis=0).sum(), len(parts))
        settings = replace(parts[0].settings, terms=Terms())
        return cls(total, settings, parts=tuple(parts), applied=parts[0].stated, pooling=pooling)

    @classmethod
    def of_periods(
        cls, payments: Floats, counts: Any, sums: Floats, part: Basis, sample: Sample
    ) -> "SumBasis":
        """`part` has the losses behind `payments`. Each period has a count of those and a sum,
        and `sample` holds the sums."""
        independent = counts.mean() * payments.var() + counts.var() * payments.mean() ** 2
        numbers, periods = np.unique(counts, return_counts=True)
        return cls(
            sample,
            replace(part.settings, terms=Terms()),
            parts=(part,),
            applied=part.stated,
            pooling=_ratio(sums.var(), independent, counts.max()),
            periods=tuple(zip(numbers.tolist(), periods.tolist(), strict=True)),
        )

    @property
    def stated(self) -> Terms:
        return self.applied

    @property
    def shown(self) -> Terms:
        return Terms(self.applied.deductible, self.applied.limit or self.terms.limit)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sums tie where their parts do, so only the parts can tell what that means."""
        return tuple(dict.fromkeys(w for part in self.parts for w in part.warnings))

    @cached
    def most(self) -> float:
        own = self.terms.payment(math.inf)
        if not self.parts:
            return own
        if self.periods:
            return min(own, max(self.parts[0].most, 0.0) * self._most_losses)
        return min(own, sum(part.most for part in self.parts))

    @cached
    def _mean_losses(self) -> float:
        """How many of each part's losses a sum holds on average."""
        losses = sum(number * periods for number, periods in self.periods)
        return losses / sum(periods for _, periods in self.periods) if self.periods else 1.0

    @cached
    def _most_losses(self) -> float:
        """A period is allowed one deviation more losses than the most that any had."""
        numbers, periods = np.array(self.periods, float).T
        return float(numbers.max() + math.sqrt(np.cov(numbers, aweights=periods, bias=True)))

    def risks(self, fit: TailFit, alpha: float, up_to: float = math.inf) -> Floats:
        own = super().risks(fit, alpha, up_to)
        largest = self.sample.digest.largest
        if up_to <= largest or not self.parts:
            return own
        if all(part.most < math.inf for part in self.parts):
            seen, allowed = np.sort(super().risks(fit, alpha, largest)), self._allowed(alpha)
            own[np.argsort(own)] = np.minimum(np.sort(own), np.maximum(seen, allowed))
        if not self.periods and np.isfinite(own).any():
            own += self._correction(float(np.median(own[np.isfinite(own)])), alpha)
        return np.minimum(own, self.most)

    def _allowed(self, alpha: float) -> Floats:
        """The risk that the parts give the sum, under their draws in rising order."""
        usual, strong = (
            sum(np.sort(_of_part(part, pooling * alpha)) for part in self.parts)
            for pooling in (self.pooling, _STRONGER * self.pooling)
        )
        risks = usual + (strong - usual) * np.maximum(np.linspace(-1, 1, _core.DRAWS), 0)
        if not self.periods:
            return np.asarray(risks)
        numbers, periods = np.array(self.periods, float).T
        mean = self._mean_losses
        if alpha * np.abs(risks).max() * numbers.max() < 1e-6:
            return np.asarray(mean * risks)
        with np.errstate(over="ignore"):
            exponents = np.multiply.outer(np.clip(alpha * risks, -1e290, 1e290), numbers)
            seen = np.logaddexp.reduce(exponents + np.log(periods / periods.sum()), axis=1) / alpha
            poisson = mean * np.expm1(alpha * risks) / alpha
        return np.asarray(np.maximum(seen, np.minimum(poisson, self._most_losses * risks)))

    def _correction(self, value: float, alpha: float) -> float:
        """What brings a total's value between the sum of the parts' means and, by Hölder's
        inequality, the sum of their risks at their number times the aversion."""
        least, most = (
            sum(float(np.median(_of_part(part, each))) for part in self.parts)
            for each in (0.0, len(self.parts) * alpha)
        )
        if not all(part.fit for part in self.parts) or least == math.inf:
            return 0.0
        # The parts' errors cancel in a hedge, whose own mean is then the better guide.
        own_mean = self.plain_of_one(0.0)
        return min(max(value, min(least, own_mean)), max(most, own_mean)) - value

    def without_largest(self) -> Basis:
        """The parts lose their largest loss too, or they would still carry the sums as far."""
        top = max(self.parts, key=lambda part: part.largest_payment, default=None)
        parts = (p.without_largest() if p is top and p.sample.n > 1 else p for p in self.parts)
        return replace(self, sample=self.sample.without_largest, parts=tuple(parts))

    def with_parts(self) -> list[Basis]:
        return [self, *(basis for part in self.parts for basis in part.with_parts())]

    def forget_fits(self) -> None:
        super().forget_fits()
        for part in self.parts:
            part.forget_fits()

    def expected(self) -> float | None:
        """That of the parts, added up, unless gains in one may offset losses in another."""
        expected = [part.expected() for part in self.parts]
        has_gains = any(part.terms.payment(part.sample.digest.smallest) < 0 for part in self.parts)
        if self.fit is None or not expected or None in expected or has_gains:
            return super().expected()
        return self._mean_losses * sum(each or 0.0 for each in expected)

    def state(self) -> dict[str, Any]:
        parts = tuple(part.state() for part in self.parts)
        stated = {
            "applied": astuple(self.applied),
            "pooling": self.pooling,
            "periods": self.periods,
        }
        return super().state() | {"parts": parts, **stated}


def _of_part(part: Basis, alpha: float) -> Floats:
    """A part that is too thin to be fitted is given one more loss, at its limit."""
    alpha = min(alpha, 1e300)
    if part.fit is not None:
        return part.risks(part.fit, alpha)
    if part.most == math.inf:
        return np.array([math.inf])
    losses, counts = [part.plain_of_one(alpha), part.most], [part.sample.digest.count, 1]
    return np.array([risk(losses, alpha, weights=counts)])


def _ratio(variance: float, independent: float, most: float) -> float:
    return float(min(max(variance / independent, 1.0), most)) if independent > 0 else 1.0
