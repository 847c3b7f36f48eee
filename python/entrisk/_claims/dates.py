"""A column of dates or years, however it is written."""

from typing import NamedTuple

import numpy as np

from entrisk._base.patterns import pattern
from entrisk._claims import headings, stamps
from entrisk._claims.cells import Cells, Ints, are_blank, as_numbers, texts_of
from entrisk._claims.numbered_dates import WHOLE_YEARS, read_numbers
from entrisk._claims.stamps import BAD, DAYS, MISSING, YEARS
from entrisk._claims.written_dates import read_slowly, read_texts

_SPAN_OF_YEARS = pattern(r"([0-9]{4}) ?[-/] ?([0-9]{4})")
_MONTH_AND_YEAR = pattern(r"(?:0[1-9]|1[0-2])\.(?:19|20)[0-9]{2}")
_PROBED = 50


class Dates(NamedTuple):
    """The dates of a column's distinct cells."""

    stamps: Ints
    grain: str = DAYS
    # How the cells were read, where they could be read otherwise.
    remark: str | None = None
    is_order_open: bool = False

    def years(self, year_start: int | None) -> Ints:
        """The year in which each one's treaty year begins."""
        shift = 0 if self.grain == YEARS else ((year_start or 1) - 1) * stamps.MONTH
        return (self.stamps - shift) // stamps.YEAR


def read_dates(cells: Cells, heading: str, *, is_declared: bool) -> Dates | None:
    """The dates of distinct cells, or None if most are none. `is_declared`: the caller says so."""
    if cells.dtype.kind == "M":
        return Dates(stamps.of_days(cells))
    present = np.flatnonzero(~are_blank(cells))
    # Text that is no date shows it in a few cells, however many there are.
    some = present[:: max(len(present) // _PROBED, 1)]
    if not len(some) or (dates := _read(cells[some], heading, is_declared)) is None:
        return None
    if len(some) < len(present) and (dates := _read(cells[present], heading, is_declared)) is None:
        return None
    everywhere = np.full(len(cells), MISSING)
    everywhere[present] = dates.stamps
    return dates._replace(stamps=everywhere)


def _read(cells: Cells, heading: str, is_declared: bool) -> Dates | None:
    words = headings.words(heading)
    is_named = is_declared or headings.names_dates(heading)
    are_months = all(map(_MONTH_AND_YEAR.fullmatch, texts_of(cells[:_PROBED])))
    if np.isfinite(as_numbers(cells[:_PROBED])).mean() >= 0.5 and not are_months:
        numbers = as_numbers(cells)
        if not is_named and _names_ids(words):
            return None
        if not headings.YEAR.isdisjoint(words) and (years := _as_years(numbers)):
            return years
        if read := read_numbers(numbers, is_named=is_named):
            return Dates(read[0], read[1].grain, read[1].remark)
        if np.all((numbers >= 1900) & (numbers <= 2100)) and len(cells) > 2:
            return _as_years(numbers)
        if not is_named:
            return None
    if cells.dtype.kind != "S":
        return None
    dates = _as_spans(cells) or Dates(*read_texts(cells))
    unread = np.flatnonzero(dates.stamps == BAD)
    if is_named or 2 * len(unread) < len(cells):
        failures = 0
        for at in unread.tolist():
            dates.stamps[at] = read_slowly(cells[at])
            if (failures := failures + int(dates.stamps[at] == BAD)) > _PROBED:
                break
    enough = 0.5 if is_named else 0.51
    return dates if np.mean(dates.stamps != BAD) >= enough else None


def _names_ids(words: list[str]) -> bool:
    says_so = not (headings.IDENTIFIER | headings.ROW_SUBJECT).isdisjoint(words)
    return says_so and (headings.YEAR | headings.PERIOD).isdisjoint(words)


def _as_years(numbers: Cells) -> Dates | None:
    is_year = (numbers >= 0) & (numbers == np.rint(numbers))
    # "Year month" may be 199501.
    if is_year.mean() <= 0.5 or read_numbers(numbers, is_named=False):
        return None
    return Dates(np.where(is_year, WHOLE_YEARS.stamps(np.where(is_year, numbers, 0)), BAD), YEARS)


def _as_spans(cells: Cells) -> Dates | None:
    """Years such as 2018/2019, each known by the year in which it begins."""
    if not _SPAN_OF_YEARS.fullmatch(texts_of(cells[:1])[0]):
        return None
    spans = map(_SPAN_OF_YEARS.fullmatch, texts_of(cells))
    years = [int(span[1]) if span and int(span[2]) == int(span[1]) + 1 else -1 for span in spans]
    return Dates(stamps.stamp(np.array(years)), YEARS)
