"""What the first cells of each column look like, whatever its heading says."""

import re
from collections.abc import Callable, Collection
from functools import cache

import numpy as np

from entrisk._base.words import quoted
from entrisk._claims.roles import Looks
from entrisk._files import grammar, grid
from entrisk._files.grid import Chunk, Style
from entrisk._losses.arrays import Floats

EMPTY = "empty"
# The unit of a column in which K, M and B multiply.
SCALED = "scaled"


class Sample:
    """The looks of each column in a table's first chunk. Plain columns are judged all at once."""

    def __init__(self, chunk: Chunk, width: int, decimal: str | None) -> None:
        self.chunk = chunk
        self._top = chunk.take(grid.span(0, min(len(chunk), grid.SAMPLE_ROWS)))
        point, comma = (
            self._top.numbers(list(range(width)), [Style(mark, True, [])] * width) for mark in ".,"
        )
        by_point, by_comma = np.isfinite(point), np.isfinite(comma)
        for_point, for_comma = (by_point & ~by_comma).sum(0), (by_comma & ~by_point).sum(0)
        # The mark that most of the file shows. It decides no value that is returned.
        self.decimal = decimal or ("," if for_comma.sum() > for_point.sum() else ".")
        as_comma = (for_comma > for_point) | ((for_comma == for_point) & (self.decimal == ","))
        values = np.where(as_comma, comma, point)
        # "1,234" is smaller with a decimal comma, and "1.234" with a point: the mark that it holds.
        holds_other = (np.abs(values) > np.abs(np.where(as_comma, point, comma))).any(0)
        is_settled = ((for_point > 0) != (for_comma > 0)) & ~holds_other
        is_unread = ~np.isfinite(values)
        facts = zip(
            values.T,
            map(bool, np.ravel(is_unread.any(0))),
            ((values == np.rint(values)) | is_unread).all(0).tolist(),
            map(bool, np.ravel(~holds_other)),
            np.where(is_settled, np.where(as_comma, ",", "."), "").tolist(),
            strict=True,
        )
        self.looks = [self._looks(place, *column) for place, column in enumerate(facts)]

    def _looks(
        self, place: int, values: Floats, has_gaps: bool, is_whole: bool, is_plain: bool, mark: str
    ) -> Looks:
        if has_gaps:
            is_unread = ~np.isfinite(values)
            _, unread = self._top.take(np.flatnonzero(is_unread)).distinct(place)
            values = values[~is_unread]
            if not (values[1:] != values[:1]).any() or not all(map(grammar.is_missing, unread)):
                return looks_of_text(self.chunk, place, self.decimal)

        def texts() -> list[str]:
            return self._top.distinct(place)[1]

        return Looks(values, texts, None, False, is_whole, is_plain, decimal=mark or None)

    def repeats_text(self, place: int) -> bool | None:
        """Whether a column of text holds kinds rather than names. None if it holds no text."""
        looks = self.looks[place]
        # The extent of a damage may be 10%, 50% or Total.
        if looks.other == "dates" or (looks.other is None and looks.unit != "%"):
            return None
        codes, cells = self._top.distinct(place)
        filled = np.count_nonzero(np.array(list(map(bool, cells)))[codes])
        return 4 * sum(map(bool, cells)) <= 3 * int(filled)


def looks_of_text(chunk: Chunk, place: int, decimal: str) -> Looks:
    """The looks of a column whose cells are not all plain numbers."""
    codes, cells = chunk.take(grid.span(0, min(len(chunk), 3 * grid.SAMPLE_ROWS))).distinct(place)
    if len(cells) < grid.SAMPLE_ROWS:
        codes, cells = chunk.distinct(place)
    # The distinct cells, so that a column of mostly "nil" still shows its numbers.
    present = {c: x for c, x in enumerate(cells[: grid.SAMPLE_ROWS]) if not grammar.is_missing(x)}
    texts = list(present.values())
    if not texts:
        formulas = [f"each cell is a {x}" for x in cells if x in (grammar.FAILED, grammar.UNSAVED)]
        return Looks(np.empty(0), list, next(iter(formulas), EMPTY), bool(formulas))
    if _are_mostly(texts[:100], grammar.is_date, 0.9):
        return Looks(np.empty(0), texts.copy, "dates")
    parts = {c: p for c, x in present.items() if (p := grammar.parts(x)) and grammar.is_number(x)}
    unit = _unit(parts.values(), len(texts))
    parts = {
        c: p for c, p in parts.items() if p[1].unit in ("", unit) or p[1].side or unit == SCALED
    }

    @cache
    def value(code: int) -> float:
        digits, frame = parts[code]
        mark = decimal if grammar.fits(digits, decimal) else ".,".replace(decimal, "")
        return frame.sign * grammar.size(digits, mark, frame.power * (unit == SCALED))

    values = np.array([value(c) for c in codes[np.isin(codes, list(parts))][: grid.SAMPLE_ROWS]])
    values = values[np.isfinite(values)]
    other = _other(texts, len(parts))
    return Looks(
        values,
        texts.copy,
        other,
        may_be_damaged=other not in ("dates", "text"),
        is_whole=bool(np.all(values == np.rint(values))),
        is_plain=_are_mostly(texts, re.compile(r"-?[0-9]+(\.0*)?$").match, 0.5) and len(values) > 0,
        is_money=unit == SCALED or any(frame.currency for _, frame in parts.values()),
        unit=unit,
    )


def _are_mostly(texts: list[str], test: Callable[[str], object], share: float) -> bool:
    return sum(bool(test(text)) for text in texts) >= share * len(texts)


def _unit(numbers: Collection[tuple[str, grammar.Frame]], count: int) -> str:
    frames = [frame for _, frame in numbers]
    are_whole = all(digits.isdigit() for digits, _ in numbers)
    units = {frame.unit for frame in frames}
    lettered = [frame for frame in frames if frame.unit]
    # On every number, Cr is India's crore.
    if all(frame.side for frame in lettered) and {unit.lower() for unit in units} != {"cr"}:
        return ""
    # On their own, m and mm are lengths, and B is a class or a flat.
    is_doubtful = units - {""} <= {"m", "mm"} or (units == {"B"} and are_whole)
    multiply = lettered and 5 * sum(bool(frame.power) for frame in lettered) >= 4 * len(lettered)
    if multiply and (not is_doubtful or any(frame.currency for frame in frames)):
        return SCALED
    return units.pop() if len(units) == 1 and 2 * len(frames) > count else ""


def _other(texts: list[str], numbers: int) -> str | None:
    if sum(map(grammar.is_date, texts)) > max(numbers, len(texts) / 3):
        return "dates"
    # The bar is low: a column of damaged losses must reach the error that names the cell.
    if 5 * numbers >= len(texts):
        return None
    if _are_mostly(texts, re.compile(r"[0-9][.,][0-9]").search, 0.51):
        return f"text such as {quoted(texts[0])}"
    return "mostly text" if numbers else "text"
