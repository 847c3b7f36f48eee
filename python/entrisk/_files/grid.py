"""What every format is reduced to: named columns of raw cells, in chunks of rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import polars as pl

from entrisk._base.tables import printable

# The column of a chunk that numbers its rows as an editor or a spreadsheet would, from 1.
ROW = "row"

# A row's number and its cells.
Record: TypeAlias = tuple[int, list[str]]


@dataclass
class Grid:
    """A table whose chunks hold one series per heading, named "0", "1", ..., and then `ROW`."""

    headings: list[str]
    chunks: Iterator[pl.DataFrame]
    # The share of the source read so far, where that is known.
    progress: Callable[[], float | None]
    # An empty row in text is layout. In Parquet or NumPy it is a row of missing values.
    skips_empty_rows: bool = True
    # Semicolons come from places where 1.234 may well be a thousand and more.
    point_is_usual: bool = True
    # The headings that the file itself declares to be an index.
    index: tuple[str, ...] = ()

    def names(self) -> list[str]:
        """A distinct name for each column."""
        names: dict[str, None] = {}
        repeats = Counter(self.headings)
        for place, heading in enumerate(self.headings, 1):
            name = heading or f"column {place}"
            if heading and repeats[heading] > 1:
                name += f" (column {place})"
            while name in names:
                name += "_"
            names[name] = None
        return list(names)


def text_chunk(records: Sequence[Record], width: int) -> pl.DataFrame:
    """Records as a chunk, each padded or cut to `width` cells."""
    padding = [""] * width
    rows = [cells if len(cells) == width else (cells + padding)[:width] for _, cells in records]
    columns = zip(*rows, strict=True) if rows else [()] * width
    series = [pl.Series(str(place), cells, pl.String) for place, cells in enumerate(columns)]
    return pl.DataFrame([*series, pl.Series(ROW, [row for row, _ in records], pl.Int64)])


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    """Consecutive rows as a chunk."""
    rows = pl.int_range(first_row, first_row + cells.height, dtype=pl.Int64, eager=True)
    return cells.with_columns(rows.alias(ROW))


def quoted(cell: object) -> str:
    """A cell or a name, short and safe to print."""
    text = str(cell).strip()
    return f"'{printable(text if len(text) <= 60 else text[:57] + '...')}'"


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names for a message. A long list keeps its start and its end."""
    if len(names) > most:
        names = [*names[: most - 2], f"... {len(names) - most + 1:,} more ...", names[-1]]
    return printable(", ".join(names))
