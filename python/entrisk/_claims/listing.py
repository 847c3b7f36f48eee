"""Rows of losses with all that is known about them, from a file, a frame or arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from entrisk._base.caching import cached
from entrisk._base.errors import InputError
from entrisk._base.words import Caller, counted, quoted
from entrisk._claims import headings, stamps
from entrisk._claims.cells import Ints, Mask
from entrisk._claims.column import Column
from entrisk._claims.names import find_column
from entrisk._losses.arrays import Floats
from entrisk._losses.totals import sum_of_the_others


@dataclass(frozen=True)
class Meaning:
    """What the caller says of the rows. The first five name columns."""

    date: str | None = None
    id: str | None = None
    limit: str | None = None
    censored: str | None = None
    threshold: str | float | None = None
    repeats: str | None = None
    period: tuple[int, int] | None = None
    year_start: int | None = None

    def columns(self) -> dict[str, str]:
        """Each setting that names a column, with that name."""
        names = {
            key: getattr(self, key) for key in ("date", "id", "limit", "censored", "threshold")
        }
        return {key: name for key, name in names.items() if isinstance(name, str)}


@dataclass(frozen=True, eq=False)
class Listing:
    """A table of losses, with NaN where a cell is to be omitted, and the columns beside it."""

    losses: Floats
    names: tuple[str, ...]
    columns: Mapping[str, Column] = field(default_factory=dict)
    weights: Floats | None = None
    # The number of each row in its file or frame. Arrays have positions instead.
    rows: Ints | None = None
    has_positions: bool = False
    meaning: Meaning = Meaning()
    left_out: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    flag: Caller = field(default_factory=Caller)
    # The caller chose the columns of losses.
    are_chosen: bool = True
    omits_missing: bool = False
    # If not, these are the first rows of a longer file.
    is_whole: bool = True
    # The rows that were omitted for want of a date or a label.
    unplaced: int = 0

    def __len__(self) -> int:
        return len(self.losses)

    def take(self, at: Ints) -> "Listing":
        """These rows alone."""
        return replace(
            self,
            losses=self.losses[at],
            columns={name: column.take(at) for name, column in self.columns.items()},
            weights=None if self.weights is None else self.weights[at],
            rows=at if self.rows is None else self.rows[at],
        )

    def without(self, rows: Mask, note: str) -> "Listing":
        """The other rows, and a note on these, if there are any."""
        if not rows.any():
            return self
        if rows.all():
            raise InputError(f"no row is left. {note}")
        return self.take(np.flatnonzero(~rows)).noting(note)

    def noting(self, *notes: str) -> "Listing":
        """With those of these notes that it lacks."""
        if not (new := [note for note in notes if note not in self.notes]):
            return self
        return replace(self, notes=(*self.notes, *new))

    def where(self, at: Any) -> str:
        """A row, as its source numbers it."""
        number = at if self.rows is None else self.rows[at]
        return f"{'position' if self.has_positions else 'row'} {number}"

    def column(self, name: str) -> Column:
        """The column that the caller means, however loosely it was spelled."""
        names = list(self.columns)
        return self.columns[name if name in names else names[find_column(name, names, ())]]

    def named(self, test: Callable[[str], bool]) -> list[Column]:
        """The columns whose heading passes the test, those taken for losses included."""
        losses = [
            Column(name, self.losses[:, j]) for j, name in enumerate(self.names) if test(name)
        ]
        return [column for name, column in self.columns.items() if test(name)] + losses

    def dated_columns(self) -> list[Column]:
        """The columns that may date a claim, the likeliest to be the date of the loss first."""
        terms = self.meaning.id, self.meaning.limit, self.meaning.censored, self.meaning.threshold
        ranks = {
            column: (rank, column.dates.grain != stamps.DAYS)
            for name, column in self.columns.items()
            if name not in terms and not headings.is_checked(name)
            if (rank := headings.rank_as_date_of_loss(name)) is not None and column.dates
        }
        return sorted(ranks, key=ranks.__getitem__)

    @cached
    def incomplete(self) -> Mask:
        """The rows that lack a loss."""
        return np.asarray(np.isnan(self.losses).any(axis=1))

    def without_their_sum(self, *, drop: bool) -> "Listing":
        """Without a column that sums the others, or with a note on it."""
        whole = self.losses[~self.incomplete] if len(self.names) > 2 else self.losses
        if (place := sum_of_the_others(whole, self.names)) is None:
            return self
        name = self.names[place]
        if not drop:
            return self.noting(f"Column {quoted(name)} is the sum of the other columns.")
        return replace(
            self,
            losses=np.delete(self.losses, place, axis=1),
            names=tuple(other for other in self.names if other != name),
            left_out={**self.left_out, name: "the sum of the other columns"},
        )

    def complete(self) -> "Listing":
        """Without the rows that lack a loss."""
        if self.incomplete.all():
            raise InputError("every row has a missing cell. Choose fewer columns.")
        omitted = counted(int(self.incomplete.sum()), "row")
        note = f"Omitted {omitted} with a missing cell, of {len(self):,}."
        return self.without(self.incomplete, note)

    def filled(self, column: Column, what: str) -> "Listing":
        """Without the rows that are blank in this column, if the caller lets them be omitted."""
        if not column.blank.any():
            return self
        blank = column.blank[column.codes]
        count, at = int(blank.sum()), int(np.argmax(blank))
        if not self.omits_missing:
            cure = "fill them in"
            if not self.has_positions:
                cure = f"pass {self.flag('omit_missing')} to omit them, or {cure}"
            raise InputError(
                f"{self.where(at)}, {column}: the {what} is missing, as in "
                f"{counted(count, 'row')} in all. {cure[0].upper()}{cure[1:]}."
            )
        rest = self.without(blank, f"Omitted {counted(count, 'row')} with no {what}.")
        return replace(rest, unplaced=self.unplaced + count)
