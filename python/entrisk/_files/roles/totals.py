"""Noticing rows that sum up other rows. Left in, a total would be the largest loss.

A row is dropped only where its values could be what its label says. Where the two disagree, or
where a row without a label only may be a total, the reader asks.
"""

import re
from collections import Counter
from typing import NoReturn

import numpy as np

from entrisk._base.errors import InputError
from entrisk._files import vocabulary
from entrisk._files.batch import Batch
from entrisk._files.grid import counted, listed, quoted
from entrisk._files.options import Options
from entrisk._files.roles.sample import Sample
from entrisk._files.roles.tally import EXACT, ROUNDED, Tally, matches
from entrisk._losses.arrays import Floats

# This many rows at the end of the file reach `Totals.find` together.
FOOT_ROWS = 16

# A total that was not brought up to date. One loss is almost never this near the sum of many.
_STALE, _MANY = 0.1, 20
# With a label, it may be further off: among kinds such as "Partial", and among names.
_STALE_AMONG = {True: 0.25, False: 0.5}


class Totals:
    """Keeps the running sums of a stream, and tells which of its rows are summaries."""

    def __init__(self, width: int, sample: Sample, options: Options, notes: list[str]) -> None:
        self._sample = sample
        self._options = options
        self._notes = notes
        self._must_drop = options.total_rows == "drop"
        # The first row, the rows after it, and those since the last summary or just above it.
        self._first: tuple[int, Floats] | None = None
        self._all, self._rest, self._group = Tally(width), Tally(width), Tally(width)
        self._group_is_closed = False
        self._dropped: list[str] = []
        # How many rows show that a label is a kind of claim, and the labels in doubt.
        self._as_kind: Counter[str] = Counter()
        self._doubts: dict[str, str] = {}
        self._has_noted = False

    def find(self, batch: Batch, *, is_last: bool) -> list[int]:
        """The summary rows of a batch."""
        if self._options.total_rows == "keep":
            return []
        with np.errstate(over="ignore", invalid="ignore"):
            return self._find(batch, is_last)

    def _find(self, batch: Batch, is_last: bool) -> list[int]:
        self._values, self._rows, self._done = batch.values[:, : len(self._all.sum)], batch.rows, 0
        self._found: list[int] = []
        foot = _labelled_foot(batch) if is_last else {}
        end = min(foot, default=len(batch))
        if self._first is None and self._must_drop and len(batch) > 1:
            self._drop_top(end, is_last)
        for at, label in batch.labels(vocabulary.SUMMARY_STEMS, _may_label_a_summary).items():
            if self._done <= at < end and self._as_kind[label] < 2:
                self._judge_labelled(at, label)
        if is_last:
            # A labelled total vouches for the rows above it.
            if not any(vocabulary.IS_TOTAL.fullmatch(label) for label, _ in foot.values()):
                self._judge_last_rows(end)
            self._judge_foot(foot)
        self._add_until(len(batch))
        if is_last:
            self._finish()
        return self._found

    def _add_until(self, at: int) -> None:
        """Count the rows above this one as losses."""
        if self._first is None and at > self._done:
            self._first = self._rows[self._done], self._values[self._done].copy()
            self._all = self._group = Tally.of(self._values[self._done : self._done + 1])
            self._done += 1
        if at > self._done:
            more = Tally.of(self._values[self._done : at])
            self._all, self._rest = self._all + more, self._rest + more
            self._group = more if self._group_is_closed else self._group + more
            self._group_is_closed, self._done = False, at

    def _reach(self, at: int) -> Floats:
        self._add_until(at)
        return np.where(np.isfinite(self._values[at]), self._values[at], 0)

    def _drop(self, at: int, why: str, count: int = 1) -> None:
        below = f" and the {counted(count - 1, 'row')} below" if count > 1 else ""
        self._dropped.append(f"row {self._rows[at]} ({why}){below}")
        self._found += range(at, at + count)
        self._done, self._group_is_closed = at + count, True

    def _adds_up(self, values: Floats, label: str) -> bool:
        """Whether a row is the sum or the mean, as its label says, of its group or of all rows."""
        is_mean = vocabulary.IS_AVERAGE.fullmatch(label)
        for tally in (self._group, self._all, self._rest):
            fits = matches(values, tally.mean if is_mean else tally.sum, ROUNDED)
            # Another column may hold a maximum or a ratio. A lone equal loss is just a tie.
            if (fits & (tally.nonzero > 2)).any() and (is_mean is None or fits[values != 0].all()):
                return True
            if fits.any() and fits[values != 0].all() and not is_mean:
                return True
        return False

    def _judge_labelled(self, at: int, label: str) -> None:
        values, row = self._reach(at), self._rows[at]
        # Under a bare column, the label and the amount share a cell.
        says_total = vocabulary.IS_TOTAL.fullmatch(
            label if values.any() else re.sub(r"\d", "", label)
        )
        is_mean = vocabulary.IS_AVERAGE.fullmatch(label)
        is_blank = says_total and not values.any() and not np.isfinite(self._values[at]).any()
        is_zero = says_total and not values.any() and not self._group.sum.any()
        if (self._must_drop and not is_mean) or is_blank or is_zero or self._adds_up(values, label):
            self._drop(at, quoted(label))
            self._as_kind[label] = -len(self._rows)
            return
        # No total is smaller than one of its terms.
        self._as_kind[label] += bool(is_mean or (np.abs(values) < self._group.largest).all())
        if says_total or (self._first is None and not is_mean):
            finding = f"row {row} is labelled {quoted(label)}, but is not the sum of rows above it"
            self._doubts.setdefault(label, finding)
        elif not is_mean:
            self._note(f"Row {row} ({quoted(label)}) is not the sum of the rows above it")

    def _judge_foot(self, foot: dict[int, tuple[str, int]]) -> None:
        """Once one row of the foot is a summary, so are those below it."""
        is_summary = False
        for at, (label, place) in foot.items():
            if at < self._done:
                continue
            values = self._reach(at)
            is_kind = self._as_kind[label] >= (1 if vocabulary.IS_AVERAGE.fullmatch(label) else 2)
            is_summary = is_summary or bool(self._found and self._found[-1] == at - 1)
            is_summary = is_summary or self._must_drop or self._could_be(at, label, place, is_kind)
            if is_summary:
                self._drop(at, quoted(label))
            elif not is_kind or matches(values, self._all.sum, _STALE).any():
                self._ask(
                    f"row {self._rows[at]} is labelled {quoted(label)}, but its values are not that"
                )

    def _could_be(self, at: int, label: str, place: int, is_kind: bool) -> bool:
        values, tally = self._reach(at), self._all
        among_kinds = self._sample.repeats_text(place)
        # Among dates or numbers, a word makes no row of data.
        if among_kinds is None or not np.isfinite(self._values[at]).any():
            return True
        if self._adds_up(values, label) or (not values.any() and not tally.sum.any()):
            return True
        if is_kind or not values.any():
            return False
        may_be_kind, given = vocabulary.MAY_BE_KIND.fullmatch(label), values != 0
        is_ordinary = np.abs(values) <= tally.largest * (1 + ROUNDED)
        if vocabulary.IS_TOTAL.fullmatch(label):
            # Rows were added below the range of its formula, or changed since it was typed.
            tops = tally.sum - np.cumsum(np.nan_to_num(self._values[:at][::-1][: at // 2]), axis=0)
            was_right = matches(values, tops, EXACT)[:, given].all(axis=1).any()
            is_near = matches(values, tally.sum, _STALE_AMONG[bool(among_kinds and may_be_kind)])
            is_stale = (is_near & (tally.nonzero > 3) & ~is_ordinary) | (
                ~is_ordinary & (not may_be_kind)
            )
            return bool(was_right or 2 * is_stale.sum() >= given.sum())
        if may_be_kind:
            return bool(matches(values, tally.mean, 0.02 if among_kinds else 0.25)[given].all())
        if re.search("(?i)max|count", label):
            return bool(
                matches(values, tally.largest, ROUNDED).any() or (values == tally.count).any()
            )
        return bool(is_ordinary.all())

    def _judge_last_rows(self, end: int) -> None:
        for at in range(max(self._done, end - FOOT_ROWS // 2), end):
            if at >= self._done:
                self._judge_unlabelled(at, below=end - 1 - at)

    def _judge_unlabelled(self, at: int, *, below: int) -> None:
        """Drop this row if it is a total, with the `below` rows, which are other statistics."""
        values, row = self._reach(at), self._rows[at]
        tally = self._all
        # Next to a single other loss, an equal one is a tie.
        telling = (values != 0) & (tally.nonzero >= 2)
        exact, rounded = (matches(values, tally.sum, share) & telling for share in (EXACT, ROUNDED))
        towers = tally.towers(values)
        near = np.abs(values - tally.sum) <= _STALE * np.abs(values)
        close = rounded | (near & towers & (tally.nonzero >= _MANY))
        everywhere = close.any() and close[telling].all()
        # Small whole numbers add up by chance: 1, 2, 3.
        terms = int(tally.nonzero[close].sum())
        if not (everywhere or ((exact & (tally.nonzero > 4)).any() and terms >= 10)):
            return
        if below and (terms < 6 or not towers[close].any()):
            return
        is_sure = everywhere and (exact.any() or rounded.sum() > 1) and terms >= 6 and not below
        finding = f"{'' if exact.any() else 'about '}the sum of the rows above it"
        if is_sure or self._must_drop:
            self._drop(at, finding, 1 + below)
        elif below:
            self._ask(
                f"row {row} is {finding}, so it and the {counted(below, 'row')} below "
                "may be no losses"
            )
        elif terms > 2:
            self._ask(f"the last row, {row}, is {finding}")
        else:
            self._note(f"Row {row} equals the sum of the rows above it")

    def _drop_top(self, end: int, is_last: bool) -> None:
        """A stream cannot take its first row back, so in a long file it need only be large."""
        values, below = np.nan_to_num(self._values[0]), Tally.of(self._values[1 : max(end, 2)])
        is_large = below.towers(values) & (values / below.sum > 1) & (below.nonzero > 4)
        if _heads(values, below) if is_last else is_large.any():
            self._drop(0, "the sum of the rows below it")

    def _finish(self) -> None:
        if self._first and _heads(self._first[1], self._rest):
            finding = f"the first row of data, {self._first[0]}, is the sum of the rows below it"
            if self._must_drop:
                raise InputError(f"{finding}. Delete it if it is a total.")
            self._ask(finding)
        for label, finding in self._doubts.items():
            if self._as_kind[label] < 2:
                self._ask(finding)
            self._notes.append(f"Rows labelled {quoted(label)} sum up no others, and were kept.")
        if self._dropped:
            self._notes.append(
                f"Left out {counted(len(self._dropped), 'total row')}: {listed(self._dropped, 6)}. "
                f"To count such rows as losses, pass {self._options.flag('total_rows', 'keep')}."
            )

    def _note(self, finding: str) -> None:
        if not self._has_noted:
            self._has_noted, drop = True, self._options.flag("total_rows", "drop")
            self._notes.append(f"{finding}, and was kept. If such rows are totals, pass {drop}.")

    def _ask(self, finding: str) -> NoReturn:
        flag = self._options.flag
        raise InputError(
            f"{finding}. Pass {flag('total_rows', 'drop')} if it is a total, "
            f"or {flag('total_rows', 'keep')} if it is a loss."
        )


def _heads(values: Floats, below: Tally) -> bool:
    """Whether a first row is the total of the rows below it, in some column."""
    exact = matches(values, below.sum, EXACT)
    # Small whole numbers add up by chance, so they need more terms.
    is_telling = below.nonzero >= np.where(values == np.rint(values), 6, 3)
    is_evident = matches(values, below.sum, ROUNDED) & below.towers(values) & (below.nonzero > 5)
    has_many = 4 * exact.sum() >= len(values)
    return bool((exact & is_telling).any() and has_many) or bool(
        is_evident.any() and len(values) < 50
    )


def _may_label_a_summary(cell: str) -> bool:
    is_total = vocabulary.MENTIONS_TOTAL.search(cell) and not vocabulary.KIND_OF_CLAIM.search(cell)
    return bool(is_total or vocabulary.IS_AVERAGE.fullmatch(cell))


def _labelled_foot(batch: Batch) -> dict[int, tuple[str, int]]:
    """The closing rows that call themselves a total or a statistic: each label, and its place."""
    sure = (vocabulary.IS_TOTAL, vocabulary.IS_AVERAGE)
    foot: dict[int, tuple[str, int]] = {}
    for at in range(len(batch) - 1, max(len(batch) - FOOT_ROWS, 0), -1):
        words = (
            (cell, place) for place, cell in enumerate(batch.record(at)) if not cell[:1].isdigit()
        )
        patterns = (*sure, vocabulary.IS_STATISTIC)
        label = next((word for word in words if any(p.fullmatch(word[0]) for p in patterns)), None)
        if label is None:
            break
        foot = {at: label} | foot
    # On its own, "Max" is somebody's name.
    return foot if any(p.fullmatch(label) for label, _ in foot.values() for p in sure) else {}
