"""The mixture that matches the block maxima."""

from dataclasses import dataclass

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.state import keys
from entrisk._fitters.protocol import MixtureFitter
from entrisk._losses.sample import Sample, square_blocks


@dataclass(frozen=True)
class EVT(MixtureFitter, stored_as="EVT"):
    """Fit to the extremes: the method ``bs-evt``.

    The model is half a normal and half a point mass. The maximum of about ``sqrt(N)`` draws of
    the normal has the same median and 90% quantile as that of a block of as many losses, and
    the point mass restores the sample's mean.

    Parameters
    ----------
    blocks : {"all", "consecutive"}
        ``"all"`` takes the quantiles over every possible block, so the order of the rows does
        not matter. ``"consecutive"`` cuts the losses in the order given.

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

    def _fit_standardised(self, sample: Sample, seed: int) -> tuple[list[list[float]], None]:
        blocks, size = square_blocks(sample.n)
        if self.blocks == "all":
            quantiles = _core.all_block_quantiles(sample.standardise(sample.tail()), sample.n, size)
        else:
            maxima = sample.standardise(_core.block_maxima(sample.values(), blocks))
            quantiles = np.quantile(maxima, _core.EXTREME_LEVELS).tolist()
        return _core.extreme_mixture(quantiles, size), None
