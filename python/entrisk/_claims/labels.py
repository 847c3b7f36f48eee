"""Rows by their labels: text, numbers, or dates, of which the year is taken."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base.patterns import pattern
from entrisk._claims import stamps
from entrisk._claims.cells import Cells, Ints, texts_of
from entrisk._claims.column import Column
from entrisk._claims.dates import Dates

_NUMBER = pattern(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Labels:
    """The label of each row: that of row r is `keys[codes[r]]`."""

    name: str
    # Distinct and sorted.
    keys: list[Any]
    codes: Ints
    # The year of each key, if the keys are years.
    years: Ints | None = None

    @classmethod
    def of(cls, column: Column, year_start: int | None = None) -> "Labels":
        """From a column with no blank and no bad date."""
        if (dates := yearly_dates(column, year_start)) is None:
            keys, ranks = np.unique(_keys(column.values), return_inverse=True)
            return cls(column.name, _listed(keys), ranks[column.codes])
        years, firsts, ranks = np.unique(dates.years(year_start), True, True)
        # A year such as 2018/19 keeps its spelling.
        keys = _keys(column.values[firsts]) if dates.grain == stamps.YEARS else years
        return cls(column.name, _listed(keys), ranks[column.codes], years)

    def rows(self) -> list[Ints]:
        """The positions of each key's rows."""
        # Small integers sort in linear time.
        order = np.argsort(self.codes.astype(np.min_scalar_type(len(self.keys))), kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.codes))[:-1])


def yearly_dates(column: Column, year_start: int | None) -> Dates | None:
    """The dates of a column that groups rows by year. Months are labels of their own."""
    dates = column.dates
    if dates is None or dates.grain in (stamps.DAYS, stamps.YEARS):
        return dates
    if year_start is not None or column.is_declared_as_dates:
        return dates
    # Under the heading "date", 1995-01 is a date whose day was left out.
    example = column.texts[int(np.argmax(dates.stamps))]
    is_date = "date" in column.name.lower() and re.fullmatch(r"\d{4}[-/]\d+|\w+[-/ ]\d{4}", example)
    return dates if is_date and dates.grain == stamps.MONTHS else None


def _keys(values: Cells) -> Cells:
    """The cells as numbers, unless one is none, or is a code such as 007 or 1.10."""
    if values.dtype.kind in "iu":
        return values
    are_digits = (
        values.dtype.kind == "S" and values.itemsize <= 16 and np.char.isdigit(values).all()
    )
    if are_digits and not (np.char.startswith(values, b"0") & (values != b"0")).any():
        return values.astype(np.int64)
    if values.dtype.kind == "S" and not _NUMBER.fullmatch(texts_of(values[:1])[0]):
        return values
    texts = texts_of(values)
    numbers: list[float] = []
    for text in texts:
        if text.isascii() and text.isdigit() and len(text) < 40 and (text[0] != "0" or text == "0"):
            numbers.append(int(text))
        elif _NUMBER.fullmatch(text) and not text.isdigit() and math.isfinite(x := _float(text)):
            numbers.append(int(x) if x.is_integer() else x)
        else:
            return np.array(texts, object)
    fractions = [number for number in numbers if type(number) is float]
    return np.array(numbers if len(set(fractions)) == len(fractions) else texts, object)


def _listed(keys: Cells) -> list[Any]:
    return texts_of(keys) if keys.dtype.kind == "S" else list(keys.tolist())


def _float(text: str) -> float:
    return float(text.replace(",", "."))
