"""The grammar of one cell: numbers as people write them, blanks and dates."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from entrisk._base.patterns import pattern
from entrisk._claims.cells import BLANKS
from entrisk._claims.headings import CURRENCIES

FAILED, UNSAVED = "failed formula", "formula with no saved value"
MISSING = BLANKS | {FAILED, UNSAVED}

# NFKC would do this too, but would also turn ten squared into 102.
_LOOK_ALIKES = {
    **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-"),
    **dict.fromkeys("\u200b\u200e\u200f", ""),
    **{"\u2019": "'", "\uff0c": ",", "\uff0e": ".", "\uffe5": "¥"},
}
_TRANSLATION = str.maketrans(_LOOK_ALIKES)

# The point in "Rs.500" closes an abbreviation, and is no decimal mark.
_ABBREVIATION = pattern(r"(?<=[A-Za-z])\.")
_DIGITS = pattern(r"[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:\.?[eE][-+]?[0-9]+)?")
_PLAIN = pattern(r"-?[0-9]+(?:\.[0-9]+)?")


def _well_formed(decimal: str, thousands: str, more: str = "") -> re.Pattern[str]:
    groups = "|".join(f"(?:[{mark}][0-9]{{3}})+" for mark in (thousands, " ", "'"))
    grouped, decimals = f"[1-9][0-9]{{0,2}}(?:{groups}){more}", f"(?:[{decimal}][0-9]*)?"
    # Nobody marks thousands before an exponent, so 1.067e+03 has one reading.
    return pattern(f"(?:{grouped}){decimals}|[0-9]*{decimals}(?:[eE][-+]?[0-9]+)?")


# By decimal mark. India groups by twos above the first thousand.
_WELL_FORMED = {
    ".": _well_formed(".", ",", "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"),
    ",": _well_formed(",", "."),
}

CURRENCY = (
    r"(?:[A-Z]{1,2})?\$|[€£¥₹₩₽₪₺₫₱₦฿元円]|[kK]r|[sS]?Fr|Rs|Rp|zł|Kč|Ft|(?i:euros?|"
    rf"{'|'.join(sorted(CURRENCIES))})"
)
_CURRENCY = pattern(CURRENCY)
_SAME_CURRENCY = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}
_SIGNS = {"0": 1.0, "+0": 1.0, "-0": -1.0, "0-": -1.0, "(0)": -1.0}
# The accounting format writes zero as a currency sign and a dash.
_ACCOUNTING_ZERO = pattern(rf"(?:{CURRENCY}) *-|- *(?:{CURRENCY})")
_POWERS = {
    **dict.fromkeys(["k", "thousand", "tsd"], 3),
    **dict.fromkeys(["m", "mm", "mn", "mln", "mio", "million", "millions"], 6),
    **dict.fromkeys(["b", "bn", "bln", "mrd", "billion", "billions"], 9),
}

_DATE = pattern(
    r"(?:[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:[ T].*)?"
    r"|[0-9]{4} ?[-/]?[QMWH][0-9]{1,2}|[0-9]{4}[-/][0-9]{1,4}|[0-9]{1,2}[-/][0-9]{4}"
    r"|[0-9]{1,2}:[0-9]{2}.*"
    r"|(?:[0-9]{1,2}[-. ]+)?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    r"[-., ]+[0-9, ]+(?::.*)?|[0-9]{2}[A-Za-z]{3}[0-9]{2,4}(?::.*)?)"
)
_NOT_FINITE = pattern(r"(?i)[-+]?(?:inf|infinity|∞)|#[A-Z/0]+[!?]|#{3,}")


class Frame(NamedTuple):
    """What stands around the digits of a number."""

    sign: float
    currency: str
    unit: str

    @property
    def power(self) -> int:
        """The power of ten that the unit may stand for, as K does for 3."""
        return _POWERS.get(self.unit.lower(), 0)

    @property
    def side(self) -> int:
        """1 for a ledger's debit, which is a loss; -1 for its credit; else 0."""
        return {"dr": 1, "cr": -1}.get(self.unit.lower(), 0)


