"""Whole columns of text to numbers, with the decimal mark settled by evidence."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
import polars as pl

from entrisk._base.errors import InputError
from entrisk._files import cells as grammar
from entrisk._files.grid import quoted
from entrisk._files.options import Options
from entrisk._losses.arrays import Floats

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
# One mark before exactly three digits reads either way.
_EITHER_WAY = r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"
# The accounting format writes zero as a currency sign and a dash.
_ACCOUNTING_ZERO = rf"^(?:(?:{grammar.CURRENCY}) *-|- *(?:{grammar.CURRENCY}))$"


def _tidy(cells: pl.Series) -> pl.Series:
    plain = cells.fill_null("").str.replace_many(
        list(grammar.LOOK_ALIKES), list(grammar.LOOK_ALIKES.values())
    )
    return plain.str.strip_chars()


def _split(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell's digits, and its shape: the cell with those digits replaced by one 0."""
    text = text.str.replace(_ACCOUNTING_ZERO, "0").str.replace_all(grammar.ABBREVIATION, "${1} ")
    return text.str.extract(grammar.DIGITS, 0), text.str.replace(grammar.DIGITS, "0")


def evident_decimal(cells: pl.Series) -> str | None:
    """The decimal mark that these cells prove, if they prove one."""
    digits, _ = _split(_tidy(cells))
    fits = {mark: digits.str.contains(grammar.WELL_FORMED[mark]) for mark in ".,"}
    proofs = {mark: digits.filter(fits[mark] & ~fits[_OTHER_MARK[mark]]) for mark in ".,"}
    mark = max(proofs, key=lambda mark: len(proofs[mark]))
    if proofs[mark].is_empty():
        return None
    # One mistyped "1,5" must not turn a column of "1.234" into thousands.
    other = _OTHER_MARK[mark]
    at_stake = (digits.str.contains(_EITHER_WAY) & digits.str.contains(other, literal=True)).sum()
    shows_grouping = proofs[mark].str.contains(other, literal=True).any()
    return mark if shows_grouping or len(proofs[mark]) > at_stake else None


