"""Rows that depend on their neighbours: noticing them, and how many independent ones they equal."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrisk import _core
from entrisk._base.caching import cached
from entrisk._losses.arrays import Floats

_GLANCE, _STRETCH = 2**10, 2**17
"""The first rows that are enough to notice dependence, and to measure it."""

_FEWEST = 20
_STANDARD_ERRORS = 2.8
"""Independent rows pass this, in one of the two correlations, in under 1% of samples."""

_LEVELS_MATTER, _SWINGS_MATTER = 0.2, 0.1
"""Lag-one correlations that cost a range a real part of its coverage. Swings last the longer."""

_FEW_SPELLS = 10
"""With fewer effective rows than this in the head, the dependence is itself a rough guess."""


@dataclass(frozen=True, eq=False)
class Head:
    """The first rows, in their order. They stand for the whole, so a stream need keep no more."""

    is_series: bool = False
    rows: Floats = field(default_factory=lambda: np.empty(0))

    def extended(self, losses: NDArray[Any]) -> "Head":
        """Once these rows have followed."""
        room = (_STRETCH if self.is_series else _GLANCE) - len(self.rows)
        if not room:
            return self
        return Head(self.is_series, np.concatenate([self.rows, losses[:room]], dtype=np.float64))

    @cached
    def dependence(self) -> float:
        """The number of rows over their effective number. It is 1 unless they are a series."""
        if not self.is_series or (scores := self._scores()) is None:
            return 1.0
        return max(1.0, *map(_correlation_time, scores.levels_and_swings()))

    @cached
    def warnings(self) -> tuple[str, ...]:
        """A sentence, if the order of the rows belies what was assumed of it."""
        return self._against_a_series() if self.is_series else self._against_independence()

    def _scores(self) -> _core.Scores | None:
        """None if the rows are too few to show dependence, or are sorted."""
        return _core.Scores.of(self.rows) if len(self.rows) >= _FEWEST else None

    def _against_a_series(self) -> tuple[str, ...]:
        if len(self.rows) >= _FEWEST and self._scores() is None:
            return (
                "The rows are sorted by amount, so they show no dependence and were taken as "
                "independent. If they came from a series, give them in time order.",
            )
        if len(self.rows) < _FEW_SPELLS * self.dependence and self.dependence > 1:
            return (
                "The series drifts so slowly that its dependence is a rough guess, and the range "
                "may be too narrow. Remove any trend, and give a longer series, thinned if large.",
            )
        return ()

    def _against_independence(self) -> tuple[str, ...]:
        if (scores := self._scores()) is None:
            return ()
        levels, swings = scores.lag_one()
        by_chance = _STANDARD_ERRORS / math.sqrt(len(self.rows))
        if levels > max(by_chance, _LEVELS_MATTER):
            found = f"Neighbouring rows are alike (their rank correlation is {levels:.2f})"
        elif swings > max(by_chance, _SWINGS_MATTER):
            found = f"Extreme rows come in clusters (their lag-one correlation is {swings:.2f})"
        else:
            return ()
        return (
            f"{found}, so the range, which takes the rows as independent, may be too narrow. If "
            "they are in time order, assess them with series=True, or --series.",
        )

    def state(self) -> dict[str, Any]:
        """What a stored result keeps: the findings, and not the rows."""
        return {name: getattr(self, name) for name in ("is_series", "dependence", "warnings")}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Head":
        head = cls()
        vars(head).update(state)
        return head


def _correlation_time(centred: Floats) -> float:
    """1 + 2 × the sum of the autocorrelations, by Geyer's initial monotone sequence."""
    n = len(centred)
    spectrum = np.fft.rfft(centred, 1 << (2 * n).bit_length())
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[: n - n % 2]
    if covariances[0] <= 0:
        return 1.0
    pairs = np.minimum.accumulate(covariances[::2] + covariances[1::2])
    return float(2 * pairs[pairs > 0].sum() / covariances[0] - 1)
