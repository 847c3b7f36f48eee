"""Dates that are written out. Cells of one shape, such as 00.00.0000, are read all at once."""

import datetime
import re
import unicodedata
import warnings
from typing import NamedTuple

import numpy as np

from entrisk._base.patterns import pattern
from entrisk._claims import stamps
from entrisk._claims.cells import Cells, Ints, Mask, distinct, text_of
from entrisk._claims.stamps import BAD, DAYS, MONTHS, QUARTERS, YEARS, stamp

# In English, German, French, Spanish, Italian, Portuguese, Dutch and the Nordic languages.
_MONTH_NAMES = [
    "january januar januari janvier janeiro janner enero gennaio",
    "february februar februari fevrier fevereiro febrero febbraio",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus augusti aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember desember decembre diciembre dicembre dezembro",
]
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_TIME = pattern(
    r"(?:(?<=0)t|(?<![0a-z]))00?[:h]00(?::00(?:[.,]0+)?)?(?: ?[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|uhr|uur|hrs?)? ?(?:[-+]00(?::?00)?(?!0))?(?: ?\[?[a-z]{3,}/[a-z_/-]+\]?$)?"
    r"|(?<=0{8})[t ]0{4,6}.*|(?<=0 )00\.00\.00(?:[.,]0+)?(?: ?[ap]m)?$"
)
_FILLERS = pattern(r"[年月日년월일\u0433r]|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[a-z]{1,3}t|[mq]")
_YEAR_PREFIX = pattern(r"(?:[facup]y|uw|yoa)\W*(?=0)")
_AS_ZERO = np.frombuffer(
    bytes(range(256)).lower().translate(bytes.maketrans(b"123456789", b"0" * 9)), np.uint8
)
_MOST_SHAPES = 5000


class _Layout(NamedTuple):
    """Where a shape has its fields. A month is a place among the digits, or the one it names."""

    year: slice
    month: slice | int = 1
    day: slice | int = 1
    grain: str = DAYS
    # The day may be where the month was taken to be.
    may_swap: bool = False


class Written(NamedTuple):
    """The reading of a column's distinct cells."""

    stamps: Ints
    grain: str
    remark: str | None
    # Nothing shows whether the day or the month comes first.
    is_order_open: bool


def read_texts(cells: Cells) -> Written:
    """The stamp of each cell, or BAD. The order of the fields is settled once for them all."""
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    shapes = _AS_ZERO[codes].view(cells.dtype)[:, 0]
    shape_of, firsts = distinct(shapes)
    ends = np.cumsum(np.bincount(shape_of))
    rows_by_shape = np.split(np.argsort(shape_of, kind="stable"), ends[:-1])
    year, month, day = np.full((3, len(cells)), -1)
    is_short, may_swap = np.zeros((2, len(cells)), np.bool_)
    grains = {DAYS: 0}
    for shape, rows in zip(shapes[firsts[:_MOST_SHAPES]].tolist(), rows_by_shape, strict=False):
        if layout := _layout(shape.decode(errors="replace")):
            own = codes[rows]
            year[rows], month[rows], day[rows] = (_field(own, place) for place in layout[:3])
            if layout.grain == QUARTERS:
                month[rows] = 3 * month[rows] - 2
            is_short[rows] = layout.year.stop - layout.year.start == 2
            may_swap[rows] = layout.may_swap
            grains[layout.grain] = grains.get(layout.grain, 0) + len(rows)
    grain, remark = max(grains, key=grains.__getitem__), None
    if grain == MONTHS and _are_spans_of_years(year[year >= 0], month[year >= 0]):
        grain, month[:] = YEARS, 1
    if grain == DAYS and _has_year_first(year, month, day, is_short, may_swap):
        _move_year_first(year, month, day, is_short, may_swap)
    if is_short.any():
        year[is_short] = stamps.full_years(year[is_short])
        remark = f"with years from {year[is_short].min()} to {year[is_short].max()}"
    is_open = may_swap.any() and _settle_order(month, day, may_swap, cells[may_swap][0])
    return Written(stamp(year, month, day), grain, remark, bool(is_open))


def _field(codes: Cells, place: slice | int) -> Ints | int:
    if isinstance(place, int):
        return place
    value = np.zeros(len(codes), np.int64)
    for digit in codes[:, place].T:
        value = 10 * value + (digit - ord("0"))
    return value


