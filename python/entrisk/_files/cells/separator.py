"""Telling what separates the fields of a text file: the mark under which it parses best."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern
from entrisk._base.words import quoted
from entrisk._files import grammar
from entrisk._files.cells.aligned import find_spans
from entrisk._files.options import NO_SEPARATOR, Options

# In a tie the first wins, because commas and spaces also occur inside numbers.
_MARKS = {"\t": "tab", ";": "semicolon", "|": "|", ",": "comma", " ": "space"}
_QUOTED = pattern(r'(?<![^\n\t;|, ])"((?:[^"]|"")*)(?:"(?=[\r\n\t;|, ])|\Z)')
# A comma before a space is punctuation, unless the space is what separates.
_GLUE = pattern(r"[\t;|]|,(?! )")
_LINES = 120
# Enough of a wide row to judge it by.
_CELLS = 12


class _Fit(NamedTuple):
    """How badly a mark parses the sample, as shares of its rows."""

    # Rows that are ragged or hold no number, an amount glued to more, a header of another width.
    faults: float
    # Cells that hold another separator, as a list does.
    lists: float


def find_separator(text: str, options: Options) -> str:
    """The separator of a file that starts with this text."""
    # What is inside quotes, however many lines it takes, is no evidence.
    text = _QUOTED.sub(lambda cell: "0.5" if grammar.is_number(cell[1]) else "_", text)
    raw = [line.rstrip("\r") for line in text.split("\n", 4 * _LINES)[:-1] if line.strip()]
    lines = [line.strip(" ") for line in raw[: _LINES + (options.header_row or 0)]]
    body = [line for line in lines if re.search(r"\d", line)]
    lower = body[-40:]
    marks = [mark for mark in _MARKS if _separates(mark, lower)]
    if " " in marks and not (_has_even_width(lower) or find_spans(raw)):
        marks.remove(" ")
    if not set(marks) - {",", " "}:
        numbers = [line for line in lower if grammar.number_frame(line, options.decimal or ".,")]
        if 2 * len(numbers) > len(lower):
            return _separator_within_numbers(lines, numbers, options)
    if len(marks) > 1:
        return _best(marks, lines, body, options)
    return next(iter(marks or (m for m in "\t;|," if lines and m in lines[-1])), NO_SEPARATOR)


def _fields(line: str, mark: str) -> list[str]:
    return line.removeprefix("# ").split() if mark == " " else line.split(mark)


def _has_number(fields: Sequence[str]) -> bool:
    return any(map(grammar.is_number, [*fields[: 8 * _CELLS], *fields[-_CELLS:]]))


def _separates(mark: str, body: Sequence[str]) -> bool:
    split = sum(
        len(fields := _fields(line, mark)) > 1 and _has_number(fields)
        for line in body
        if mark in line
    )
    return split > 0 and 2 * split >= len(body)


def _has_even_width(body: Sequence[str]) -> bool:
    return 4 * max(Counter(len(line.split()) for line in body).values()) >= 3 * len(body)


def _best(marks: list[str], lines: list[str], body: list[str], options: Options) -> str:
    header = next(filter(_is_words, reversed(lines[: min(len(lines) // 2 + 1, 40)])), "")
    # Titles are no part of the table.
    titles = set(lines[: lines.index(header)] if header else ())
    body = [line for line in body if line not in titles] or body
    fits = {mark: _fit(mark, header, body) for mark in marks}
    best, rival = sorted(marks, key=lambda m: round(fits[m].faults + fits[m].lists / 4, 1))[:2]
    # Spaces are part of so many cells that they never make a rival.
    if fits[best].lists > 0.5 and fits[rival].faults < fits[best].faults + 0.1 and rival != " ":
        cures = " or ".join(options.flag("separator", _MARKS[mark]) for mark in (best, rival))
        raise InputError(f"lines such as {quoted(body[-1])} can be split two ways. Pass {cures}.")
    return best


def _is_words(line: str) -> bool:
    return not any(map(grammar.is_number, re.split(r"[\t;|, ]", line)[:_CELLS]))


def _fit(mark: str, header: str, body: Sequence[str]) -> _Fit:
    rows = [_fields(line, mark) for line in body]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    faults = lists = 0.0
    for row in rows:
        glued = [pieces for cell in row[:_CELLS] if (pieces := _glued(cell))]
        hides_amount = any(re.fullmatch(r" *-?\d+[.,]\d+ *", p) for cell in glued for p in cell)
        faults += len(row) != width or hides_amount or not _has_number(row)
        lists += bool(glued)
    names = _fields(header, mark)
    # R gives its row names no heading, and a title has none of the separators.
    misfits = bool(_GLUE.search(header)) and (len(names) == 1 or not -1 <= len(names) - width <= 1)
    lists_names = any(map(_GLUE.search, names))
    return _Fit(faults / len(rows) + misfits / 2, lists / len(rows) + lists_names)


def _glued(cell: str) -> list[str]:
    """The pieces of a cell that another separator would split."""
    if grammar.is_number(cell):
        return []
    if len(words := cell.split()) > 1 and all(map(grammar.is_number, words)):
        return words
    pieces = re.split(r"[\t;|]", cell) if re.search(r"[\t;|]", cell) else _GLUE.split(cell)
    return pieces if len(pieces) > 1 else []


def _separator_within_numbers(lines: Sequence[str], numbers: list[str], options: Options) -> str:
    """Each line reads as one number, but "1,5" and "100 200" read as two as well."""
    above = [line for line in lines[: lines.index(numbers[0])] if not line.startswith("```")]
    words = (line for line in reversed(above) if re.search(r"[^\W\d]", line))
    header = next((line for line in words if not grammar.is_number(line)), None)
    for mark, name in ((",", "comma"), (" ", "space")):
        rows = [_fields(line, mark) for line in numbers]
        widths = {len(row) if all(map(grammar.is_number, row)) else 1 for row in rows}
        if widths == {1}:
            continue
        named = len(_fields(header, mark)) if header else None
        if mark == "," and named and named > 1 and named >= max(widths):
            return mark
        if len(widths) > 1 or (named and named not in widths):
            continue
        if mark == "," and options.decimal:
            return NO_SEPARATOR
        if mark == " " and any("," in line for line in numbers):
            continue
        raise InputError(
            f"lines such as {quoted(numbers[0])} are ambiguous: each may be one number or "
            f"several. Pass {options.flag('separator', name)} for several columns, or "
            + (
                f"{options.flag('decimal', 'comma')} if the comma marks decimals, or "
                f"{options.flag('decimal', 'point')} if it marks thousands."
                if mark == ","
                else f"{options.flag('separator', 'none')} for one."
            )
        )
    return NO_SEPARATOR
