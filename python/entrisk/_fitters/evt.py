"""The mixture that matches the block maxima."""

from dataclasses import dataclass

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.state import keys
from entrisk._fitters.protocol import BuiltInFitter, weightless_depth
from entrisk._losses.sample import Sample, square_blocks
from entrisk._models import GaussianMixture


@dataclass(frozen=True)
class EVT(BuiltInFitter[GaussianMixture], stored_as="EVT"):
    """Fit to the extremes: the method ``bs-evt``.

    The model is half a normal and half a point mass. The maximum of about ``sqrt(N)`` draws of
    the normal has the same median and 90% quantile as that of a block of as many losses, and
    the point mass restores the sample's mean.

    Parameters
    ----------
    blocks : {"all", "consecutive"}
        ``"all"`` takes the quantiles over every possible block, so the order of the rows does
        not matter. ``"consecutive"`` cuts the losses in the order given.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> EVT().fit(range(100), alpha=1)
    GaussianMixture(weights=[0.5, 0.5], means=[82.6031, 16.3969], stds=[6.66916, 0])
    """

    blocks: str = "all"

    _stored = keys("blocks")
    _method = "bs-evt"

    def __post_init__(self) -> None:
        blocks = checks.choice(self.blocks, "blocks", ("all", "consecutive"))
        object.__setattr__(self, "blocks", blocks)

    def _fit(self, sample: Sample, seed: int) -> GaussianMixture:
        summary, (blocks, size) = sample.summary, square_blocks(sample.n)
        if sample.is_constant:
            return GaussianMixture._fitted([[1.0, summary.mean, 0.0]])
        # Measured from the largest loss, the top keeps its digits wherever the mean lies.
        top = summary.largest
        if self.blocks == "all":
            quantiles = _core.all_block_quantiles(sample.tail() - top, sample.n, size)
        else:
            maxima = _core.block_maxima(sample.values(), blocks) - top
            quantiles = np.quantile(maxima, _core.EXTREME_LEVELS).tolist()
        # A remote gain inflates the deviation, so the floor on the fitted one also heeds this.
        reach = max(weightless_depth(sample.alpha), -quantiles[0])
        rows = _core.extreme_mixture(quantiles, size, [summary.mean - top, summary.std, reach])
        return GaussianMixture._fitted([[weight, top + mean, std] for weight, mean, std in rows])
