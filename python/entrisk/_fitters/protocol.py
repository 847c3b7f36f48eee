"""What a fitter is, and what ours share."""

import math
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from entrisk import _core
from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.state import Stored
from entrisk._fitters.descent import Rows
from entrisk._losses.sample import Sample
from entrisk._models import GaussianMixture, MatchReport, Model

_M = TypeVar("_M", bound=Model)

MOST_CHOSEN = 5
"""The most components that a fit chooses by itself."""

_NO_WEIGHT = 40.0
"""A loss this many times 1/alpha below the plain risk cannot change a digit of it."""

_SLIGHT_WEIGHT = 7.0
"""One this far below has under a thousandth of the mean weight."""

_FAR = 30.0
"""A far gain lies this many times as far below the median as the largest loss lies above."""


class Fitter(Protocol):
    """Any object with this method is a fitter."""

    def fit(self, losses: Any, alpha: float, /, seed: Any) -> Model:
        """A model of the losses. entrisk always passes a NumPy Generator as `seed`."""


class BuiltInFitter(Stored, Generic[_M]):
    """A fitter that can work from losses that are checked already."""

    _method: ClassVar[str]

    def fit(self, losses: Any, alpha: float, seed: Seed = 0) -> _M:
        """Fit a model to losses.

        Parameters
        ----------
        losses : array-like
            One column of finite losses. Larger is worse.
        alpha : float
            The risk aversion at which the model is to be used.
        seed : int, Generator or None
            Only `Match` draws random numbers. None draws fresh entropy.

        Returns
        -------
        GaussianMixture or Gamma
            A model with the mean of the losses. A `Gamma` comes from `GammaFit` alone.

        Examples
        --------
        >>> round(EVT().fit([1, 2, 3, 6], alpha=0.5).mean, 6)
        3.0
        """
        sample = Sample.of(losses, checks.aversion(alpha))
        sample.require(self._fewest(), self._method)
        return self._fit(sample, checks.seed_bits(seed))

    def _fewest(self) -> int:
        return 4

    def _fit(self, sample: Sample, seed: int) -> _M:
        raise NotImplementedError


class MixtureFitter(BuiltInFitter[GaussianMixture]):
    """Fits on the standardised scale, so that the unit of the losses changes nothing."""

    def _fit(self, sample: Sample, seed: int) -> GaussianMixture:
        remote = _remote_gains(sample)
        if remote is None:
            return GaussianMixture._fitted(*self._fit_rows(sample, seed))
        # Such gains would set the scale of the fit. As a point mass they only keep its mean.
        losses, share = sample.values(), float(remote.mean())
        rest = losses[~remote]
        rest = np.tile(rest, 2) if len(rest) < self._fewest() else rest
        summary = _core.Summary(rest, sample.alpha)
        rows, report = self._fit_rows(Sample(rest, summary, sample.device), seed)
        gains = [share, float(losses[remote].mean()), 0.0]
        rows = [gains, *([weight * (1 - share), mean, std] for weight, mean, std in rows)]
        return GaussianMixture._fitted(rows, report)

    def _fit_rows(self, sample: Sample, seed: int) -> tuple[Rows, MatchReport | None]:
        mean, std = sample.summary.mean, sample.summary.std
        if sample.is_constant:
            return [[1.0, mean, 0.0]], None
        rows, report = self._fit_standardised(sample, seed)
        return [[w, mean + std * m, std * s] for w, m, s in rows], report

    def _fit_standardised(self, sample: Sample, seed: int) -> tuple[Rows, MatchReport | None]:
        raise NotImplementedError


def weightless_depth(alpha: float, exponent: float = _NO_WEIGHT) -> float:
    """How far below the plain risk the weight of a loss falls to exp(-exponent) of the mean."""
    return exponent / alpha if alpha else math.inf


def _remote_gains(sample: Sample) -> NDArray[np.bool_] | None:
    """Marks the gains that have next to no weight and lie apart or far, if there are any.

    At a high aversion nearly every loss is weightless, so that alone is not enough.
    """
    losses, summary, top = sample.values(), sample.summary, sample.summary.largest
    slight = summary.risk - weightless_depth(sample.alpha, _SLIGHT_WEIGHT)
    # No wide gap can start under a loss in the lower half of the range, so the median must lie
    # over halfway from any such loss to the top. That spares most samples the sort.
    some = losses[:1000]
    low = some[some <= (summary.smallest + top) / 2].max(initial=summary.smallest)
    if summary.smallest >= slight or 2 * np.count_nonzero(losses > (low + top) / 2) <= sample.n:
        return None
    median = float(np.median(losses))
    lower = np.append(np.sort(losses[losses < median]), median)
    gains, edges = lower[:-1], lower[1:]
    # Apart: below a gap wider than the range of all above it. Few losses have wide gaps by chance.
    apart = (edges - gains > (1 + 50 / sample.n) * (top - edges)) & (gains < slight)
    far = gains < min(summary.risk - weightless_depth(sample.alpha), median - _FAR * (top - median))
    if not (apart.any() or (median < top and far.any())):
        return None
    # Lesser gains go with them, or those would set the scale in their turn.
    return losses < min(slight, median - (top - median))


def component_count(components: int | None) -> int | None:
    """Check a given number of components."""
    if components is None:
        return None
    return checks.count(components, "components", checks.MAX_COMPONENTS)


def most_components(n: int) -> int:
    """The most components to try on `n` losses: no more parameters than losses."""
    return max(1, min(MOST_CHOSEN, n // 3))