def _layout(shape: str) -> _Layout | None:
    """The layout of a cell in lower case whose digits are all 0."""
    text = _TIME.sub(lambda time: " " * len(time[0]), shape)
    if prefix := _YEAR_PREFIX.match(text):
        text = " " * len(prefix[0].encode()) + text[prefix.end() :]
    runs = [slice(*run.span()) for run in re.finditer(b"0+", text.encode())]
    sizes = "".join(str(min(max(run.stop - run.start, 2), 9)) for run in runs)
    plain = "".join(c for c in unicodedata.normalize("NFD", text) if not "\u0300" <= c <= "\u036f")
    words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain).lower())
    if months := [_MONTHS[word] for word in words if word in _MONTHS]:
        # A weekday comes first, and "mar" is one in some languages.
        return _beside_a_name(runs, sizes, months[-1], is_alone=len(words) == 1)
    if not all(map(_FILLERS.fullmatch, words)):
        return None
    if prefix:
        return _Layout(runs[0], grain=YEARS) if sizes[0] in "24" else None
    if sizes.startswith("422"):
        return _Layout(runs[0], runs[1], runs[2])
    if sizes.startswith("224") or (sizes == "222" and runs[2].stop - runs[2].start == 2):
        return _Layout(runs[2], runs[0], runs[1], may_swap=True)
    if sizes == "8" and text != shape:
        at = runs[0].start
        return _Layout(slice(at, at + 4), slice(at + 4, at + 6), slice(at + 6, at + 8))
    if sizes in ("42", "24") and set(words) <= set("mq年月"):
        year, month = runs if sizes == "42" else runs[::-1]
        return _Layout(year, month, grain=QUARTERS if "q" in words else MONTHS)
    return None


def _beside_a_name(runs: list[slice], sizes: str, month: int, *, is_alone: bool) -> _Layout | None:
    if sizes.startswith("42"):
        return _Layout(runs[0], month, runs[1])
    if sizes.startswith("24") or (sizes == "22" and runs[1].stop - runs[1].start == 2):
        return _Layout(runs[1], month, runs[0])
    if sizes == "4" or (sizes == "2" and is_alone and runs[0].stop - runs[0].start == 2):
        return _Layout(runs[0], month, grain=MONTHS)
    return None


def _are_spans_of_years(year: Ints, after: Ints) -> bool:
    """Whether what looked like months is 2018/19 and the like."""
    return bool(np.all(after == (year + 1) % 100) and (len(year) > 1 or after[0] > 12))


def _has_year_first(year: Ints, month: Ints, day: Ints, is_short: Mask, may_swap: Mask) -> bool:
    """Whether three fields of two digits are year, month and day."""
    first, last = np.where(may_swap, month, day)[is_short], year[is_short]
    if not len(last) or last.max() > 31 or last.min() == 0:
        return False
    if (day[is_short & may_swap] > 12).any():
        return False
    now = datetime.date.today().year % 100
    return bool(first.max() > 31 or first.min() == 0 or first.max() <= now + 1 < last.max())


def _move_year_first(year: Ints, month: Ints, day: Ints, is_short: Mask, may_swap: Mask) -> None:
    digits = is_short & may_swap
    month[digits], day[digits] = day[digits], month[digits]
    year[is_short], day[is_short] = day[is_short], year[is_short]
    may_swap[is_short] = False


def _settle_order(month: Ints, day: Ints, may_swap: Mask, example: bytes) -> bool:
    """Swap the days and the months if the days come first. Returns whether that is a guess."""
    first, second = month[may_swap], day[may_swap]
    for_day_first, against = int(np.sum(first > 12)), int(np.sum(second > 12))
    if not for_day_first and not against:
        # Only the day is the same in every cell, and nobody writes the month first with points.
        for_day_first, against = (
            int(np.ptp(first) == 0 or b"." in example[:3]),
            int(np.ptp(second) == 0),
        )
    # Where a spreadsheet turned some cells round, each still has only one reading.
    swap = np.where(for_day_first > against, second <= 12, first > 12)
    month[may_swap], day[may_swap] = np.where(swap, second, first), np.where(swap, first, second)
    return bool(for_day_first) == bool(against)


def read_slowly(cell: bytes) -> int:
    """The stamp of a cell in a shape that is not known here, or BAD."""
    from dateutil import parser

    text = text_of(cell)
    try:
        if re.fullmatch(r"[0-9]{4}(?:-?W[0-9]{2}(?:-?[0-9])?|-[0-9]{3})", text):
            date = other = parser.isoparse(text)
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                date, other = (
                    parser.parse(text, default=datetime.datetime(n, n, 1), ignoretz=True)
                    for n in (1, 2)
                )
    except (ValueError, OverflowError, ArithmeticError):
        return BAD
    # What the cell leaves out comes from the default, so the two then differ.
    return int(stamp(date.year, date.month, date.day)) if date == other else BAD
