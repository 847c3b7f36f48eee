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

    Parameters
    ----------
    shape : float
        Above 0. A shape of 1 is the exponential distribution.
    scale : float
        Above 0, in the unit of the losses. The mean is ``shape * scale``.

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
        """The expected loss.

        Returns
        -------
        float
            The risk at ``alpha = 0``.

        Examples
        --------
        >>> Gamma(15, 0.25).mean
        3.75
        """
        return self.shape * self.scale

    def risk(self, alpha: float) -> float:
        """The exact entropic risk.

        Parameters
        ----------
        alpha : float
            The risk aversion, in units of 1/loss.

        Returns
        -------
        float
            In the unit of the losses. It is infinite from ``alpha * scale = 1`` on.

        Examples
        --------
        >>> round(Gamma(15, 0.25).risk(2), 4)
        5.1986
        """
        exposure = checks.aversion(alpha) * self.scale
        if exposure >= 1:
            return math.inf
        return self.mean * (-math.log1p(-exposure) / exposure if exposure else 1.0)

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """Draw independent losses, afresh unless a seed is given.

        Parameters
        ----------
        n : int
            How many losses to draw.
        seed : int, Generator or None
            None draws fresh entropy.

        Returns
        -------
        ndarray
            The `n` losses.

        Examples
        --------
        >>> Gamma(15, 0.25).sample(1000, seed=0).shape
        (1000,)
        """
        n = checks.count(n, "n", checks.MAX_DRAWS, least=0)
        return checks.generator(seed).gamma(self.shape, self.scale, n)

    def to_dict(self) -> dict[str, Any]:
        """The parameters, ready for strict JSON.

        Returns
        -------
        dict
            ``format_version``, ``kind``, ``shape`` and ``scale``.

        Examples
        --------
        >>> Gamma(15, 0.25).to_dict()["scale"]
        0.25
        """
        return record(kind="Gamma", shape=self.shape, scale=self.scale)
