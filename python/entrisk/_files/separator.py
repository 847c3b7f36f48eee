"""Telling what separates the fields of a text file."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from entrisk._base.errors import InputError
from entrisk._files import cells as grammar
from entrisk._files.grid import quoted
from entrisk._files.options import NO_SEPARATOR, Options


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """The fields of each record. It takes from `lines` only what a record needs."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip().removeprefix("# ") + "\n" for line in lines)
    # csv needs some delimiter, so a single column gets a control character.
    return csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)


def find_separator(lines: Sequence[str], options: Options) -> str:
    """The separator of a file that starts with these lines."""
    lines = [line.strip(" \n") for line in lines if line.strip()]
    body = [line for line in lines if re.search(r"\d", line)][-40:]
    # Commas also occur inside numbers, so any other mark that works goes first.
    for mark in "\t;|":
        if _separates(mark, body):
            return mark
    numbers = [line for line in body if _is_one_number(line, options)]
    if 2 * len(numbers) > len(body):
        return _separator_within_numbers(lines, numbers, options)
    if _separates(",", body) and not _separates_cleanly(" ", body):
        return ","
    if _separates(" ", body) and _has_even_width(" ", body):
        return " "
    return next((mark for mark in "\t;|," if lines and mark in lines[-1]), NO_SEPARATOR)


def _fields(line: str, mark: str) -> list[str]:
    try:
        return next(split_lines([line], mark), [])
    except csv.Error:
        return [line]


def _is_one_number(line: str, options: Options) -> bool:
    return grammar.number_frame(line.strip('" \t'), options.decimal or ".,") is not None


def _separates(mark: str, body: Sequence[str]) -> bool:
    rows = [_fields(line, mark) for line in body]
    split = sum(len(row) > 1 and any(map(grammar.is_number, row)) for row in rows)
    return split > 0 and 2 * split >= len(rows)


def _separates_cleanly(mark: str, body: Sequence[str]) -> bool:
    """Whether the mark leaves nothing but numbers, as a space does in "1,5 2,5"."""
    fields = _fields(body[-1], mark)
    return (
        len(fields) > 1
        and all(map(grammar.is_number, fields))
        and not all(map(grammar.is_number, _fields(body[-1], ",")))
    )


def _has_even_width(mark: str, body: Sequence[str]) -> bool:
    widths = [len(_fields(line, mark)) for line in body]
    return 4 * max(map(widths.count, widths)) >= 3 * len(widths)


def _separator_within_numbers(lines: Sequence[str], numbers: list[str], options: Options) -> str:
    """Each line reads as one number, but "1,5" and "100 200" read as two as well."""
    above = [line for line in lines[: lines.index(numbers[0])] if not line.startswith("```")]
    header = next((line for line in reversed(above) if re.search(r"[^\W\d]", line)), None)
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
