"""What a method is: something that says how much to add to the plain risk."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from entrisk._losses.sample import Sample
from entrisk._models import Model


class Correction(NamedTuple):
    """What a method adds to the plain risk, with its Monte Carlo error (NaN if unknown)."""

    amount: float
    error: float = 0.0
    model: Model | None = None
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method:
    """A formula, from a sample, a number of resamples (None for its own) and a seed."""

    name: str
    formula: Callable[[Sample, int | None, int], Correction]
    fewest: int = 2
    streams: bool = False
    """Whether a summary and the largest losses are enough."""
    deep: bool = False
    """Whether it reads further down the largest losses than the diagnostics do."""
    mean_at_zero: bool = True
    """Whether it gives the sample's mean at an aversion of 0."""

    def correct(self, sample: Sample, resamples: int | None, seed: int) -> Correction:
        sample.require(self.fewest, self.name)
        if sample.is_constant or (sample.alpha == 0 and self.mean_at_zero):
            return Correction(0.0)
        return self.formula(sample, resamples, seed)
