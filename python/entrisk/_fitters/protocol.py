"""What a fitter is, and what ours share."""

from collections.abc import Sequence
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.state import Stored
from entrisk._losses.sample import Sample
from entrisk._models import GaussianMixture, MatchReport, Model

_M = TypeVar("_M", bound=Model)

MOST_CHOSEN = 5
"""The most components that a fit chooses by itself."""


class Fitter(Protocol):
    """Any object with this method is a fitter."""

    def fit(self, losses: Any, alpha: float, /, seed: Any) -> Model:
        """A model of the losses. entrisk always passes a NumPy Generator as `seed`."""


class BuiltInFitter(Stored, Generic[_M]):
    """A fitter that can work from losses that are checked already."""

    _method: ClassVar[str]

    def fit(self, losses: Any, alpha: float, seed: Seed = 0) -> _M:
        """Fit a model to one column of losses, for use at the aversion `alpha`."""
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
        mean, std = sample.summary.mean, sample.summary.std
        if sample.is_constant:
            return GaussianMixture._fitted([[1.0, mean, 0.0]])
        rows, report = self._fit_standardised(sample, seed)
        return GaussianMixture._fitted([[w, mean + std * m, std * s] for w, m, s in rows], report)

    def _fit_standardised(
        self, sample: Sample, seed: int
    ) -> tuple[Sequence[Sequence[float]], MatchReport | None]:
        raise NotImplementedError


def component_count(components: int | None) -> int | None:
    """Check a given number of components."""
    if components is None:
        return None
    return checks.count(components, "components", checks.MAX_COMPONENTS)


def most_components(n: int) -> int:
    """The most components to try on `n` losses: no more parameters than losses."""
    return max(1, min(MOST_CHOSEN, n // 3))
