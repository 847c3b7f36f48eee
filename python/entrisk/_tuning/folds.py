"""Splitting the scenarios into those to solve on and those to test on."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._losses.arrays import Floats

Indices: TypeAlias = NDArray[np.intp]

_FOLD_STREAM = 2**62


class Fold(NamedTuple):
    """The rows to train on, which are all the untested ones if None, and the rows to test on."""

    train: Indices | None
    test: Indices

    def of(self, rows: Floats) -> tuple[Floats, Floats]:
        """The training and the held-out scenarios."""
        training = np.delete(rows, self.test, axis=0) if self.train is None else rows[self.train]
        return training, rows[self.test]


def applied(folds: Any, scenarios: Any, table: Floats) -> Any:
    """A splitter's pairs; anything else as it is. A frame goes to it whole, with its dates."""
    if isinstance(folds, str | bytes) or not callable(getattr(folds, "split", None)):
        return folds
    is_frame = hasattr(scenarios, "iloc") or hasattr(scenarios, "get_column")

    def pairs() -> Iterator[Any]:  # lazily, so that `split` explains the splitter's errors
        yield from folds.split(scenarios if is_frame else table)

    return pairs()


def split(folds: Any, n: int, seed: int) -> list[Fold]:
    """The folds of `n` rows that a number, or pairs of (train, test) indices, stand for."""
    is_scalar = isinstance(folds, str | bytes) or getattr(folds, "ndim", None) == 0
    if is_scalar or not isinstance(folds, Iterable):
        return _shuffled(folds, n, seed)
    most = min(checks.MAX_FOLDS, checks.MAX_CELLS // n)
    try:
        given = [(train, test) for train, test in islice(folds, most + 1)]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"folds gave no (train, test) pairs of row indices: {error}. For a splitter that "
            "needs a target or groups, pass list(splitter.split(X, y, groups))."
        ) from error
    checks.count(len(given), "the number of folds", checks.MAX_FOLDS)
    checks.cells(len(given), "folds or more", n, "scenarios", "Use fewer folds.")
    return [_checked(train, test, n, place) for place, (train, test) in enumerate(given)]


def tests_of(folds: list[Fold]) -> Indices:
    """The tested rows, fold after fold."""
    return np.concatenate([fold.test for fold in folds])


def once_each(losses: Floats, folds: list[Fold], alpha: float) -> Floats:
    """The folds' held-out losses, side by side, as a column for each tested row, in their order.

    A row that is tested several times is one observation: the plain risk of its losses, or for
    an EVaR their mean.
    """
    tested = tests_of(folds)
    losses = losses[:, np.argsort(tested, kind="stable")]
    counts = np.bincount(tested)
    counts = counts[counts > 0]
    if len(counts) == len(tested):
        return losses
    starts = np.cumsum(counts) - counts
    worst = np.maximum.reduceat(losses, starts, axis=1)
    shortfalls = losses - np.repeat(worst, counts, axis=1)
    if alpha == 0:
        return np.asarray(worst + np.add.reduceat(shortfalls, starts, axis=1) / counts)
    with np.errstate(over="ignore"):
        growth = np.add.reduceat(np.expm1(alpha * shortfalls), starts, axis=1) / counts
    return np.asarray(worst + np.log1p(growth) / alpha)


def _shuffled(folds: Any, n: int, seed: int) -> list[Fold]:
    count = checks.count(folds, "folds", checks.MAX_FOLDS, least=2)
    if count > n:
        raise InputError(
            f"{count} folds need as many scenarios, and there are {n}. Use fewer folds."
        )
    labels = np.arange(n, dtype=np.float64) % count
    labels = _core.shuffled(labels, _core.substream(seed, _FOLD_STREAM))
    return [Fold(None, np.flatnonzero(labels == fold)) for fold in range(count)]


def _checked(train: Any, test: Any, n: int, place: int) -> Fold:
    train = _indices(train, n, f"the training rows of fold {place}")
    test = _indices(test, n, f"the test rows of fold {place}")
    if (shared := np.intersect1d(train, test)).size:
        raise InputError(
            f"fold {place} both trains and tests on row {shared[0]}, so its score would flatter "
            "the decision. Keep the two apart."
        )
    return Fold(train, test)


def _indices(given: Any, n: int, name: str) -> Indices:
    """Row numbers, from those or from a mask. A list of arrays of them is joined."""
    try:
        values = np.hstack(given) if isinstance(given, list | tuple) else np.asarray(given)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.dtype == bool and values.shape == (n,):
        values = np.flatnonzero(values)
    is_whole = values.dtype.kind in "iu" and values.ndim == 1 and values.size > 0
    if not (is_whole and values.min() >= 0 and values.max() < n):
        raise InputError(f"{name} must be one or more row numbers from 0 to {n - 1}")
    return values.astype(np.intp)
