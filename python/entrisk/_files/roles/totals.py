"""Noticing rows that sum up other rows. Left in, a total would be the largest loss.

A row is dropped only where its values could be what its label says. Where the two disagree, or
where a row without a label only may be a total, the reader asks.

Dropped, with a note:

- Anywhere, a row with "total" in its label that is the sum of the rows above it; or one labelled
  as their mean, and equal to it.
- At the foot, a stale `Total`, with any statistics below it: above every loss and within a factor
  of 2 of the sum (25% where other labels repeat), or the sum of the upper rows.
- At the foot, a row with such a label in a column of dates or numbers.
- A last row without a label that is the sum of six or more losses above it.

Kept, with a note: a row whose label also stands on two losses too small to be totals.

Asked about:

- Any other row labelled `Total`, or at the foot `Average`.
- One of the last eight rows that is the sum of those above it, or within 10% of a sum of 20 losses
  or more. "drop" also drops the rows below it, such as a mean or a count.
- A first row that is, in some column, the sum of the rows below it.
"""

import re
from collections import Counter
from typing import NoReturn

import numpy as np

from entrisk._base.errors import InputError
from entrisk._base.words import counted, listed, quoted
from entrisk._files.batch import Batch
from entrisk._files.options import Options
from entrisk._files.roles import summaries
from entrisk._files.roles.sample import Sample
from entrisk._files.roles.summaries import Verdict
from entrisk._files.roles.tally import EXACT, Tally, matches
from entrisk._files.vocabulary import (
    IS_AVERAGE,
    IS_STATISTIC,
    IS_TOTAL,
    KIND_OF_CLAIM,
    MENTIONS_TOTAL,
    SUMMARY_STEMS,
)
from entrisk._losses.arrays import Floats

# This many rows at the end of the file reach `Totals.find` together.
FOOT_ROWS = 16


