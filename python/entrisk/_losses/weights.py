"""The weights of scenarios."""

import math
from typing import Any

import numpy as np

from entrisk._base.errors import InputError
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats


def checked_weights(
    weights: Any, losses: Any, n: int, axis: int = 0, *, rescale: bool = False
) -> Floats:
    """One finite weight for each of the `n` scenarios along `axis`, at least 0 and not all 0.

    `losses` is the user's own object, whose labels the weights must not contradict. Where only
    the ratios matter, `rescale` brings extreme sizes into the range that the kernels need.
    """
    weights = weights.compute() if arrays.is_lazy(weights) else weights
    labels.refuse_misplaced_weights(weights, losses, axis)
    values = np.ascontiguousarray(arrays.as_column(weights, "weights"), dtype=np.float64)
    if len(values) != n:
        raise InputError(f"there are {len(values):,} weights for {n:,} scenarios. Give one each.")
    low, high = float(values.min()), float(values.max())
    if not math.isfinite(low + high):
        arrays.refuse_non_finite(values, "weights")
    if low < 0:
        where = int(np.argmax(values < 0))
        raise InputError(f"weights must be at least 0, but position {where} is {values[where]:g}")
    if high == 0:
        raise InputError("weights are all 0. At least one must be positive.")
    return values / high if rescale and not 1e-10 < high < 1e10 else values