@lru_cache(maxsize=1024)
def _frame_of(shape: str) -> Frame | None:
    """Read a cell whose digits were replaced by one 0, as in "($0)". None if it is no number."""
    currency = unit = ""
    if side := re.match(r"(?:CR|DR|Cr|Dr) ?(?=\W*0)", shape):
        shape = f"{shape[side.end() :]} {side[0].strip()}"
    if found := re.search(r"0[ )]*([^\W\d_]{1,8}|%)[ )]*(?:\W|[A-Z]{3})?$", shape):  # noqa: SIM102
        if not _CURRENCY.fullmatch(found[1]):
            shape, unit = shape[: found.start(1)] + shape[found.end(1) :], found[1]
    if found := _CURRENCY.search(shape):
        currency = _SAME_CURRENCY.get(found[0].upper(), found[0].upper())
        shape = shape[: found.start()] + shape[found.end() :]
    # "12.-" and "12,-" are whole amounts, not negative ones.
    sign = _SIGNS.get(re.sub(r"0(?:[.,]--?|\.)", "0", shape.replace(" ", "")))
    return None if sign is None else Frame(sign, currency, unit)


def tidy(cell: str) -> str:
    """A cell without padding or typographic look-alikes."""
    return (cell if cell.isascii() else cell.translate(_TRANSLATION)).strip()


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or a usual word for "no value"."""
    return tidy(cell).lower() in MISSING


def parts(cell: str) -> tuple[str, Frame] | None:
    """A cell's digits with the marks between them, and its frame, if it is framed like a number."""
    text = tidy(cell)
    if not text[-1:].isdigit() and _ACCOUNTING_ZERO.fullmatch(text):
        text = "0"
    text = _ABBREVIATION.sub(" ", text)
    digits = _DIGITS.search(text)
    frame = digits and _frame_of(f"{text[: digits.start()]}0{text[digits.end() :]}")
    return (digits[0], frame) if digits and frame else None


def fits(digits: str, decimal: str) -> bool:
    """Whether these digits are well formed with this decimal mark."""
    return _WELL_FORMED[decimal].fullmatch(digits) is not None


def size(digits: str, decimal: str, power: int = 0) -> float:
    """The value of these digits times a power of ten, or NaN if they are not well formed."""
    if not fits(digits, decimal):
        return math.nan
    plain = re.sub("[,' ]" if decimal == "." else "[.' ]", "", digits).replace(",", ".")
    return float(plain) * 10**power if "e" in plain.lower() else float(f"{plain}e{power}")


def number_frame(cell: str, decimals: str = ".,") -> Frame | None:
    """The frame of a cell that is a number under one of these decimal marks, else None."""
    found = parts(cell)
    return found[1] if found and any(fits(found[0], mark) for mark in decimals) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with or without a sign, a currency or a unit."""
    return _PLAIN.fullmatch(cell) is not None or number_frame(cell) is not None


def is_date(cell: str) -> bool:
    """Whether the cell is written like a date, a period or a time of day."""
    return _DATE.fullmatch(tidy(cell)) is not None and not is_number(cell)


def is_meant_as_number(cell: str) -> bool:
    """Whether the cell is a number or a failed one, such as "1O5" or "#DIV/0!", not a name."""
    if _PLAIN.fullmatch(cell):
        return True
    text = tidy(cell)
    frame = number_frame(text)
    if (frame and (len(frame.unit) < 4 or frame.power)) or _NOT_FINITE.fullmatch(text):
        return True
    if not re.match(r"[\W_]*[0-9]", text) or is_date(text):
        return False
    return sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))


def is_name(cell: str) -> bool:
    """Whether the cell holds something that is not meant as a number."""
    return not is_missing(cell) and not is_meant_as_number(cell)
