"""How the caller wants a file read, and how messages spell those choices."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass

from entrisk._base import checks
from entrisk._base.errors import InputError

NO_SEPARATOR = ""

_SEPARATORS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "none": NO_SEPARATOR,
}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass
class Options:
    """The reader's settings. None means "work it out from the file"."""

    columns: Sequence[str] = ()
    sheet: str | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    total_rows: str | None = None
    weights: str | None = None
    # As typed. `codes` has the numbers.
    missing_code: Sequence[object] = ()
    omit_missing: bool = False
    from_command: bool = False

    def __post_init__(self) -> None:
        if self.header_row is not None:
            self.header_row = checks.count(self.header_row, "the header row", 10_000, least=0)
        if self.separator is not None:
            self.separator = _separator(self.separator)
        if self.decimal is not None:
            self.decimal = _DECIMALS[checks.choice(self.decimal, "decimal mark", _DECIMALS)]
        if self.total_rows is not None:
            self.total_rows = checks.choice(self.total_rows, "rule for totals", ("drop", "keep"))
        if self.encoding is not None:
            self.encoding = _encoding(self.encoding)
        if not isinstance(self.weights, str | None):
            raise InputError(
                f'weights must be the name of a column, or "none": {self.weights!r:.40}'
            )
        self.codes = [_code(code) for code in self.missing_code if not _says_none(code)]
        self.weights_column = None if _says_none(self.weights) else self.weights

    def flag(self, name: str, value: str | float | None = None) -> str:
        """A setting as this caller would type it, for the cure in a message."""
        if self.from_command:
            flag = "--column" if name == "columns" else "--" + name.replace("_", "-")
            return flag if value is None else f"{flag} {value}"
        if name == "omit_missing":
            return 'nan_policy="omit"'
        return f"{name}={'...' if value is None else repr(value)}".replace("'", '"')


def _says_none(given: object) -> bool:
    return isinstance(given, str) and given.lower() == "none"


def _code(given: object) -> float:
    try:
        if math.isfinite(code := float(str(given))):
            return code
    except ValueError:
        pass
    raise InputError(f"unknown missing code {given!r:.40}. Give a number such as -99.99, or none")


def _separator(given: object) -> str:
    if isinstance(given, str):
        mark = _SEPARATORS.get(given.lower(), given)
        if len(mark) <= 1 and mark.isascii() and not mark.isalnum() and mark not in tuple('"\r\n'):
            return mark
    raise InputError(
        f"unknown separator {given!r}. Give one punctuation mark, or one of: "
        "comma, semicolon, tab, space, none"
    )


def _encoding(given: str) -> str:
    try:
        # Encoding a string weeds out codecs such as base64, which are not for text.
        "0".encode(given)
        return codecs.lookup(given).name
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"unknown encoding {given!r}. Give a name such as utf-8, utf-16, cp1252 or shift-jis"
        ) from error
