"""CSV and its relatives.

Polars splits the regular blocks, which is fast. The csv module takes the first rows and any block
with ragged rows or odd quoting, because it can say exactly which row is at fault.
"""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import chain, islice

import polars as pl

from entrisk._base.errors import InputError
from entrisk._files.decoding import text_blocks
from entrisk._files.grid import Grid, Record, counted, numbered, quoted, text_chunk
from entrisk._files.layout import SAMPLE_ROWS, find_layout
from entrisk._files.options import Options
from entrisk._files.separator import find_separator, split_lines
from entrisk._files.source import Source

_OTHER_FORMAT = re.compile(r'(?i)\s*(?:\{\s*"|\[\s*[\[{"]|<(?:[!?]|html|table)|%PDF)')


def read_delimited(source: Source, options: Options, notes: list[str]) -> Grid:
    """The grid of a text file."""
    lines = _Lines(map(_keep_lone_quotes, text_blocks(source, options, notes)))
    sample_size = SAMPLE_ROWS + (options.header_row or 0)
    start = lines.peek(sample_size)
    if _OTHER_FORMAT.match("".join(start[:2])):
        raise InputError(
            "it looks like JSON, HTML or PDF. Save the table as CSV, Excel, Parquet or .npy."
        )
    separator = options.separator
    if start and (declared := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*\n', start[0])):
        next(lines)
        separator = declared[1] if separator is None and declared[1] != '"' else separator
    if separator is None:
        separator = find_separator(start, options)
    sample = list(islice(_records(lines, separator), sample_size))
    layout = find_layout(sample, options, notes)
    body = [record for record in sample if record[0] >= layout.first_row]
    widths = Counter(len(cells) for _, cells in body if "".join(cells).strip())
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    headings = layout.headings or [""] * usual
    # R's write.table gives its row names no heading.
    if separator in (" ", "\t") and usual == len(headings) + 1 and body[0][1][:1] == ["1"]:
        headings = ["", *headings]
    splitter = _Splitter(lines, separator, len(headings), max(usual, len(headings)), options)
    chunks = chain([splitter.from_records(body)], splitter.chunks())
    return Grid(headings, chunks, source.progress, point_is_usual=separator != ";")


def _keep_lone_quotes(block: str) -> str:
    """Escape lines of two quotes: that is how a lone missing cell differs from an empty row."""
    return re.sub(r'(?m)^""$', '"' * 6, block) if '""\n' in block else block


class _Lines:
    """Blocks of text, to be taken a line or a block at a time."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks = blocks
        self._waiting: deque[str] = deque()
        self.taken = 0
        self.ran_out = False

    def wait(self, block: str) -> None:
        self._waiting.extend(line + "\n" for line in block.split("\n")[:-1])

    def peek(self, count: int) -> list[str]:
        while len(self._waiting) < count and (block := next(self._blocks, "")):
            self.wait(block)
        return list(islice(self._waiting, count))

    def between_blocks(self) -> bool:
        return not self._waiting

    def block(self) -> str:
        """The rest of the current block, or the next one. The caller counts its lines."""
        rest = "".join(self._waiting)
        self._waiting.clear()
        return rest or next(self._blocks, "")

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        if not self._waiting and not self.peek(1):
            self.ran_out = True
            raise StopIteration
        self.taken += 1
        return self._waiting.popleft()


def _records(lines: _Lines, separator: str) -> Iterator[Record]:
    reader = split_lines(lines, separator)
    while True:
        row = lines.taken + 1
        try:
            cells = next(reader, None)
        except csv.Error as error:
            raise InputError(
                f"row {row} has a field too long to be a cell. Look for a quote that is not closed."
            ) from error
        if cells is None:
            return
        if lines.ran_out or (lines.taken > row and _swallows_rows(cells, separator)):
            raise InputError(
                f"row {row} opens a quote that it does not close, which would hide the rows below. "
                "Close or remove the quote."
            )
        yield row, cells


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really rows that lie between two stray quotes."""
    if separator in ("", " "):
        return False
    # Remarks put a space after a comma. Rows put digits beside it.
    number_field = re.compile(rf"(?:^|{re.escape(separator)})-?[0-9.]+(?:{re.escape(separator)}|$)")
    return any(
        line.count(separator) >= max(len(cells) - 1, 1) and number_field.search(line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


class _Splitter:
    """Cuts the rows below the header into `named` columns. Rows may have `width` fields."""

    def __init__(
        self, lines: _Lines, separator: str, named: int, width: int, options: Options
    ) -> None:
        self._lines = lines
        self._separator = separator
        self._named = named
        self._width = width
        self._options = options

    def chunks(self) -> Iterator[pl.DataFrame]:
        while block := self._lines.block():
            cells = self._split_regular(block)
            if cells is not None:
                yield numbered(cells, self._lines.taken + 1)
                self._lines.taken += cells.height
                continue
            self._lines.wait(block)
            records = []
            for record in _records(self._lines, self._separator):
                records.append(record)
                if self._lines.between_blocks() or len(records) * self._width > 2**20:
                    break
            yield self.from_records(records)

    def _split_regular(self, block: str) -> pl.DataFrame | None:
        """The block's cells, unless it holds anything on which two parsers could differ."""
        mark = self._separator or "\x1f"
        if mark == " ":
            return None
        if '"' in block:
            escaped = f"\\x{ord(mark):02x}"
            field = f'"(?:[^"\\n]|"")*"|[^"\\n{escaped}]*'
            if not pl.Series([block]).str.contains(f"^(?:(?:{field})[\\n{escaped}])*$")[0]:
                return None
        names = list(map(str, range(self._width)))
        try:
            cells = pl.read_csv(
                f"{mark.join(names)}\n{block}".encode(), separator=mark, infer_schema=False
            )
        except pl.exceptions.PolarsError:
            return None
        beyond_header = any(cells[name].count() for name in names[self._named :])
        if beyond_header or cells.columns != names or cells.height != block.count("\n"):
            return None
        return cells.select(names[: self._named])

    def from_records(self, records: list[Record]) -> pl.DataFrame:
        for row, cells in records:
            if len(cells) > self._named and self._overflows(cells):
                raise InputError(
                    f"row {row} has {counted(len(cells), 'field')} where the table has "
                    f"{self._named}: {quoted(self._separator.join(cells))}. Put quotes around "
                    "any value that holds the separator, give every column a heading, or pass "
                    f"{self._options.flag('separator')} or {self._options.flag('header_row')}."
                )
        return text_chunk(records, self._named)

    def _overflows(self, cells: list[str]) -> bool:
        if cells[0].startswith("# ") and not any(map(str.isdigit, cells[-1])):
            # A comment, whose commas separate nothing.
            cells[:] = [self._separator.join(cells)]
            return False
        if "".join(cells[self._named :]).strip():
            return True
        # An unquoted 1,234 pushes an empty last cell over the edge, and looks harmless.
        is_split_number = re.search(r"(?:^|,)-?[0-9]{1,3},[0-9]+(?:\.[0-9]+)?,", ",".join(cells))
        return len(cells) > self._width and self._separator == "," and bool(is_split_number)
