"""Noticing a column that adds up the others, which would count every loss twice."""

import re
from collections.abc import Sequence

import numpy as np

from entrisk._losses.arrays import Floats

_NAMED_SO = r"(?i)tota+l|gesamt|sum(me)?(?![a-z])"


def sum_of_the_others(values: Floats, names: Sequence[str]) -> int | None:
    """The place of a column that adds up the other columns, if there is one."""
    if min(values.shape) < 3 or np.count_nonzero(values.any(axis=0)) < 3:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        half = values.sum(axis=1) / 2
        # Only a column that holds about half of everything can be the one.
        sizes = np.abs(values).sum(axis=0)
        for place in np.flatnonzero(np.abs(values.sum(axis=0) - half.sum()) < sizes / 50).tolist():
            tolerance = 0.02 if re.search(_NAMED_SO, names[place]) else 1e-4
            if np.abs(values[:, place] - half).sum() < tolerance * sizes[place]:
                return int(place)
    return None
