"""Scenarios as the solvers take them."""

from typing import NamedTuple

import numpy as np

from entrisk._base.errors import InputError
from entrisk._losses.arrays import Floats

_LEAST_WEIGHT = 1e-200  # as a share of the largest; products with less would underflow


class Table(NamedTuple):
    """A row for each scenario, and their weights unless they are equally likely."""

    rows: Floats
    weights: Floats | None = None

    def possible(self) -> "Table":
        """The scenarios whose weight is above 0, with weights that sum to 1."""
        if self.weights is None:
            return self
        kept = self.weights > 0
        weights = self.weights[kept] / self.weights.max()
        if weights.min() < _LEAST_WEIGHT:
            raise InputError(
                f"some weights are above 0 but under {_LEAST_WEIGHT:g} of the largest. Set them "
                "to 0, or raise them."
            )
        return Table(self.rows if kept.all() else self.rows[kept], weights / weights.sum())

    def means(self) -> Floats:
        """The mean of each column."""
        # Not a matrix product: BLAS may round differently at another thread count.
        if self.weights is None:
            return np.asarray(np.einsum("sh->h", self.rows) / len(self.rows))
        return np.asarray(np.einsum("s,sh->h", self.weights, self.rows) / self.weights.sum())
