"""The running sums against which a row is tested for being a total."""

import numpy as np
from numpy.typing import NDArray

from entrisk._losses.arrays import Floats

Mask = NDArray[np.bool_]

EXACT = 1e-7
# A total of unrounded amounts differs a little from the sum of the rounded ones.
ROUNDED = 1e-3
# No rule tells this many losses from more.
_PLENTY = 100


class Tally:
    """By column, of the finite values so far: their sum, count and largest size."""

    def __init__(self, width: int) -> None:
        self.sum, self.count, self.nonzero, self.largest = np.zeros((4, width))

    @classmethod
    def of(cls, values: Floats) -> "Tally":
        """The tally of some rows, of which there is at least one."""
        tally = cls(values.shape[1])
        tally.sum, tally.count = values.sum(axis=0), tally.count + len(values)
        if not np.isfinite(tally.sum).all():
            is_finite = np.isfinite(values)
            values = np.where(is_finite, values, 0)
            tally.sum, tally.count = values.sum(axis=0), is_finite.sum(axis=0)
        tally.nonzero = np.count_nonzero(values[: 2 * _PLENTY], axis=0)
        if tally.nonzero.min() < _PLENTY:
            tally.nonzero = np.count_nonzero(values, axis=0)
        tally.largest = np.maximum(values.max(axis=0), -values.min(axis=0))
        return tally

    def __add__(self, other: "Tally") -> "Tally":
        both = Tally(0)
        both.sum, both.count = self.sum + other.sum, self.count + other.count
        both.nonzero = self.nonzero + other.nonzero
        both.largest = np.maximum(self.largest, other.largest)
        return both

    @property
    def mean(self) -> Floats:
        """The mean of each column."""
        return self.sum / np.maximum(self.count, 1)

    def towers(self, values: Floats) -> Mask:
        """Where a row stands well above all these. Gains and losses can sum to an ordinary size."""
        return np.asarray(np.abs(values) / 1.5 > self.largest)


def matches(values: Floats, sums: Floats, tolerance: float) -> Mask:
    """Where a value that is not 0 equals the sum, to within a share of the larger."""
    is_near = np.abs(values - sums) <= tolerance * np.maximum(np.abs(values), np.abs(sums))
    return np.asarray(is_near & (values != 0) & np.isfinite(values + sums))