class NumberColumn:
    """Converts one column chunk by chunk, and holds it to one decimal mark, currency and unit."""

    def __init__(
        self,
        name: str,
        unit: str,
        options: Options,
        notes: list[str],
        *,
        decimal_elsewhere: Callable[[], str | None],
        point_is_usual: bool,
    ) -> None:
        self.name = name
        self._unit = unit
        self._options = options
        self._notes = notes
        self._decimal_elsewhere = decimal_elsewhere
        self._point_is_usual = point_is_usual
        self._decimal = options.decimal
        self._currency = ""
        if unit:
            notes.append(f"Column {quoted(name)} is read in its unit, {quoted(unit)}.")

    def convert(self, cells: pl.Series, rows: pl.Series) -> tuple[Floats, pl.Series]:
        """The values, with NaN where there is none, and a mask of the cells that are bad."""
        if cells.dtype.is_numeric():
            values = cells.cast(pl.Float64)
        else:
            values = cells.cast(pl.Float64, strict=False)
            if self._unit or values.null_count() > cells.null_count() or self._doubts_points(cells):
                return self._convert_dressed(cells, rows)
        return values.to_numpy(), values.is_infinite().fill_null(False)

    def _doubts_points(self, plain: pl.Series) -> bool:
        if self._decimal == ".":
            return False
        pointed = plain.filter(plain.str.contains(".", literal=True))
        if self._decimal is None and not pointed.str.contains(r"[1-9][0-9]{0,2}\.[0-9]{3}$").all():
            self._decimal = "."
            return False
        return not pointed.is_empty()

    def _convert_dressed(self, cells: pl.Series, rows: pl.Series) -> tuple[Floats, pl.Series]:
        text = _tidy(cells)
        digits, shapes = _split(text)
        signs = self._signs(shapes, text, rows)
        digits = digits.set(signs.is_null(), None)
        if self._decimal is None and digits.str.contains("[.,]").any():
            self._decimal = self._settle_decimal(digits, text, rows)
        mark = self._decimal or "."
        plain = digits.str.replace_all(f"[{_OTHER_MARK[mark]}' ]", "").str.replace(",", ".")
        values = plain.cast(pl.Float64, strict=False) * signs
        good = digits.str.contains(grammar.WELL_FORMED[mark]) & values.is_finite()
        good = good.fill_null(False)
        bad = ~good & ~text.str.to_lowercase().is_in(list(grammar.MISSING))
        return np.where(good.to_numpy(), values.to_numpy(), np.nan), bad

    def _signs(self, shapes: pl.Series, text: pl.Series, rows: pl.Series) -> pl.Series:
        """1 or -1 for each cell that is framed like a number of this column, else null."""
        signs: dict[str, float | None] = {}
        for shape in shapes.unique(maintain_order=True):
            frame = grammar.frame_of(shape)
            signs[shape] = frame.sign if frame and frame.unit == self._unit else None
            if frame and frame.currency:
                self._currency = self._currency or frame.currency
                if frame.currency != self._currency:
                    first = (shapes == shape).arg_true()[0]
                    raise InputError(
                        f"{self.place(rows[first])}: {quoted(text[first])} is in another currency "
                        f"than the {self._currency} above it. Convert the column to one currency."
                    )
        return shapes.replace_strict(signs, return_dtype=pl.Float64)

    def _settle_decimal(self, digits: pl.Series, text: pl.Series, rows: pl.Series) -> str | None:
        if mark := evident_decimal(digits):
            return mark
        doubtful = digits.str.contains(_EITHER_WAY).fill_null(False)
        if not doubtful.any():
            return None
        first = doubtful.arg_true()[0]
        # A cell that proves a mark, yet failed to settle the matter, conflicts with the rest.
        if evident_decimal(digits.filter(~doubtful)) is None:
            if mark := self._decimal_elsewhere():
                return mark
            has_commas = digits.str.contains(",").any()
            if self._point_is_usual and not has_commas and not self._currency:
                self._notes.append(
                    f"{quoted(text[first])} in column {quoted(self.name)} was read with a decimal "
                    f"point. If it marks thousands, pass {self._options.flag('decimal', 'comma')}."
                )
                return "."
        mark = "," if "," in digits[first] else "."
        flag = self._options.flag
        raise InputError(
            f"{self.place(rows[first])}: {quoted(text[first])} is ambiguous, because the "
            f"{_MARK_NAMES[mark]} may mark thousands or decimals. Pass "
            f"{flag('decimal', _MARK_NAMES[_OTHER_MARK[mark]])} to read it as "
            f"{digits[first].replace(mark, '')}, or {flag('decimal', _MARK_NAMES[mark])} "
            f"to read it as {digits[first].replace(',', '.')}."
        )

    def place(self, row: int) -> str:
        """Where a cell of this column is."""
        return f"row {row}, column {quoted(self.name)}"

    def refuse(self, cell: object, row: int, *, may_be_heading: bool) -> NoReturn:
        """Raise for a cell that `convert` marked as bad."""
        text, flag = grammar.tidy(str(cell)), self._options.flag
        frame = grammar.number_frame(text)
        if pl.Series([text]).cast(pl.Float64, strict=False).is_infinite().any():
            fault = "is infinite. Remove or cap it"
        elif frame and frame.unit != self._unit:
            fault = "is not a plain number. Write the whole column in one unit, without letters"
        elif frame and self._decimal and not grammar.number_frame(text, self._decimal):
            fault = (
                f"is not a number with a decimal {_MARK_NAMES[self._decimal]}, as this column is "
                f"read. Correct it, or pass "
                f"{flag('decimal', _MARK_NAMES[_OTHER_MARK[self._decimal]])}"
            )
        else:
            fault = f"is not a number. Correct it, or choose other columns with {flag('columns')}"
            if may_be_heading:
                fault += f". If this row is the header, pass {flag('header_row', row)}"
        raise InputError(f"{self.place(row)}: {quoted(text)} {fault}.")
