"""CSV and its relatives."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from entrisk import _core
from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern
from entrisk._files import grid
from entrisk._files.bytes.decoding import LONGEST_ROW
from entrisk._files.cells.aligned import find_spans, with_blanks
from entrisk._files.cells.separator import find_separator
from entrisk._files.options import Options

_OTHER_FORMAT = pattern(r'(?i)\s*(?:\{\s*"|\[\s*[\[{"]|<(?:[!?]|html|table)|%PDF)')
_DECLARED = pattern(rb'(?i)"?sep=([^\r\n\x80-\xff])"?[,;\t ]*\r?\n')
# An amount with thousands, as a sentence has it.
_IN_PROSE = pattern(r"(?<=[ $£€(])[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])")
# The separator is judged on the lines that start within this many bytes, and at least a few.
_SAMPLE_BYTES = 2**16


def text_cells(blocks: Iterator[bytes], options: Options) -> tuple[str, Iterator[_core.Cells]]:
    """The separator of a text, and its cells in chunks."""
    first = next(blocks, b"")
    rows = grid.SAMPLE_ROWS + (options.header_row or 0)
    while not _has_rows(first, rows) and len(first) < LONGEST_ROW and (more := next(blocks, b"")):
        first += more
    separator, first_row = options.separator, 1
    if declared := _DECLARED.match(first):
        first, first_row = first[declared.end() :], 2
        if separator is None and declared[1] != b'"':
            separator = declared[1].decode()
    sample = first[: _sample_end(first, options.header_row or 0)].decode()
    if _OTHER_FORMAT.match(sample):
        raise InputError(
            "it looks like JSON, HTML or PDF. Save the table as CSV, Excel, Parquet or .npy."
        )
    if separator is None:
        separator = find_separator(sample, options)
    blocks = _spaced(first, blocks, sample) if separator == " " else chain([first], blocks)
    return separator, _split(blocks, separator, first_row)


def _has_rows(text: bytes, count: int) -> bool:
    """Whether the text has this many line ends outside quotes."""
    for start in (text[: 256 * count], text):
        if b"".join(start.split(b'"')[::2]).count(b"\n") >= count:
            return True
    return False


def _sample_end(text: bytes, above: int) -> int:
    end = 0
    for _ in range(above + 4):
        end = text.find(b"\n", end) + 1 or len(text)
    end = text.find(b"\n", end + _SAMPLE_BYTES) + 1 or len(text)
    # A remark of many lines must not be all that there is to judge.
    if text.count(b'"', 0, end) % 2 and (close := text.find(b'"', end)) > 0:
        end = text.find(b"\n", close + _SAMPLE_BYTES) + 1 or len(text)
    return end


def _spaced(first: bytes, blocks: Iterator[bytes], sample: str) -> Iterator[bytes]:
    """Blocks whose fields are separated by spaces, with any blank cell spelled out."""

    def uncommented(text: bytes) -> bytes:
        # NumPy's savetxt marks its header as a comment.
        return re.sub(rb"\A((?:\s*# .*\n)*\s*)# ", rb"\1  ", text)

    spans = find_spans(uncommented(sample.encode()).decode().splitlines()[:200])
    for block in chain([uncommented(first)], blocks):
        if spans and not _core.split(block, " ", 1)[0].has_width(len(spans)):
            block = "\n".join(with_blanks(x, spans) for x in block.decode().split("\n")).encode()
        yield block


def _split(blocks: Iterator[bytes], separator: str, row: int) -> Iterator[_core.Cells]:
    rest = b""
    for block in blocks:
        text = rest + block
        # A single column gets a control character, which separates nothing.
        cells, size, lines = _core.split(text, separator or "\x1f", row)
        rest, row = text[size:], row + lines
        if lines > len(cells) and separator not in ("", " "):
            rows = cells.rows()
            for at in np.flatnonzero(np.diff(rows, append=row) > 1).tolist():
                if _swallows_rows(cells.record(at), separator):
                    raise _open_quote(rows[at])
        if len(rest) > LONGEST_ROW:
            break
        if len(cells):
            yield cells
    if rest:
        raise _open_quote(row)


def _open_quote(row: int) -> InputError:
    return InputError(
        f"row {row} opens a quote that it does not close, which would hide the rows below. "
        "Close or remove the quote."
    )


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really rows that lie between two stray quotes."""
    # Remarks put a space after a comma. Rows put digits beside it.
    mark = re.escape(separator)
    number_field = re.compile(rf"(?:^|{mark})-?[0-9.,]+(?:{mark}|$)")
    lines = [_IN_PROSE.sub("", line) for cell in cells for line in cell.splitlines()[1:]]
    rows = sum(
        line.count(separator) >= max(len(cells) - 1, 1) and bool(number_field.search(line))
        for line in lines
    )
    return rows > 0 and 2 * rows >= len(lines)
