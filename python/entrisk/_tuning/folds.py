"""Splitting the scenarios into those to solve on and those to test on."""

from collections.abc import Iterable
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


def split(folds: Any, table: Floats, seed: int) -> list[Fold]:
    """The folds that a number, a splitter or a list of (train, test) indices stands for."""
    n = len(table)
    is_splitter = callable(getattr(folds, "split", None))
    if isinstance(folds, str | bytes) or getattr(folds, "ndim", None) == 0:
        return _shuffled(folds, n, seed)
    if not (is_splitter or isinstance(folds, Iterable)):
        return _shuffled(folds, n, seed)
    try:
        pairs = islice(folds.split(table) if is_splitter else folds, checks.MAX_FOLDS + 1)
        given = [(train, test) for train, test in pairs]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"folds gave no (train, test) pairs of row indices: {error}. For a splitter that "
            "needs a target or groups, pass list(splitter.split(X, y, groups))."
        ) from error
    checks.count(len(given), "the number of folds", checks.MAX_FOLDS)
    return [_checked(train, test, n, place) for place, (train, test) in enumerate(given)]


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
