"""One pass over a file, yielding its losses in chunks of bounded size."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import chain

import numpy as np
import polars as pl
from numpy.typing import NDArray

from entrisk._base.errors import InputError
from entrisk._files import vocabulary
from entrisk._files.columns import EMPTY, Role, choose_columns, role_of
from entrisk._files.convert import NumberColumn, evident_decimal
from entrisk._files.grid import ROW, Grid, counted, quoted
from entrisk._files.options import Options
from entrisk._files.source import Readable, Source, source_name
from entrisk._files.totals import FOOT_ROWS, Totals
from entrisk._losses.arrays import Floats

# Columns are judged on at least this many rows, unless the file ends first.
_FIRST_ROWS = 1000


@contextmanager
def open_losses(source: Readable, options: Options) -> Iterator["LossStream"]:
    """Open a source for one pass."""
    with ExitStack() as cleanup:
        name = source_name(source)
        with _naming(name):
            notes: list[str] = []
            grid = _open_grid(Source(source, cleanup), options, notes)
            stream = LossStream(name, grid, options, notes)
        yield stream


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__


def _open_grid(source: Source, options: Options, notes: list[str]) -> Grid:
    if source.format == "workbook":
        from entrisk._files.sheets import read_sheet

        return read_sheet(source, options, notes)
    if options.sheet is not None:
        raise InputError(
            f"it is not a workbook, so it has no sheets. Drop {options.flag('sheet')}."
        )
    if source.format == "text":
        from entrisk._files.delimited import read_delimited

        return read_delimited(source, options, notes)
    from entrisk._files.binary import read_npy, read_parquet

    return read_parquet(source) if source.format == "parquet" else read_npy(source)


class LossStream:
    """The losses of one file. Iterate once, for tables with NaN where a cell is to be omitted.

    `columns` and `left_out` are known from the start, and `notes` is complete at the end.
    """

    def __init__(self, name: str, grid: Grid, options: Options, notes: list[str]) -> None:
        self.name = name
        self.notes = notes
        self.progress = grid.progress
        self._grid = grid
        self._options = options
        self._empty_rows = self._remarks = self._rows_yielded = 0
        chunks = self._with_foot_last(map(self._without_filler, grid.chunks))
        first = next(chunks)
        self._chunks = chain([first], chunks)
        self._choose(first[0])

    def _choose(self, sample: pl.DataFrame) -> None:
        grid, options = self._grid, self._options
        if sample.is_empty():
            raise InputError(
                "it has a header but no rows of losses. If its only row is data, pass "
                f"{options.flag('header_row', 0)}."
            )
        names = grid.names()
        roles = [
            Role("an index", is_guess=True)
            if heading in grid.index
            else role_of(
                heading,
                sample[str(place)],
                is_unnamed_first=place == 0 and not heading and any(grid.headings),
            )
            for place, heading in enumerate(grid.headings)
        ]
        places = choose_columns(names, roles, options)
        self.columns = [names[place] for place in places]
        unused = sorted(set(range(len(names))) - set(places))
        self.left_out = {
            names[place]: roles[place].reason or "not asked for"
            for place in unused
            if grid.headings[place] or roles[place].reason != EMPTY
        }
        self._unused = list(map(str, unused))
        self._empty_so_far = {
            str(place): names[place]
            for place in unused
            if roles[place].reason == EMPTY and not options.columns
        }

        @cache
        def decimal_elsewhere() -> str | None:
            losses = (sample[str(p)] for p, role in enumerate(roles) if role.reason is None)
            marks = {evident_decimal(cells) for cells in losses if cells.dtype == pl.String}
            marks.discard(None)
            return marks.pop() if len(marks) == 1 else None

        self._readers = {
            str(place): NumberColumn(
                names[place],
                roles[place].unit,
                options,
                self.notes,
                decimal_elsewhere=decimal_elsewhere,
                point_is_usual=grid.point_is_usual,
            )
            for place in places
        }
        self._totals = Totals(len(places), options, self.notes)

    def _without_filler(self, chunk: pl.DataFrame) -> pl.DataFrame:
        """Drop the empty rows and the rows that are only a remark."""
        if not self._grid.skips_empty_rows or chunk.is_empty():
            return chunk
        first = chunk["0"].fill_null("")
        # Testing the first column alone clears nearly every chunk.
        suspect = first.str.contains(rf"^\s*$|{vocabulary.REMARK}")
        if suspect.any():
            others = (
                pl.col(name).fill_null("").str.strip_chars() == "" for name in chunk.columns[1:-1]
            )
            filler = chunk.select(pl.all_horizontal(pl.lit(suspect), *others)).to_series()
            self._remarks += int((filler & first.str.contains(r"^\s*[^`\s]")).sum())
            empty = chunk[ROW].filter(filler & (first.str.strip_chars() == ""))
            chunk = chunk.filter(~filler)
            # Empty rows at the end are no news.
            if not chunk.is_empty():
                self._empty_rows += int((empty < chunk[ROW][-1]).sum())
        return chunk

    @staticmethod
    def _with_foot_last(chunks: Iterator[pl.DataFrame]) -> Iterator[tuple[pl.DataFrame, bool]]:
        """Each chunk and whether it is the last, cut so that the last holds the whole foot."""
        held = next(chunks)
        for chunk in chunks:
            if held.height >= _FIRST_ROWS + FOOT_ROWS:
                yield held[:-FOOT_ROWS], False
                held = held[-FOOT_ROWS:]
            held = pl.concat([held, chunk])
        yield held, True

    def __iter__(self) -> Iterator[Floats]:
        with _naming(self.name):
            for chunk, is_last in self._chunks:
                values = self._losses(chunk, is_last)
                self._rows_yielded += len(values)
                yield values
            if not self._rows_yielded:
                raise InputError("it has no rows of losses, only totals.")
        if self._empty_rows:
            self.notes.append(f"Skipped {counted(self._empty_rows, 'empty row')}.")
        if self._remarks:
            self.notes.append(f"Skipped {counted(self._remarks, 'comment line')}.")

    def _losses(self, chunk: pl.DataFrame, is_last: bool) -> Floats:
        rows = chunk[ROW]
        self._refuse_late_columns(chunk)
        values = np.empty((chunk.height, len(self._readers)), order="F")
        bad = np.zeros(values.shape, dtype=bool, order="F")
        labels = [chunk[key] for key in self._unused]
        for place, (key, reader) in enumerate(self._readers.items()):
            values[:, place], is_bad = reader.convert(chunk[key], rows)
            if is_bad.any():
                bad[:, place] = is_bad.to_numpy()
                labels.append(chunk[key])
        texts = (column for column in labels if column.dtype == pl.String)
        is_loss = ~self._totals.find(values, texts, rows, is_last=is_last)
        if not is_loss.all():
            values, bad, chunk = values[is_loss], bad[is_loss], chunk.filter(pl.Series(is_loss))
        if bad.any():
            reader, cell, row = self._first(bad, chunk)
            is_early = not self._rows_yielded and row <= 30 and self._options.header_row is None
            is_word = not re.search(r"^\s*#|\d", str(cell))
            is_named = vocabulary.LOSS.intersection(vocabulary.words(reader.name))
            reader.refuse(cell, row, may_be_heading=is_early and is_word and not is_named)
        if not self._options.omit_missing and (missing := np.isnan(values)).any():
            reader, cell, row = self._first(missing, chunk)
            shown = quoted(cell) if cell is not None and str(cell).strip() else "empty"
            raise InputError(
                f"{reader.place(row)}: the value is missing ({shown}). "
                f"The file has {'' if is_last else 'at least '}"
                f"{counted(int(missing.sum()), 'missing cell')}. Pass "
                f"{self._options.flag('omit_missing')} to omit them, or write 0 where there was "
                "no loss."
            )
        return values

    def _first(
        self, mask: NDArray[np.bool_], chunk: pl.DataFrame
    ) -> tuple[NumberColumn, object, int]:
        place, column = divmod(int(np.argmax(mask)), mask.shape[1])
        key, reader = list(self._readers.items())[column]
        return reader, chunk[key][place], chunk[ROW][place]

    def _refuse_late_columns(self, chunk: pl.DataFrame) -> None:
        for key, name in list(self._empty_so_far.items()):
            reason = role_of(name, chunk[key], is_unnamed_first=False).reason
            if reason is None:
                raise InputError(
                    f"column {quoted(name)} is empty at first, but holds numbers after row "
                    f"{chunk[ROW][0]}. Name the columns with {self._options.flag('columns')}."
                )
            if reason != EMPTY:
                self.left_out[name] = reason
                del self._empty_so_far[key]
