"""What the draws allow one to say."""

import math
from typing import NamedTuple

import numpy as np

from entrisk import _core
from entrisk._assess.basis import Basis
from entrisk._losses.arrays import Floats
from entrisk._tail.draws import LIKELY_INFINITE, central_levels
from entrisk._tail.fit import TailFit

_USUAL = 0.9
_WIDEST = 2.6
"""A settled 90% range spans at most this factor. Thirty claims in a layer give about 2."""
_WIDEST_CHANCE = 2.1
"""So much for the chance of reaching a layer, which takes about twenty claims. Fewer give a narrow
range only where chance has brought too many."""
_MOST_BEYOND = 1.1
"""Losses above the largest seen raise a settled value by at most this factor."""


class Risks(NamedTuple):
    """The draws at one aversion, summed up."""

    value: float
    low: float
    high: float
    infinite_probability: float


class Finding(NamedTuple):
    """A verdict, its figures, and the basis that they hold on."""

    verdict: str
    basis: Basis
    risks: Risks | None
    doubt: str = ""
    """Why the value is extrapolated: "beyond" the largest loss, "wide", or "infinite"."""
    limit_assumed: bool = False
    trials: tuple["Finding", ...] = ()
    """The findings under the trial limits, if the verdict is infinite."""


def judge(basis: Basis, alpha: float, *, value_only: bool = False) -> Finding:
    """The finding at one aversion. With `value_only`, nothing else in it holds."""
    if (fit := basis.fit) is None:
        return Finding("plain", basis, None)
    of_one = basis.risks(fit, alpha)
    risks = _summary(basis.per_year(fit, of_one, alpha), fit.confidence, basis.most < math.inf)
    if risks.infinite_probability <= LIKELY_INFINITE:
        doubt = "" if value_only else _doubt(basis, fit, _usual(basis, risks, of_one), alpha)
        # With thresholds, the number of claims can be less certain than what one of them pays.
        if basis.sample.thresholds.size and risks.high > _WIDEST * risks.low > 0:
            doubt = doubt or "wide"
        return Finding("extrapolated" if doubt else "settled", basis, risks, doubt)

    nearest, middle, farthest = basis.under_trial_limits
    far = judge(farthest, alpha, value_only=value_only)
    if value_only and far.risks and basis.settings.years is None and far.risks.value > nearest.most:
        return Finding("infinite", basis, risks._replace(value=math.inf))
    near = judge(nearest, alpha, value_only=value_only)
    low, high = (near.risks.low, near.risks.high) if near.risks else (nearest.plain(alpha),) * 2
    if far.risks and low <= far.risks.value <= high < math.inf:
        kept = far.risks._replace(infinite_probability=risks.infinite_probability)
        return far._replace(risks=kept, limit_assumed=True)
    endless = risks._replace(value=math.inf, low=low, high=math.inf)
    trials = () if value_only else (near, judge(middle, alpha), far)
    return Finding("infinite", basis, endless, trials=trials)


def _summary(values: Floats, confidence: float, is_bounded: bool) -> Risks:
    levels = central_levels(confidence)
    quantiles, infinite = _core.finite_quantiles(values, levels)
    if is_bounded and infinite:
        # Those draws are finite, and only too large for a float.
        quantiles, infinite = np.quantile(values, levels, method="higher").tolist(), 0.0
    value, low, high = quantiles
    return Risks(value, low, high, infinite)


def _usual(basis: Basis, asked: Risks, of_one: Floats) -> Risks:
    """The summary that verdicts go by, whatever was `asked`: one payment, with a 90% range."""
    if basis.settings.years is None and basis.settings.confidence == _USUAL:
        return asked
    return _summary(of_one, _USUAL, basis.most < math.inf)


def _doubt(basis: Basis, fit: TailFit, risks: Risks, alpha: float) -> str:
    """What keeps the risks of one payment from being settled, if anything.

    They are compared as E[exp(α·y)] − 1, where y is the payment over a low one. For a layer that
    is its premium. It does not depend on the unit or the origin, or on a few remote gains.
    """
    value, low, high, infinite = risks
    digest, terms = basis.sample.digest, basis.terms
    least = 0.0 if terms.deductible is not None else terms.payment(basis.sample.low_loss)
    if least >= basis.largest_payment:
        least = terms.payment(digest.smallest if terms.deductible is None else -math.inf)

    def passes(higher: float, lower: float, factor: float) -> bool:
        if higher <= lower or lower <= least:
            return higher > lower
        if alpha * (higher - least) < 1e-12:
            return higher - least > factor * (lower - least)
        shortfalls = [-math.expm1(-alpha * (each - least)) for each in (higher, lower)]
        return alpha * (higher - lower) > math.log(factor * shortfalls[1] / shortfalls[0])

    is_wide = passes(high, low, _WIDEST)
    if digest.largest < terms.exhaustion and basis.largest_payment < basis.most:
        # The value were no loss to pass the largest seen. Where only the wording depends on that,
        # the sample's own risk is near enough.
        if is_wide:
            seen = basis.plain_of_one(alpha)
        else:
            (seen,), _ = _core.finite_quantiles(basis.risks(fit, alpha, digest.largest), [0.5])
        if passes(value, seen, _MOST_BEYOND):
            return "beyond"
    if is_wide:
        return "wide"
    if terms.deductible is not None and value > 0:
        reached = fit._posterior.exceedances(terms.deductible - 1e-12 * abs(terms.deductible))
        (fewest, most), _ = _core.finite_quantiles(reached, [0.05, 0.95])
        if most > _WIDEST_CHANCE * fewest:
            return "wide"
    return "infinite" if infinite > 0.5 else ""