class Totals:
    """Walks down a stream, counting each row as a loss or dropping it as a summary."""

    def __init__(self, width: int, sample: Sample, options: Options, notes: list[str]) -> None:
        self._width = width
        self._sample = sample
        self._options = options
        self._notes = notes
        self._must_drop = options.total_rows == "drop"
        self._first: tuple[int, Floats] | None = None
        # The losses so far, those after the first, and those of the latest group.
        self._all, self._rest, self._group = Tally(width), Tally(width), Tally(width)
        self._group_is_closed = False
        self._dropped: list[str] = []
        # By label: the rows that bore it out, those that cannot, and the first that did not.
        self._borne_out: Counter[str] = Counter()
        self._refuted: Counter[str] = Counter()
        self._doubts: dict[str, int] = {}
        self._has_noted = False

    def find(self, batch: Batch, *, is_last: bool) -> list[int]:
        """The summary rows of a batch."""
        if self._options.total_rows == "keep":
            return []
        self._batch, self._values, self._done = batch, batch.values[:, : self._width], 0
        self._found: list[int] = []
        foot = _labelled_foot(batch) if is_last else {}
        end = min(foot, default=len(batch))
        with np.errstate(all="ignore"):
            if self._first is None and self._must_drop and end > 1:
                self._judge_top(end, is_last)
            for at, label in batch.labels(SUMMARY_STEMS, _may_label_a_summary).items():
                if self._done <= at < end and not self._is_kind(label):
                    self._judge_labelled(at, label)
            # A labelled total vouches for the rows above it.
            if is_last and not any(IS_TOTAL.fullmatch(label) for label, _ in foot.values()):
                self._judge_last_rows(end)
            for at, (label, place) in foot.items():
                self._judge_foot(at, label, place)
            self._count_until(len(batch))
            if is_last:
                self._finish()
        return self._found

    def _count_until(self, at: int) -> None:
        """Count the rows above this one as losses."""
        if self._first is None and at > self._done:
            self._first = self._batch.rows[self._done], self._values[self._done].copy()
            self._all = self._group = Tally.of(self._values[self._done : self._done + 1])
            self._done += 1
        if at > self._done:
            more = Tally.of(self._values[self._done : at])
            self._all, self._rest = self._all + more, self._rest + more
            self._group = more if self._group_is_closed else self._group + more
            self._group_is_closed, self._done = False, at

    def _reach(self, at: int) -> Floats:
        """Walk down to a row, and give its values."""
        self._count_until(at)
        return np.where(np.isfinite(self._values[at]), self._values[at], 0)

    def _drop(self, at: int, why: str, below: int = 0) -> None:
        more = f" and the {counted(below, 'row')} below" if below else ""
        self._dropped.append(f"row {self._batch.rows[at]} ({why}){more}")
        self._done, self._group_is_closed = at + 1 + below, True
        self._found += range(at, self._done)

    def _is_kind(self, label: str) -> bool:
        """Whether the label is a kind of claim."""
        return self._refuted[label] >= 2 and not self._borne_out[label]

    def _bears_out(self, at: int, label: str) -> bool:
        values = self._reach(at)
        if values.any():
            tallies = (self._group, self._all, self._rest)
            return any(summaries.adds_up(values, label, tally) for tally in tallies)
        # Under a bare column, the label and the amount share a cell.
        is_bare = IS_TOTAL.fullmatch(re.sub(r"\d", "", label))
        return bool(is_bare) and not (np.isfinite(self._values[at]) & (self._group.sum != 0)).any()

    def _judge_top(self, end: int, is_last: bool) -> None:
        """A stream cannot take its first row back, so in a long file it need only be large."""
        values, below = self._reach(0), Tally.of(self._values[1:end])
        is_large = below.towers(values) & (values / below.sum > 1) & (below.nonzero > 4)
        if summaries.heads(values, below) if is_last else is_large.any():
            self._drop(0, "the sum of the rows below it")

    def _judge_labelled(self, at: int, label: str) -> None:
        values, is_mean = self._reach(at), bool(IS_AVERAGE.fullmatch(label))
        if (self._must_drop and not is_mean) or self._bears_out(at, label):
            self._borne_out[label] += 1
            self._drop(at, quoted(label))
            return
        # No total is smaller than one of its terms.
        self._refuted[label] += is_mean or bool((np.abs(values) < self._group.largest).all())
        row = int(self._batch.rows[at])
        if is_mean or IS_TOTAL.fullmatch(label) or self._first is None:
            self._doubts.setdefault(label, row)
        else:
            self._note(f"Row {row} ({quoted(label)}) is not the sum of the rows above it")

    def _judge_last_rows(self, end: int) -> None:
        """Rows below an unlabelled total are other statistics, and go with it."""
        for at in range(max(self._done, end - FOOT_ROWS // 2), end):
            values, row, below = self._reach(at), self._batch.rows[at], end - 1 - at
            verdict = summaries.judge_unlabelled(values, self._all, is_last=not below)
            if verdict is Verdict.LOSS:
                continue
            is_exact = matches(values, self._all.sum, EXACT).any()
            finding = f"{'' if is_exact else 'about '}the sum of the rows above it"
            if verdict is Verdict.TOTAL or self._must_drop:
                self._drop(at, finding, below)
                return
            if verdict is Verdict.DOUBTFUL:
                others = f", so it and the {counted(below, 'row')} below may be no losses"
                self._ask(f"row {row} is {finding}{others if below else ''}")
            self._note(f"Row {row} equals the sum of the rows above it")

    def _judge_foot(self, at: int, label: str, place: int) -> None:
        values, among_kinds = self._reach(at), self._sample.repeats_text(place)
        is_kind = self._is_kind(label) or (IS_AVERAGE.fullmatch(label) and self._refuted[label])
        is_summary = (
            self._must_drop
            or self._found[-1:] == [at - 1]
            # Among dates or numbers, a word makes no row of data. Nor does a word alone.
            or among_kinds is None
            or not np.isfinite(self._values[at]).any()
            or self._bears_out(at, label)
        )
        if not is_summary and not is_kind and values.any():
            nearest = self._values[at // 2 : at]
            is_summary = summaries.could_be_stale(
                values, label, self._all, among_kinds=bool(among_kinds)
            ) or summaries.sums_the_upper_rows(values, self._all, nearest)
        if is_summary:
            self._drop(at, quoted(label))
        elif not is_kind or matches(values, self._all.sum, summaries.STALE).any():
            self._ask_about_label(self._batch.rows[at], label)

    def _finish(self) -> None:
        if self._first and summaries.heads(self._first[1], self._rest):
            finding = f"the first row of data, {self._first[0]}, is the sum of the rows below it"
            if self._must_drop:
                raise InputError(f"{finding}. Delete it if it is a total.")
            self._ask(finding)
        for label, row in self._doubts.items():
            is_lone_mean = IS_AVERAGE.fullmatch(label) and not self._borne_out[label]
            if not (self._is_kind(label) or is_lone_mean or self._must_drop):
                self._ask_about_label(row, label)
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

    def _ask_about_label(self, row: int, label: str) -> NoReturn:
        self._ask(f"row {row} is labelled {quoted(label)}, but the rows above do not bear that out")

    def _ask(self, finding: str) -> NoReturn:
        flag = self._options.flag
        raise InputError(
            f"{finding}. Pass {flag('total_rows', 'drop')} if it is a total, "
            f"or {flag('total_rows', 'keep')} if it is a loss."
        )


def _may_label_a_summary(cell: str) -> bool:
    is_total = MENTIONS_TOTAL.search(cell) and not KIND_OF_CLAIM.search(cell)
    return bool(is_total or IS_AVERAGE.fullmatch(cell))


def _labelled_foot(batch: Batch) -> dict[int, tuple[str, int]]:
    """The closing rows that call themselves a total or a statistic: each label, and its place."""

    def is_sure(cell: str) -> bool:
        return bool(IS_TOTAL.fullmatch(cell) or IS_AVERAGE.fullmatch(cell))

    foot: dict[int, tuple[str, int]] = {}
    for at in range(len(batch) - 1, max(len(batch) - FOOT_ROWS, 0), -1):
        words = ((x, place) for place, x in enumerate(batch.record(at)) if not x[:1].isdigit())
        label = next((w for w in words if is_sure(w[0]) or IS_STATISTIC.fullmatch(w[0])), None)
        if label is None:
            break
        foot = {at: label} | foot
    # On its own, "Max" is somebody's name.
    return foot if any(is_sure(label) for label, _ in foot.values()) else {}
