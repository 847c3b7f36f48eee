"""Rows by their labels: split into groups, or summed by period."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._files.grid import counted, listed, quoted
from entrisk._files.numbers.labels import Labels
from entrisk._losses.arrays import Floats

_MOST_SCENARIOS = 10**8


def is_yearly(labels: Labels) -> bool:
    return labels.kind in ("years", "dates")


def empty_years(labels: Labels) -> list[str]:
    """The years between the first and the last that no row has."""
    seen = {int(key) for key in labels.keys} if is_yearly(labels) else set()
    return [str(year) for year in range(min(seen), max(seen)) if year not in seen] if seen else []


def rows_by_group(labels: Labels) -> list[tuple[Any, NDArray[np.intp]]]:
    """Each key, with the positions of its rows."""
    # Small integers sort in linear time.
    order = np.argsort(labels.codes.astype(np.min_scalar_type(len(labels.keys))), kind="stable")
    ends = np.cumsum(np.bincount(labels.codes, minlength=len(labels.keys)))
    groups = zip(labels.keys, np.split(order, ends[:-1]), strict=True)
    return [(key, rows) for key, rows in groups if len(rows)]


@dataclass(frozen=True)
class Periods:
    """The years or events that rows are summed by. Those after the labelled ones are empty."""

    labels: Labels
    count: int
    notes: list[str]

    @classmethod
    def of(cls, labels: Labels, scenarios: int | None) -> "Periods":
        seen, name = len(labels.keys), quoted(labels.name)
        notes = [f"Summed the payments of each {name}: {seen:,} have rows."]
        if scenarios is None:
            if empty := empty_years(labels):
                notes.append(f"Counted as 0, since no claim falls in them: {listed(empty)}.")
            elif not is_yearly(labels):
                notes.append(
                    "If there were others with no loss, give the number in all: --scenarios."
                )
            return cls(labels, seen + len(empty), notes)
        if scenarios < seen:
            raise InputError(
                f"--scenarios is {scenarios:,}, but column {name} has {counted(seen, 'value')}. "
                "Give the number in all, those with no loss included."
            )
        checks.count(scenarios, "--scenarios", _MOST_SCENARIOS)
        notes.append(f"The other {scenarios - seen:,} of the {scenarios:,} count as 0.")
        return cls(labels, scenarios, notes)

    def sums(self, payments: Floats, rows: Any) -> Floats:
        """A row for each period, from the payments of these rows of the file."""
        codes = self.labels.codes[rows]
        sums = [np.bincount(codes, column, self.count) for column in payments.T]
        return np.array(sums, dtype=np.float64).T

    def weights(self, of_rows: Floats) -> Floats:
        """Each period's weight, which all its rows must share."""
        weights = np.zeros(self.count)
        weights[self.labels.codes] = of_rows
        if self.count > len(self.labels.keys):
            raise InputError(
                "periods with no row have no weight. Add a row of 0 for each, or drop --weights."
            )
        if (differs := weights[self.labels.codes] != of_rows).any():
            key = self.labels.keys[self.labels.codes[np.argmax(differs)]]
            raise InputError(
                f"the rows of {self.labels.name} {key} differ in weight, so their sum has none. "
                "Give them one weight, or drop --sum-by: events with rates need only --years 1."
            )
        return weights
