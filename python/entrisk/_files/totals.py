"""Noticing rows that sum up other rows. Left in, a total would be the largest loss."""

import re
from collections.abc import Iterable
from typing import NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from entrisk._base.errors import InputError
from entrisk._files import vocabulary
from entrisk._files.grid import counted, listed, quoted
from entrisk._files.options import Options
from entrisk._losses.arrays import Floats

# This many rows at the end of the file reach `Totals.find` together.
FOOT_ROWS = 16

_EXACT = 1e-7
# A total of unrounded amounts differs a little from the sum of the rounded ones.
_ROUNDED = 1e-3
# A total that was not brought up to date. One loss is almost never this near the sum of many.
_STALE = 0.1
_MANY = 20


class Totals:
    """Keeps the running sums of a stream, and tells which of its rows are summaries."""

    def __init__(self, width: int, options: Options, notes: list[str]) -> None:
        self._options = options
        self._notes = notes
        self._sum = np.zeros(width)
        self._sum_at_last_total = np.zeros(width)
        self._nonzero = np.zeros(width, dtype=np.int64)
        self._largest = np.zeros(width)
        self._first: tuple[int, Floats] | None = None
        self._dropped: list[str] = []
        self._has_kept_a_label = False

    def find(
        self, values: Floats, labels: Iterable[pl.Series], rows: pl.Series, *, is_last: bool
    ) -> NDArray[np.bool_]:
        """A mask of the summary rows in a chunk. `labels` are its columns that hold text."""
        summary = np.zeros(len(values), dtype=bool)
        if self._options.total_rows == "keep":
            return summary
        labels = list(labels)
        foot = _labelled_foot(labels, len(values)) if is_last else []
        end = len(values) - len(foot)
        summary[end:] = True
        done = 0
        for place, label in sorted(_mentions(labels).items()):
            if place < end:
                self._add(values[done:place], rows[done:place])
                summary[place] = self._judge_labelled(values[place], label, rows[place])
                done = place + int(summary[place])
        if is_last and not any(vocabulary.IS_TOTAL.fullmatch(label) for _, label in foot):
            for place in range(max(done, end - FOOT_ROWS // 2), end):
                self._add(values[done:place], rows[done:place])
                done = place
                if self._judge_unlabelled(values[place], rows[place], below=end - 1 - place):
                    summary[place:], done = True, end
                    break
        self._add(values[done:end], rows[done:end])
        self._dropped += [f"row {rows[place]} ({quoted(label)})" for place, label in foot]
        if is_last:
            self._finish()
        return summary

    def _add(self, values: Floats, rows: pl.Series) -> None:
        if len(values):
            self._first = self._first or (rows[0], values[0].copy())
            with np.errstate(over="ignore", invalid="ignore"):
                self._sum += np.nansum(values, axis=0)
            sizes = np.abs(values)
            self._nonzero += np.count_nonzero(sizes > 0, axis=0)
            self._largest = np.fmax(self._largest, np.fmax.reduce(sizes, axis=0))

    def _judge_labelled(self, values: Floats, label: str, row: int) -> bool:
        present = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            sums = (self._sum - self._sum_at_last_total, self._sum)
        adds_up = any(_matches(values, total, _ROUNDED)[present].all() for total in sums)
        # Under a bare column, the label and the amount share a cell.
        word = label if present.any() else re.sub("[0-9]", "", label)
        says_total = bool(vocabulary.IS_TOTAL.fullmatch(word))
        if self._options.total_rows == "drop" or (adds_up and (says_total or np.nansum(values))):
            self._sum_at_last_total = self._sum.copy()
            self._dropped.append(f"row {row} ({quoted(label)})")
            return True
        if says_total or self._first is None:
            self._ask(f"row {row} is labelled {quoted(label)}, but is not the sum of rows above it")
        if not self._has_kept_a_label:
            self._has_kept_a_label = True
            self._notes.append(
                f"Row {row} ({quoted(label)}) is not the sum of the rows above it, and was kept. "
                f"If such rows are totals, pass {self._options.flag('total_rows', 'drop')}."
            )
        return False

    def _judge_unlabelled(self, values: Floats, row: int, *, below: int) -> bool:
        """Whether this row is a total, and so the `below` rows under it are other statistics."""
        # Next to a single other loss, an equal one is a tie.
        telling = ~np.isnan(values) & (values != 0) & (self._nonzero >= 2)
        # Gains and losses together can sum to something of an ordinary size.
        towers = np.abs(values) / 1.5 > self._largest
        near = _matches(values, self._sum, _STALE) & towers & (self._nonzero >= _MANY)
        rounded = _matches(values, self._sum, _ROUNDED) & telling
        close = rounded | (near & telling)
        exact = _matches(values, self._sum, _EXACT) & telling
        everywhere = close.any() and close[telling].all()
        # Small whole numbers add up by chance: 1, 2, 3.
        terms = int(self._nonzero[close].sum())
        if not (everywhere or (exact.any() and terms >= 10)):
            return False
        if below and (terms < 6 or not towers[close].any()):
            return False
        is_sure = everywhere and (exact.any() or rounded.sum() > 1) and terms >= 6 and not below
        finding = f"{'' if exact.any() else 'about '}the sum of the rows above it"
        under = f" and the {counted(below, 'row')} below" if below else ""
        if is_sure or self._options.total_rows == "drop":
            self._dropped.append(f"row {row} ({finding}){under}")
            return True
        if below:
            self._ask(f"row {row} is {finding}, so it{under} may be no losses")
        if terms > 2:
            self._ask(f"the last row, {row}, is {finding}")
        self._notes.append(
            f"Row {row} equals the sum of the rows above it, and was kept. "
            f"If it is a total, pass {self._options.flag('total_rows', 'drop')}."
        )
        return False

    def _finish(self) -> None:
        if self._first and not self._dropped:
            row, values = self._first
            with np.errstate(invalid="ignore"):
                is_sum = _matches(values, self._sum - values, _EXACT) & (values != 0)
            if is_sum.all() and self._nonzero.min() > 6:
                raise InputError(
                    f"the first row of data, {row}, equals the sum of the rows below it. Delete "
                    f"it if it is a total, or pass {self._options.flag('total_rows', 'keep')}."
                )
        if self._dropped:
            self._notes.append(
                f"Left out {counted(len(self._dropped), 'total row')}: {listed(self._dropped, 6)}. "
                f"To count such rows as losses, pass {self._options.flag('total_rows', 'keep')}."
            )

    def _ask(self, finding: str) -> NoReturn:
        flag = self._options.flag
        raise InputError(
            f"{finding}. Pass {flag('total_rows', 'drop')} if it is a total, "
            f"or {flag('total_rows', 'keep')} if it is a loss."
        )


def _matches(values: Floats, sums: Floats, tolerance: float) -> NDArray[np.bool_]:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(np.abs(values - sums) <= tolerance * np.abs(values))


def _mentions(labels: list[pl.Series]) -> dict[int, str]:
    found: dict[int, str] = {}
    for column in labels:
        places = column.str.contains(vocabulary.MENTIONS_TOTAL).arg_true()
        places = places.filter(~column.gather(places).str.contains(vocabulary.KIND_OF_CLAIM))
        found.update(zip(places, column.gather(places), strict=True))
    return found


def _labelled_foot(labels: list[pl.Series], height: int) -> list[tuple[int, str]]:
    """The closing rows that call themselves a total or a statistic, whatever their values."""
    sure = (vocabulary.IS_TOTAL, vocabulary.IS_AVERAGE)
    foot: list[tuple[int, str]] = []
    for place in range(height - 1, max(height - FOOT_ROWS, 0), -1):
        cells = (column[place] or "" for column in labels)
        patterns = (*sure, vocabulary.IS_STATISTIC)
        label = next((cell for cell in cells if any(p.fullmatch(cell) for p in patterns)), None)
        if label is None:
            break
        foot.insert(0, (place, label))
    # On its own, "Max" is somebody's name.
    return foot if any(p.fullmatch(label) for _, label in foot for p in sure) else []


def sum_of_the_others(values: Floats, names: list[str]) -> int | None:
    """The place of a column that adds up the other columns, if there is one."""
    if np.count_nonzero(values.any(axis=0)) < 3 or len(values) < 3:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        half = values.sum(axis=1) / 2
        for place, name in enumerate(names):
            column = values[:, place]
            is_named_so = vocabulary.SUM.intersection(vocabulary.words(name))
            tolerance = 0.02 if is_named_so else _ROUNDED / 10
            if np.abs(column - half).sum() < tolerance * np.abs(column).sum():
                return place
    return None
