"""The maximum-likelihood mixture."""

from dataclasses import dataclass

from entrisk import _core
from entrisk._base.state import keys
from entrisk._fitters.protocol import MixtureFitter, component_count, most_components
from entrisk._losses.sample import Sample


@dataclass(frozen=True)
class MLE(MixtureFitter, stored_as="MLE"):
    """Fit a Gaussian mixture by EM, from fixed starts: the method ``bs-mle``.

    Gains that lie far below the other losses and carry no weight are left out of the fit. They
    become one more component, a point mass.

    Parameters
    ----------
    components : int, optional
        By default, whichever of 1 to 5 has the least BIC.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> MLE(components=1).fit([1, 1, 3, 3], alpha=1)
    GaussianMixture(weights=[1], means=[2], stds=[1])
    """

    components: int | None = None

    _stored = keys("components")
    _method = "bs-mle"

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", component_count(self.components))

    def _fewest(self) -> int:
        return max(super()._fewest(), self.components or 0)

    def _fit_standardised(self, sample: Sample, seed: int) -> tuple[list[list[float]], None]:
        losses = sample.standardise(sample.values())
        most = self.components or most_components(sample.n)
        return _core.em_fit(losses, self.components or 1, most), None
