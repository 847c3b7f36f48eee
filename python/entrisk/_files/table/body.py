"""The rows below the header: passing over filler, and refusing rows that are not of this table."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from entrisk import _core
from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern
from entrisk._base.words import counted, quoted
from entrisk._files import grammar, vocabulary
from entrisk._files.grammar import is_name
from entrisk._files.grid import SAMPLE_ROWS, Grid, Ints, span
from entrisk._files.options import Options
from entrisk._files.table.headings import find_layout
from entrisk._files.table.top import Top

# A file with more gaps than this in a chunk is just spaced out.
_MOST_GAPS = 100
# The header is sought by this many characters: the time to prepare a search can grow as the square.
_SOUGHT = 500
# Short rows count as wide as the table, so a block may stand for far more cells than it has.
_MOST_ABSENT = 5 * 10**7
_YEAR = pattern("(?:19|20)[0-9]{2}")


def find_table(
    chunks: Iterator[_core.Cells],
    separator: str,
    progress: Callable[[], float | None],
    options: Options,
    notes: list[str],
) -> Grid:
    """The grid of the table in these cells."""
    start = next(chunks, _core.Cells([]))
    top = Top(start, options.header_row or 0)
    layout = find_layout(top, separator, options, notes)
    below = top.at[layout.body - 1] + 1 if layout.header is not None else top.at[layout.body]
    body = _Body(top, layout.header, len(layout.headings), layout.body, separator, options)
    rows = body.rows(chain([start.take(span(below, len(start)))], chunks), notes)
    first = next(rows, None)
    if first is None:
        raise InputError(
            "it has a header but no rows of losses. If its only row is data, pass "
            f"{options.flag('header_row', 0)}."
        )
    return Grid(
        layout.headings,
        first,
        lambda places: rows,
        progress,
        point_is_usual=separator != ";",
        declared={0: "an index"} if layout.has_row_names else {},
        short_headings=layout.short_headings,
    )


class _Body:
    """Checks each chunk's rows against a table with `named` columns."""

    def __init__(
        self, top: Top, header: int | None, named: int, body: int, separator: str, options: Options
    ) -> None:
        self._named = named
        # A separator at the end of each row adds a field.
        self._width = max(named, top.usual_width(body))
        self._numeric = top.numeric
        self._header = [] if header is None else top.chunk.record(top.at[header])
        self._header_start = "" if header is None else top.chunk.line(top.at[header])[:_SOUGHT]
        self._separator = separator
        self._options = options
        self._skipped: Counter[str] = Counter()
        # Empty rows are no news unless more rows follow.
        self._empty_at_the_end = 0

    def rows(self, chunks: Iterator[_core.Cells], notes: list[str]) -> Iterator[_core.Cells]:
        for chunk in chunks:
            bare = chunk.bare()
            codes, texts = chunk.take(bare).distinct(0)
            is_empty = np.array([not grammar.tidy(text) for text in texts], bool)[codes]
            is_remark = np.array([bool(vocabulary.REMARK.match(t)) for t in texts], bool)[codes]
            self._refuse_second_table(chunk, bare if self._named > 1 else bare[:0])
            fences = sum(texts[code].startswith("```") for code in codes[is_remark])
            self._skipped["comment line"] += int(is_remark.sum()) - fences
            unwanted = [*bare[is_remark], *self._misshapen(chunk, bare[is_empty | is_remark])]
            if unwanted or is_empty.any():
                kept = np.delete(span(0, len(chunk)), [*unwanted, *bare[is_empty]])
                self._count_empty(bare[is_empty], kept)
                chunk = chunk.take(kept)
            else:
                self._count_empty(bare[is_empty], span(len(chunk) - 1, len(chunk)))
            if len(chunk):
                self._refuse_absent_cells(chunk)
                yield chunk
        notes += [f"Skipped {counted(n, kind)}." for kind, n in self._skipped.items() if n]

    def _refuse_absent_cells(self, chunk: _core.Cells) -> None:
        cells = len(chunk) * self._named
        if cells > _MOST_ABSENT and cells - int(chunk.widths().sum()) > _MOST_ABSENT:
            first, last = chunk.rows()[[0, -1]]
            raise InputError(
                f"rows {first:,} to {last:,} are so short for a table of {self._named:,} columns "
                f"that they lack more than the limit of {_MOST_ABSENT:,} cells. Save the long "
                "columns by themselves."
            )

    def _count_empty(self, empty: Ints, kept: Ints) -> None:
        self._empty_at_the_end += len(empty)
        if len(kept) and kept[-1] >= 0:
            below = int((empty > kept[-1]).sum())
            self._skipped["empty row"] += self._empty_at_the_end - below
            self._empty_at_the_end = below

    def _refuse_second_table(self, chunk: _core.Cells, gaps: Ints) -> None:
        """One starts with the first one's header, or with another header below a gap or a title."""
        # A header of numbers alone could be a row of losses too.
        is_distinct = not all(map(grammar.is_number, self._header[:2]))
        repeats = chunk.mentions([self._header_start]) if is_distinct else gaps[:0]
        starts = [at for at in repeats[:SAMPLE_ROWS].tolist() if chunk.record(at) == self._header]
        below_gaps = sorted(set((gaps[:_MOST_GAPS] + 1).tolist()) - {len(chunk) - 1, len(chunk)})
        starts += [
            at for at in below_gaps if self._is_header(chunk.record(at), chunk.record(at + 1))
        ]
        if starts:
            row, cells = int(chunk.rows()[min(starts)]), chunk.record(min(starts))
            raise InputError(
                f"a second table starts in row {row}, with {quoted(' '.join(cells))}. "
                "Delete that header if its rows continue the first table. Otherwise save each "
                f"table by itself, or pass {self._options.flag('header_row', row)} to start there."
            )

    def _is_header(self, cells: list[str], below: list[str]) -> bool:
        if cells[:1] == self._header[:1] and all(
            map(_YEAR.fullmatch, cells[1:] + self._header[1:])
        ):
            return True
        names = [cell for cell in cells if is_name(cell)]
        if not names or not any(map(grammar.is_number, below)) or vocabulary.REMARK.match(names[0]):
            return False
        if any(map(vocabulary.MENTIONS_TOTAL.search, names[:1])) or any(
            map(grammar.is_date, names)
        ):
            return False
        if len(cells) > 1 and cells[:1] == self._header[:1] == names[:1] and any(cells[1:]):
            return True
        over_numbers = [cells[place] for place in self._numeric if place < len(cells)]
        has_other_width = len(names) > 1 and self._width != len(cells) == len(below)
        is_title, is_like_data = not any(cells[1:]), not set(names).isdisjoint(below)
        return not (is_title or is_like_data or any(map(grammar.is_number, cells))) and (
            any(map(is_name, over_numbers)) or has_other_width
        )

    def _misshapen(self, chunk: _core.Cells, filler: Ints) -> list[int]:
        """The rows to pass over among those with too many fields or too few. Others raise."""
        if chunk.has_width(self._named):
            return []
        widths = chunk.widths()
        long = np.flatnonzero(widths > self._named)
        is_suspect = widths[long] > self._width
        for place in range(self._named, self._width):
            codes, texts = chunk.take(long).distinct(place)
            is_suspect |= np.array(list(map(bool, texts)), bool)[codes]
        unwanted = [at for at in long[is_suspect].tolist() if self._is_comment(chunk, at)]
        # Between spaces a blank leaves no trace, and the numbers after it would move left.
        if self._separator == " " and self._named - 1 in self._numeric:
            short = np.setdiff1d(np.flatnonzero(widths < self._named), filler)
            unwanted += [at for at in short.tolist() if self._is_comment(chunk, at)]
        return sorted(set(unwanted) - set(filler.tolist()))

    def _is_comment(self, chunk: _core.Cells, at: int) -> bool:
        """Whether to pass over a row of the wrong length. It raises if the row would mislead."""
        cells, line, flag = chunk.record(at), chunk.line(at), self._options.flag
        is_remark = vocabulary.REMARK.match(line) and self._separator == " "
        if is_remark or (line.startswith("# ") and not any(map(str.isdigit, cells[-1]))):
            self._skipped["comment line"] += any(cells[1:])
            return True
        if len(cells) < self._named:
            if vocabulary.IS_TOTAL.fullmatch(cells[0]):
                return False
            if self._options.omit_missing:
                self._skipped["incomplete row"] += 1
                return True
            cure = f"Write NA in each blank cell, or pass {flag('omit_missing')} to omit such rows."
        else:
            # An unquoted 1,234 pushes an empty last cell over the edge, and looks harmless.
            is_split = re.search(r"(?:^|,)-?[0-9]{1,3},[0-9]+(?:\.[0-9]+)?,", ",".join(cells))
            if not any(cells[self._named :]) and not (is_split and self._separator == ","):
                return False
            cure = (
                "Put quotes around any value that holds the separator, give every column a "
                f"heading, or pass {flag('separator')} or {flag('header_row')}."
            )
        raise InputError(
            f"row {chunk.rows()[at]} has {counted(len(cells), 'field')} where the table has "
            f"{self._named}: {quoted(line)}. {cure}"
        )
