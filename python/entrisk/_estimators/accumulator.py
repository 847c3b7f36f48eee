"""Estimates from losses that arrive in chunks."""

import math
import threading
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.arrays import Floats
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._base.sample import Sample, summarise, tail_count
from entrisk._base.state import Stored
from entrisk._estimators import methods
from entrisk._estimators.correction import resample_count
from entrisk._estimators.diagnostics import diagnose
from entrisk._estimators.results import Estimate, make_estimate

TAIL_SIZE = 2**17


class Accumulator(Stored, stored_as="Accumulator"):
    """Takes losses in any chunks and any order, and gives the estimate of all of them together.

    It keeps a few sums and the largest losses. Several threads may update one accumulator.

    Parameters
    ----------
    alpha : float
        The risk aversion.
    tail_size : int
        How many of the largest losses to keep. An estimate of N losses needs ``3 * sqrt(N)``,
        so the default serves up to 1.9e9.

    Examples
    --------
    >>> total = Accumulator(alpha=0.5).update([1, 2]).merge(Accumulator(alpha=0.5).update([6]))
    >>> total.n, round(total.risk(), 4)
    (3, 4.1962)
    """

    def __init__(self, alpha: float, *, tail_size: int = TAIL_SIZE) -> None:
        summary = _core.Summary(np.empty(0), checks.aversion(alpha))
        tail_size = checks.count(tail_size, "tail_size", checks.MAX_TAIL_SIZE)
        self._restore({"summary": summary.state(), "tail_size": tail_size, "tail": np.empty(0)})

    def _state(self) -> dict[str, Any]:
        with self._lock:
            tail = self._prune()
            return {"summary": self._summary.state(), "tail_size": self._tail_size, "tail": tail}

    def _restore(self, state: dict[str, Any]) -> None:
        self._lock = threading.Lock()
        self._summary = _core.Summary.from_state(state["summary"])
        self._tail_size: int = state["tail_size"]
        # Pieces that hold the largest losses among them. They are never changed in place.
        self._pieces: list[Floats] = [state["tail"]]
        self._held = len(state["tail"])
        self._floor = -math.inf

    @property
    def alpha(self) -> float:
        """The risk aversion."""
        return self._summary.alpha

    @property
    def n(self) -> int:
        """The number of losses so far."""
        return self._summary.n

    @property
    def mean(self) -> float:
        """Their mean."""
        return self._filled().mean

    @property
    def largest(self) -> float:
        """The largest of them."""
        return self._filled().largest

    def update(self, chunk: Any, *, nan_policy: str = "raise") -> "Accumulator":
        """Take in one column of losses, which may be empty. A refused chunk changes nothing."""
        values, summary = summarise(chunk, self.alpha, nan_policy)
        self._add(summary, _core.largest(values, self._tail_size, self._floor), self._tail_size)
        return self

    def merge(self, other: "Accumulator") -> "Accumulator":
        """Take in the losses of `other`, which is left as it was."""
        if not isinstance(other, Accumulator):
            raise InputError(
                f"merge takes an Accumulator, not {type(other).__name__}. For losses use update."
            )
        if other.alpha != self.alpha:
            raise InputError(
                f"cannot merge accumulators with alpha {self.alpha!r} and {other.alpha!r}. "
                "Make them all with one alpha."
            )
        with other._lock:
            summary, tail = other._summary, other._prune()
        # What the other has dropped cannot be recovered, so its shorter tail limits ours.
        self._add(summary, tail, len(tail) if len(tail) < summary.n else self._tail_size)
        return self

    def _add(self, summary: _core.Summary, tail: Floats, tail_size: int) -> None:
        with self._lock:
            merged = self._summary.merged(summary)
            if merged.n and not math.isfinite(merged.mean):
                raise InputError("the sum of the losses overflows a float. Change their unit.")
            self._summary, self._tail_size = merged, min(self._tail_size, tail_size)
            if len(tail):
                self._pieces.append(tail)
                self._held += len(tail)
            if self._held > 2 * self._tail_size or len(self._pieces) > 4096:
                self._prune()

    def _prune(self) -> Floats:
        if len(self._pieces) > 1 or self._held > self._tail_size:
            tail = _core.largest(np.concatenate(self._pieces), self._tail_size, -math.inf)
            self._pieces, self._held = [tail], len(tail)
            if len(tail) == self._tail_size:
                self._floor = float(tail.min())
        return self._pieces[0]

    def _filled(self) -> _core.Summary:
        if not self._summary.n:
            raise InputError("the accumulator is empty. Call update with some losses first.")
        return self._summary

    def _sample(self) -> Sample:
        with self._lock:
            summary, tail = self._filled(), self._prune()
        if len(tail) < tail_count(summary.n):
            raise InputError(
                f"an estimate of {summary.n:,} losses needs the largest {tail_count(summary.n):,}, "
                f"and only {len(tail):,} were kept. Accumulate again with a larger tail_size."
            )
        return Sample(tail, summary)

    def risk(self) -> float:
        """The plain risk of the losses so far."""
        return self._filled().risk

    def estimate(
        self, method: methods.Method = "bs-evt", seed: Seed = 0, *, n_resamples: int | None = None
    ) -> Estimate:
        """What `entrisk.estimate` gives on the losses so far, by saa, delta, oic or bs-evt."""
        method = methods.resolve(method)
        methods.require_streaming(method)
        resamples, bits = resample_count(n_resamples), checks.seed_bits(seed)
        sample = self._sample()
        return make_estimate(sample, method, resamples, bits, diagnose(sample))

    def __repr__(self) -> str:
        return f"Accumulator(alpha={self.alpha:g}, tail_size={self._tail_size}, n={self.n})"
