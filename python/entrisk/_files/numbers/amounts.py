"""A column of amounts, held to one decimal mark, one currency and one unit."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from entrisk._base.patterns import pattern
from entrisk._claims.roles import Looks
from entrisk._files import grammar, grid
from entrisk._files.grid import Chunk, Style
from entrisk._files.options import Options
from entrisk._files.roles.sample import SCALED
from entrisk._losses.arrays import Floats

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
# One mark before exactly three digits reads either way.
_EITHER_WAY = pattern(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_FRAMED = pattern(r"(|\D*[^\d.,])[0-9](?:[-0-9.,'eE \xa0\u202f]*[0-9])?(\D*)")
_MOST_FRAMES = 32


def marked_digits(cells: Sequence[str], most: int | None = grid.SAMPLE_ROWS) -> list[str]:
    """The digits of the first numbers among these cells that hold a point or a comma."""
    found = (parts[0] for cell in cells if not cell.isdigit() and (parts := grammar.parts(cell)))
    return list(islice((digits for digits in found if "." in digits or "," in digits), most))


def evident_decimal(numbers: Sequence[str]) -> str | None:
    """The decimal mark that these digits prove, if they prove one."""
    proofs = {
        mark: [n for n in numbers if grammar.fits(n, mark) and not grammar.fits(n, other)]
        for mark, other in _OTHER_MARK.items()
    }
    mark = max(proofs, key=lambda mark: len(proofs[mark]))
    # One mistyped "1,5" must not turn a column of "1.234" into thousands.
    other = _OTHER_MARK[mark]
    at_stake = sum(other in n for n in numbers if _EITHER_WAY.fullmatch(n))
    shows_grouping = any(other in n for n in proofs[mark])
    return mark if shows_grouping or len(proofs[mark]) > at_stake else None


class Amounts:
    """Reads the cells that a chunk could not, and learns from them the `style` for the next."""

    def __init__(
        self,
        name: str,
        looks: Looks,
        options: Options,
        assume_decimal: Callable[[str, str], str | None],
    ) -> None:
        self.name = name
        self.unit = looks.unit
        self.style = Style(options.decimal or looks.decimal, looks.unit in ("", SCALED), [])
        self._options = options
        self._assume_decimal = assume_decimal
        self._currency = ""
        self.has_sides = False

    def mend(self, chunk: Chunk, place: int, values: Floats) -> None:
        """Fill in the values that are NaN, unless they are missing."""
        unread = np.flatnonzero(np.isnan(values))
        if self.style.decimal is None:
            self._settle_decimal(chunk.take(unread).distinct(place)[1])
        if len(unread) > 100:
            for cell in chunk.take(unread[:100]).distinct(place)[1]:
                self.value(cell)
            values[unread] = chunk.take(unread).numbers([place], [self.style])[:, 0]
            unread = unread[np.isnan(values[unread])]
        codes, cells = chunk.take(unread).distinct(place)
        values[unread] = np.array(list(map(self.value, cells)))[codes]

    def value(self, cell: str) -> float:
        """The cell's value: NaN if it is missing, and infinity if it is bad."""
        if grammar.is_missing(cell):
            return math.nan
        if (parts := grammar.parts(cell)) is None:
            return math.inf
        digits, frame = parts
        self._currency = self._currency or frame.currency
        if not self._has_unit(frame) or frame.currency not in ("", self._currency):
            return math.inf
        if self.style.decimal is None and ("." in digits or "," in digits):
            return math.inf
        power = frame.power if self.style.may_be_bare else 0
        size = grammar.size(digits, self.style.decimal or ".", power)
        if not math.isfinite(size):
            return math.inf
        sign = frame.sign
        if frame.side and not self.unit:
            sign, self.has_sides = float(frame.side), True
        if (framed := _FRAMED.fullmatch(cell)) and len(self.style.frames) < _MOST_FRAMES:  # noqa: SIM102
            if (known := (framed[1], framed[2], sign, power)) not in self.style.frames:
                self.style.frames.append(known)
        return sign * size

    def _has_unit(self, frame: grammar.Frame) -> bool:
        if self.unit == SCALED:
            return not frame.unit or bool(frame.power)
        # The first K may come long after the sample.
        may_come = frame.unit in ("k", "K", "M", "B") or bool(frame.side)
        return frame.unit == self.unit or (not self.unit and may_come)

    def _settle_decimal(self, cells: list[str]) -> None:
        mark = evident_decimal(marked_digits(cells))
        if mark is None and (numbers := marked_digits(cells, None)):
            mark = evident_decimal(numbers)
            # A cell that proves a mark, yet failed to settle the matter, conflicts with the rest.
            proofs = [digits for digits in numbers if not _EITHER_WAY.fullmatch(digits)]
            if mark is None and len(proofs) < len(numbers) and evident_decimal(proofs) is None:
                doubtful = [cell for cell in cells if marked_digits([cell])]
                mark = self._assume_decimal(self.name, "\n".join(doubtful))
        self.style = self.style._replace(decimal=mark)

    def fault(self, cell: str) -> str:
        """What is wrong with a bad cell, and the cure."""
        text, flag, decimal = grammar.tidy(cell), self._options.flag, self.style.decimal
        parts = grammar.parts(text) if grammar.is_number(text) else None
        if parts is None and not re.fullmatch("(?i)[-+]?inf(inity)?", text):
            return f"is not a number. Correct it, or choose other columns with {flag('columns')}"
        digits, frame = parts or ("0", grammar.Frame(1, "", self.unit * (self.unit != SCALED)))
        if not self._has_unit(frame):
            return "is not a plain number. Write the whole column in one unit, without letters"
        if frame.currency not in ("", self._currency):
            return (
                f"is in another currency than the {self._currency} above it. "
                "Convert the column to one currency"
            )
        if decimal is None and (marks := re.findall("[.,]", digits)):
            mark = marks[-1]
            return (
                f"is ambiguous, because the {_MARK_NAMES[mark]} may mark thousands or decimals. "
                f"Pass {flag('decimal', _MARK_NAMES[_OTHER_MARK[mark]])} to read it as "
                f"{digits.replace(mark, '')}, or {flag('decimal', _MARK_NAMES[mark])} "
                f"to read it as {digits.replace(',', '.')}"
            )
        if decimal and not grammar.fits(digits, decimal):
            return (
                f"is not a number with a decimal {_MARK_NAMES[decimal]}, as this column is read. "
                f"Correct it, or pass {flag('decimal', _MARK_NAMES[_OTHER_MARK[decimal]])}"
            )
        return "is infinite. Remove or cap it"
