"""The maximum-likelihood gamma."""

import math
from dataclasses import dataclass

import numpy as np

from entrisk._base.errors import InputError
from entrisk._fitters.protocol import BuiltInFitter
from entrisk._losses.sample import Sample
from entrisk._models import Gamma


@dataclass(frozen=True)
class GammaFit(BuiltInFitter[Gamma], stored_as="GammaFit"):
    """Fit a gamma distribution by maximum likelihood, for positive losses believed to be gamma.

    If ``alpha * scale`` of the fit is 1 or more, the estimate is infinite. It has no settings.

    Examples
    --------
    >>> round(GammaFit().fit([1, 2, 3, 6], alpha=0.1).shape, 3)
    2.621
    """

    _method = "bs-gamma"

    def _fewest(self) -> int:
        return 2

    def _fit(self, sample: Sample, seed: int) -> Gamma:
        losses, mean = sample.values(), sample.summary.mean
        if sample.summary.smallest <= 0:
            raise InputError(
                f"GammaFit needs positive losses, but {np.count_nonzero(losses <= 0):,} of "
                f"{sample.n:,} are 0 or less. Use bs-evt, which takes any losses."
            )
        if sample.is_constant:
            raise InputError("a gamma cannot be fitted to constant losses: their risk is the loss")
        # ln(mean) − mean(ln), as a mean of terms that are each at least 0.
        excess = (losses - mean) / mean
        terms = excess - (np.log(losses) - math.log(mean))
        near = np.abs(excess) < 0.5
        terms[near] = excess[near] - np.log1p(excess[near])
        small = np.abs(excess) < 1e-5
        terms[small] = excess[small] ** 2 * (1 / 2 - excess[small] / 3)
        shape = _solve_shape(float(terms.mean()))
        return Gamma(shape, mean / shape)


def _log_minus_digamma(x: float) -> float:
    if x < 40:
        return _log_minus_digamma(x + 1) + 1 / x - math.log1p(1 / x)
    y = 1 / (x * x)
    return 1 / (2 * x) + y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y / 240)))


def _solve_shape(target: float) -> float:
    """The root of ln(k) − digamma(k) = target, a function that lies between 1/(2k) and 1/k."""
    low, high = 0.5 / target, 1 / target
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if _log_minus_digamma(middle) > target else (low, middle)
    return low
