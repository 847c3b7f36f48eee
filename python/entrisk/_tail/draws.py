"""One quantity under every draw of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.caching import cached
from entrisk._base.state import Stored, keys, record
from entrisk._base.tables import Tabular
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats

LIKELY_INFINITE = 0.9
"""Past this share of infinite draws, the others are too few to stand for the posterior."""

_SUMMARIES = ("mean", "median", "low", "high", "infinite_probability")


def central_levels(confidence: float) -> list[float]:
    """Those of the median, and of the lower and the upper end of the interval."""
    return [0.5, 0.5 - confidence / 2, 0.5 + confidence / 2]


@dataclass(frozen=True, repr=False, eq=False)
class Draws(Tabular, Stored, stored_as="Draws"):
    """One quantity under each distribution of a `TailFit`. ``float()`` gives its median.

    Use the median to say how large a risk is, and the mean for an expected loss that will be paid
    for: means add up, and medians run low on remote layers.

    Attributes
    ----------
    values : ndarray
        One for each draw, infinite ones included. Those of one fit are aligned, so their sums and
        differences have intervals too. Never pair those of two fits by their index.
    confidence : float
        The level of the interval.
    mean : float
        Of all the values.
    median, low, high : float
        The median and the central interval of the finite values. Infinite if there are none.
    infinite_probability : float
        The share of the other values. A difference of two infinite ones counts among them.

    Examples
    --------
    >>> import numpy as np
    >>> fit = fit_tail(np.random.default_rng(0).exponential(size=1000))
    >>> spread = Draws(fit.quantile(0.99).values - fit.quantile(0.9).values)
    >>> spread.low < 2.303 < spread.high  # The truth is log 10.
    True
    """

    values: Floats
    confidence: float = 0.9

    _stored = keys("values confidence")

    def __post_init__(self) -> None:
        values = np.array(arrays.as_column(self.values, "values"), dtype=np.float64)
        arrays.refuse_empty(values, "values")
        checks.level(self.confidence, "confidence")
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    @cached
    def _summary(self) -> dict[str, float]:
        levels = central_levels(self.confidence)
        quantiles, infinite = _core.finite_quantiles(self.values, levels)
        if infinite == 1 and self.values.max() < 0:  # a difference from an infinite risk
            quantiles = [-np.inf] * len(levels)
        return dict(zip(_SUMMARIES[1:], [*quantiles, infinite], strict=True))

    @property
    def mean(self) -> float:
        """The mean of all the values."""
        with np.errstate(over="ignore", invalid="ignore"):
            return float(self.values.mean())

    @property
    def median(self) -> float:
        """The median of the finite values."""
        return self._summary["median"]

    @property
    def low(self) -> float:
        """The lower end of the interval of the finite values."""
        return self._summary["low"]

    @property
    def high(self) -> float:
        """The upper end of the interval of the finite values."""
        return self._summary["high"]

    @property
    def infinite_probability(self) -> float:
        """The share of the values that are infinite."""
        return self._summary["infinite_probability"]

    def __float__(self) -> float:
        return self.median

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Draws):
            return NotImplemented
        return self.confidence == other.confidence and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash((self.confidence, self.median))

    def to_dict(self) -> dict[str, Any]:
        """The summaries and the values, ready for strict JSON.

        Returns
        -------
        dict
        """
        return record(**{n: getattr(self, n) for n in (*_SUMMARIES, "confidence", "values")})

    def plot(self, ax: Any = None) -> Any:
        """Draw the share of the draws that lie below each value, with the interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from entrisk._plots import plot_draws

        return plot_draws(self, ax)

    def _caption(self) -> str:
        return f"{len(self.values):,} draws, with a {100 * self.confidence:g}% range"

    def _table(self) -> Mapping[str, Sequence[Any]]:
        return {"summary": _SUMMARIES, "value": [getattr(self, name) for name in _SUMMARIES]}

    def _notes(self) -> list[str]:
        if not self.infinite_probability:
            return []
        return [
            "The median and the range are those of the finite draws. State a limit to count all."
        ]
