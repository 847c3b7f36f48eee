"""What an assessment is made from: a sample under its terms. It serves any aversion."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.caching import cached
from entrisk._base.checks import Seed
from entrisk._base.tables import figure
from entrisk._contracts.terms import Terms
from entrisk._losses.arrays import Floats
from entrisk._tail import measures
from entrisk._tail.fit import PRIORS, TailFit, fitted_together
from entrisk._tail.sample import Sample


@dataclass(frozen=True)
class Settings:
    """What a user states, besides the losses and the aversion."""

    terms: Terms
    years: float | None
    confidence: float
    seed: int
    prior: str = "general"
    series: bool = False

    @classmethod
    def checked(
        cls,
        terms: Terms,
        years: Any,
        confidence: Any,
        seed: Seed,
        prior: Any = "general",
        series: Any = False,
    ) -> "Settings":
        level, prior = checks.level(confidence, "confidence"), checks.choice(prior, "prior", PRIORS)
        years = None if years is None else checks.positive(years, "years")
        return cls(
            terms, years, level, checks.seed_bits(seed), prior, checks.flag(series, "series")
        )

    def empty_sample(self, alphas: Sequence[float]) -> Sample:
        """What the losses of a column are added to."""
        return Sample.empty(self.terms, alphas, self.series)


@dataclass(frozen=True, eq=False)
class Basis:
    """Single losses. `SumBasis` is for sums of them."""

    sample: Sample
    settings: Settings
    trial_limit: float | None = None
    """A limit that nobody stated, in the place of the one in the settings."""
    _fits: dict[tuple[int, float], TailFit | None] = field(default_factory=dict)
    """By the number of losses, and the amount that censors them. Derived bases share them."""

    @cached
    def terms(self) -> Terms:
        """What is paid of each value of the sample."""
        terms = self.settings.terms
        return terms if self.trial_limit is None else Terms(terms.deductible, self.trial_limit)

    @property
    def stated(self) -> Terms:
        """The terms as the user gave them."""
        return self.settings.terms

    @property
    def shown(self) -> Terms:
        """The terms that a result names. A cap that bounds all the losses is its limit."""
        fit = self.fit if self.terms.limit is None else None
        if fit and any(tie.kind == "cap" and tie.amount == fit._bound for tie in fit._ties):
            return self.terms.up_to(fit._bound)
        return self.terms

    @cached
    def _cap(self) -> float:
        """The exhaustion point if losses tie there, as capped ones do. Only then does the limit
        change the fit."""
        exhaustion = self.terms.exhaustion
        return exhaustion if self.sample.digest.count_at(exhaustion) > 1 else math.inf

    @cached
    def _key(self) -> tuple[int, float]:
        return self.sample.n, self._cap

    @property
    def fit(self) -> TailFit | None:
        if self._key not in self._fits:
            fit_together([self])
        return self._fits[self._key]

    def with_parts(self) -> list["Basis"]:
        """All the bases whose fits a result reads."""
        return [self]

    def forget_fits(self) -> None:
        """Free their memory. The seed gives the same ones again, if they are asked for."""
        self._fits.clear()
        self.sample.forget_without_largest()

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self.fit.warnings if self.fit else self.sample.faults
        deductible, threshold = self.terms.deductible, self.sample.threshold
        if deductible is None or deductible >= threshold:
            return found
        return (
            *found,
            f"The deductible lies below the threshold of {figure(threshold)}, so losses that were "
            "not listed would pay too, and are left out. Raise the deductible to the threshold, "
            "or list the smaller losses.",
        )

    @cached
    def most(self) -> float:
        """What no payment passes."""
        if self.terms.limit is not None:
            return self.terms.limit
        return self.terms.payment(self.fit._bound if self.fit else math.inf)

    def under(self, exhaustion: float) -> "Basis":
        """With the limit that this loss uses up."""
        return replace(self, trial_limit=self.terms.up_to(exhaustion).limit)

    @cached
    def under_trial_limits(self) -> list["Basis"]:
        """With limits at 1, 2 and 10 times the largest loss, as measured from the median."""
        digest, deductible = self.sample.digest, self.terms.bounds[0]
        reach = digest.largest - digest.passed_by(0.5) or digest.largest - digest.smallest
        # A layer that no loss has reached would have no width.
        first = digest.largest if digest.largest > deductible else deductible + reach
        return [self.under(first + (times - 1) * reach) for times in (1, 2, 10)]

    @property
    def can_spare_a_loss(self) -> bool:
        """Whether there are two or more unweighted losses."""
        return self.sample.n > 1 and not self.sample.weighted

    def without_largest(self) -> "Basis":
        """Had the largest loss not happened, if it can be spared."""
        return replace(self, sample=self.sample.without_largest)

    def risks(self, fit: TailFit, alpha: float, up_to: float = math.inf) -> Floats:
        """Each draw's risk of one payment, were no loss to pass `up_to`."""
        terms = self.terms if up_to >= self.terms.exhaustion else self.terms.up_to(up_to)
        return measures.risks(fit._posterior, terms, alpha, self.settings.terms.limit is None)

    def per_year(self, fit: TailFit, risks: Floats, alpha: float) -> Floats:
        """The risks of a year's total, if that was asked for, each with its draw of the rate."""
        if self.settings.years is None:
            return risks
        claims: Any = self.sample.n
        effective = float(claims)
        if self.sample.thresholds.size:
            # A row stands for the losses above the lowest threshold that its own would hide.
            thresholds, rows = _few(self.sample.thresholds)
            stands_for = 1 / np.maximum(fit._survival(thresholds), 1e-100)
            claims, usual = stands_for @ rows, np.median(stands_for, axis=0)
            effective = float((usual @ rows) ** 2 / (usual**2 @ rows))
        rates: Floats = claims * fit._posterior.rate_factors(effective)
        with np.errstate(over="ignore"):
            return _growth(risks, alpha) * (rates / self.settings.years)

    def plain_of_one(self, alpha: float) -> float:
        """The sample's own risk of one payment."""
        return self.sample.risk(self.terms, alpha)

    def plain(self, alpha: float) -> float:
        """The sample's own risk, of a year's total if that was asked for."""
        risk, years = self.plain_of_one(alpha), self.settings.years
        return float(_growth(risk, alpha)) * self.sample.digest.count / years if years else risk

    @cached
    def mean(self) -> float:
        return self.plain(0.0)

    @property
    def largest_payment(self) -> float:
        return self.terms.payment(self.sample.digest.largest)

    @property
    def limit_for_expected(self) -> float | None:
        """The limit that `expected` assumes, since a few draws may have no mean without one."""
        if self.fit is None or self.most < math.inf:
            return None
        largest = self.sample.digest.largest
        return 10 * largest if largest > 0 else self.under_trial_limits[-1].terms.limit

    def expected(self) -> float | None:
        """The posterior mean of the expected payment."""
        if self.fit is None:
            return None
        limit = self.limit_for_expected
        basis = self if limit is None else replace(self, trial_limit=limit)
        return float(self.per_year(self.fit, basis.risks(self.fit, 0.0), 0.0).sum()) / _core.DRAWS

    def state(self) -> dict[str, Any]:
        """Plain values. Pickles hold them, so their keys and meanings are fixed."""
        settings = vars(self.settings) | {"terms": astuple(self.settings.terms)}
        return {"sample": self.sample.state(), "settings": settings, "trial": self.trial_limit}


def fit_together(bases: Sequence[Basis]) -> None:
    """Make the fits of bases that have one prior, confidence and seed, all at once."""
    stated, samples = bases[0].settings, [(basis.sample, basis._cap) for basis in bases]
    fits = fitted_together(samples, stated.prior, stated.confidence, stated.seed)
    for basis, fit in zip(bases, fits, strict=True):
        basis._fits[basis._key] = fit


def _growth(risks: Any, alpha: float) -> Floats:
    """A year's risk for one claim a year on average, with a Poisson count."""
    with np.errstate(over="ignore"):
        exponents = np.multiply(alpha, risks if alpha else 0.0)
        grown = np.expm1(exponents) / (alpha or 1.0)
    return np.asarray(np.where(abs(exponents) < 1e-17, risks, grown))


def _few(amounts: Floats, most: int = 256) -> Sequence[Floats]:
    """The distinct amounts and their counts; or, if those are many, evenly spaced ones of them."""
    distinct, counts = np.unique(amounts, return_counts=True)
    if len(distinct) <= most:
        return distinct, counts.astype(float)
    middles = ((np.arange(most) + 0.5) * len(amounts) / most).astype(int)
    return np.sort(amounts)[middles], np.full(most, len(amounts) / most)
