"""What a problem minimises: the plain risk at an aversion, or the EVaR at a level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from entrisk import _core
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk


@dataclass(frozen=True)
class Measure:
    """The plain risk at `alpha`, or the EVaR if there is a `level`, under the scenarios' weights.

    Both are the largest mean loss under other weights q. The first charges KL(q, weights) / alpha
    for them, and the second allows a KL of up to `divergence`.
    """

    alpha: float = 0.0
    level: float | None = None
    weights: Floats | None = None

    @property
    def divergence(self) -> float:
        """-log(1 - level)."""
        return math.inf if self.level == 1 else -math.log1p(-(self.level or 0.0))

    def __call__(self, losses: Floats) -> float:
        if self.level is None:
            return float(risk(losses, self.alpha, weights=self.weights))
        return _core.evar(np.ascontiguousarray(losses), self.weights, self.level)[0]

    def aversion(self, losses: Floats) -> float:
        """The alpha whose risk has the same gradient at these losses. It may be infinite."""
        if self.level is None:
            return self.alpha
        return _core.evar(np.ascontiguousarray(losses), self.weights, self.level)[1]

    def in_units(self, unit: float) -> "Measure":
        """The same measure of losses that have been divided by `unit`."""
        if self.level in (0, 1):  # the mean, and the largest loss
            return Measure(1e100 * self.level, None, self.weights)
        return replace(self, alpha=min(self.alpha * unit, 1e100))

    def probabilities(self, n: int) -> Floats:
        """The weights, summing to 1."""
        return np.full(n, 1 / n) if self.weights is None else self.weights / self.weights.sum()
