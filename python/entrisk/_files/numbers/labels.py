"""A column by which rows are grouped: text, numbers, or dates, of which the year is taken."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base.errors import InputError
from entrisk._files import grammar
from entrisk._files.grid import OPAQUE, Chunk, Ints, quoted
from entrisk._files.roles.columns import DATES, YEARS, Role
from entrisk._files.roles.sample import Looks
from entrisk._losses.arrays import Floats

_MONTH, _DAY = r"[^\W\d]{3,9}", r"[0-9]{1,2}(?:st|nd|rd|th)?"
_WEEKDAY, _YEAR = r"(?:[^\W\d]+,? )?", r"([0-9]{4}|[0-9]{2})"
# Each captures the year. The day and the month may come in either order.
_DATE_FORMS = re.compile(
    rf"(?:([0-9]{{4}})[-/.年] ?(?:{_DAY}|{_MONTH})[-/.月] ?{_DAY}"
    rf"|{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR}"
    rf"|{_WEEKDAY}{_DAY}[-./ ]*{_MONTH}[-.,/ ]*{_YEAR}"
    rf"|{_WEEKDAY}{_MONTH}[-./ ]+{_DAY}[-,/ ]+{_YEAR})(?![0-9]|[-/.][0-9])"
)
_MONTH_FORMS = re.compile(rf"([0-9]{{4}})[-/]{_DAY}$|(?:{_DAY}|{_MONTH})[-/ ]([0-9]{{4}})$")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_EXCEL_START, _UNIX_START = datetime.date(1899, 12, 30), datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class Labels:
    """The label of each row of a table: that of row r is `keys[codes[r]]`."""

    name: str
    # "text", "numbers", "years" or "dates". The keys of dates are their years.
    kind: str
    # Distinct and sorted.
    keys: list[Any]
    codes: Ints


class LabelColumn:
    """Gives each distinct label a code, chunk by chunk."""

    def __init__(self, name: str, looks: Looks, role: Role, notes: list[str]) -> None:
        if role.reason == OPAQUE:
            raise InputError(f"column {quoted(name)} holds {OPAQUE}. Save it as text or dates.")
        self.name = name
        self._is_named_as_years = role.reason == YEARS
        self._codes: dict[str | int, int] = {}
        texts = [text for text in looks.texts()[:100] if not grammar.is_missing(text)]
        # "NA" among "EU" and "APAC" is North America.
        self._has_initials = bool(texts) and all(re.fullmatch("[A-Z]{2,5}", x) for x in texts)
        # A number or a month is a date only under a heading or in a pattern that says so.
        self._reads_numbers = role.reason == DATES and (not looks.other or "date" in name.lower())
        self._is_text = bool(looks.other)
        self._has_dates = 2 * sum(self._year(text) is not None for text in texts) > len(texts)
        if self._has_dates:
            notes.append(f"Column {quoted(name)} holds dates, and is grouped by year.")
            if short := next((x for x in texts if not re.search("[0-9]{4}", x)), None):
                notes.append(f"{quoted(short)} was read as a date in {self._year(short)}.")

    def codes(self, chunk: Chunk, place: int) -> Floats:
        """The code of each row: NaN if its label is missing, and infinity if it is no date."""
        at, cells = chunk.distinct(place)
        known = self._codes
        if not self._has_dates and all(map(str.isdigit, cells)):
            # Identifiers, of which there may be one to a row.
            return np.array([known.setdefault(cell, len(known)) for cell in cells], np.float64)[at]
        return np.array(list(map(self._code, cells)), np.float64)[at]

    def _code(self, cell: str) -> float:
        if not cell[:1].isdigit() and grammar.is_missing(cell) and not self._is_word(cell):
            return math.nan
        key = self._year(cell) if self._has_dates else cell
        return math.inf if key is None else self._codes.setdefault(key, len(self._codes))

    def _is_word(self, cell: str) -> bool:
        is_text = self._is_text and not self._has_dates
        return is_text and (cell.lower() == "none" or (cell == "NA" and self._has_initials))

    def _year(self, cell: str) -> int | None:
        found = _DATE_FORMS.match(cell) or (self._reads_numbers and _MONTH_FORMS.match(cell))
        if found:
            year = int(found[found.lastindex or 0])
            # As strptime has it.
            return year if year > 99 else year + (2000 if year < 69 else 1900)
        if not self._reads_numbers or not _NUMBER.fullmatch(cell):
            return None
        number = float(cell.replace(",", "."))
        if 1800_01_01 <= number <= 2200_12_31:
            return int(number // 10_000)
        if 10_000 <= number < 80_000:
            return (_EXCEL_START + datetime.timedelta(number)).year
        # Unix times, in seconds or milliseconds.
        seconds = number / 1000 if number > 1e11 else number
        return (_UNIX_START + datetime.timedelta(0, seconds)).year if 1e8 < seconds < 5e9 else None

    def fault(self, cell: str) -> str:
        """What is wrong with a bad cell, and the cure."""
        return "is not a date, as the others are. Write it like 2024-01-31"

    def gathered(self, codes: Floats) -> Labels:
        """The labels of the rows that have these codes."""
        rows = codes.astype(np.int64)
        used, known = np.flatnonzero(np.bincount(rows)), list(self._codes)
        found: list[Any] = [known[code] for code in used.tolist()]
        kind = "dates" if self._has_dates else "text"
        if not self._has_dates and (numbers := _as_numbers(found)) is not None:
            found, are_years = numbers, self._is_named_as_years and float not in map(type, numbers)
            kind = YEARS if are_years else "numbers"
        ranks = np.zeros(len(known), np.int64)
        is_whole = set(map(type, found)) == {int} and -(2**63) <= min(found) <= max(found) < 2**63
        distinct, ranks[used] = np.unique(
            np.array(found, np.int64 if is_whole else object), return_inverse=True
        )
        keys = distinct.tolist()
        return Labels(self.name, kind, keys, ranks[rows])


def _as_numbers(cells: list[str]) -> list[float] | None:
    """The cells as numbers, unless one is none, or is a code such as 007 or 1.10."""
    numbers: list[float] = []
    for cell in cells:
        if cell.isascii() and cell.isdigit() and len(cell) < 40:
            if cell[0] == "0" and len(cell) > 1:
                return None
            numbers.append(int(cell))
        elif _NUMBER.fullmatch(cell) and math.isfinite(number := float(cell.replace(",", "."))):
            numbers.append(int(number) if number.is_integer() else number)
        else:
            return None
    fractions = [number for number in numbers if type(number) is float]
    return numbers if len(set(fractions)) == len(fractions) else None
