"""The gamma distribution."""

import math
from dataclasses import dataclass
from typing import Any

from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.state import Stored, keys, record
from entrisk._losses.arrays import Floats


@dataclass(frozen=True)
class Gamma(Stored, stored_as="Gamma"):
    """A gamma distribution, whose risk is ``-shape * log(1 - alpha * scale) / alpha``.

    The risk is infinite from ``alpha * scale = 1`` on.

    Examples
    --------
    >>> round(Gamma(15, 0.24).risk(2), 4)
    4.9044
    >>> Gamma(15, 0.5).risk(2)
    inf
    """

    shape: float
    scale: float

    _stored = keys("shape scale")

    def __post_init__(self) -> None:
        for name in ("shape", "scale"):
            object.__setattr__(self, name, checks.positive(getattr(self, name), name))

    @property
    def mean(self) -> float:
        """The expected loss."""
        return self.shape * self.scale

    def risk(self, alpha: float) -> float:
        """The exact entropic risk."""
        exposure = checks.aversion(alpha) * self.scale
        if exposure >= 1:
            return math.inf
        return self.mean * (-math.log1p(-exposure) / exposure if exposure else 1.0)

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """Draw `n` losses, afresh unless a seed is given."""
        n = checks.count(n, "n", checks.MAX_DRAWS, least=0)
        return checks.generator(seed).gamma(self.shape, self.scale, n)

    def to_dict(self) -> dict[str, Any]:
        """The parameters, ready for strict JSON."""
        return record(kind="Gamma", shape=self.shape, scale=self.scale)
