"""The parts of an .xlsx file, and a compact copy of a sheet whose cells lie far apart."""

import io
import posixpath
import zipfile
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring

from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern

# Calamine stores every cell of the rectangle around a sheet's values, in 32 bytes each, and aborts
# the process if it cannot. With more empty cells than the first of these, it gets a compact copy.
FEW_EMPTY_CELLS = 10**6
MAX_EMPTY_CELLS = 2 * 10**7
# The start tag of a cell that is not empty, up to its address; its column; its row.
_ADDRESS = pattern(rb"""(<(?:\w+:)?c\s[^>]*?\br=["'])([A-Za-z]+)([0-9]+)(?=[^>]*(?<!/)>)""")


class Compact(NamedTuple):
    """A workbook, and the original number, from 0, of each row and column of one of its sheets."""

    file: io.BytesIO
    rows: list[int]
    places: list[int]


def attributes(element: Element) -> dict[str, str]:
    """An element's attributes, by their names without a namespace."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def is_zip(path: str) -> bool:
    """Whether the file itself is an archive. An .xls may hold its theme as one."""
    with open(path, "rb") as file:
        return file.read(2) == b"PK"


class Package:
    """The archive of a workbook. Paths are relative to the workbook's folder."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower(): name for name in archive.namelist()}
        self.is_xlsx = self._name("workbook.xml") is not None

    def _name(self, path: str) -> str | None:
        return self._names.get(posixpath.join("/xl", path)[1:].lower())

    def part(self, path: str) -> bytes:
        """The XML at this path."""
        name = self._name(path)
        return b"<none/>" if name is None else self._archive.read(name)

    @cached_property
    def sheets(self) -> dict[str, str]:
        """The path of each sheet, by its name."""
        links = fromstring(self.part("_rels/workbook.xml.rels"))
        paths = {link.get("Id"): link.get("Target", "") for link in links}
        sheets = map(attributes, fromstring(self.part("workbook.xml")).iterfind(".//{*}sheet"))
        return {sheet["name"]: paths[sheet["id"]] for sheet in sheets}

    def with_only(self, name: str, xml: bytes) -> io.BytesIO:
        """A copy with this XML for one sheet, and none for the others."""
        others = set(map(self._name, self.sheets.values()))
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for each in set(self._names.values()) - others:
                copy.writestr(each, self._archive.read(each))
            copy.writestr(self._name(self.sheets[name]) or "", xml)
        file.seek(0)
        return file


def place_of(letters: str) -> int:
    """A column's number, from 0. With no letters, -1."""
    return sum((ord(x) - 64) * int(26**i) for i, x in enumerate(reversed(letters.upper()))) - 1


def compact(package: Package, name: str) -> Compact | None:
    """A copy in which this sheet has no empty rows or columns. None if it has few anyway."""
    try:
        sheet = package.part(package.sheets[name])
    # Calamine forgives more, and reports what it does not forgive.
    except (SyntaxError, KeyError):
        return None
    letters, digits, count = set(), set(), 0
    for found in _ADDRESS.finditer(sheet):
        letters.add(found[2])
        digits.add(found[3])
        count += 1
    columns = sorted(letters, key=lambda column: place_of(column.decode()))
    rows = sorted(map(int, digits))
    places = [place_of(column.decode()) for column in columns]
    if not count or rows[-1] * (places[-1] + 1) - count <= FEW_EMPTY_CELLS:
        return None
    if len(rows) * len(places) - count > MAX_EMPTY_CELLS:
        raise InputError(
            f"its values are scattered over {len(rows):,} rows and {len(places):,} columns, "
            f"with more than the limit of {MAX_EMPTY_CELLS:,} empty cells between them. "
            "Copy the table to a sheet of its own, or save it as CSV."
        )
    new_row = {row: at for at, row in enumerate(rows, 1)}
    new_column = {column: _letters(at) for at, column in enumerate(columns)}
    sheet = _ADDRESS.sub(
        lambda cell: b"%s%s%d" % (cell[1], new_column[cell[2]], new_row[int(cell[3])]), sheet
    )
    return Compact(package.with_only(name, sheet), [row - 1 for row in rows], places)


def _letters(place: int) -> bytes:
    return b"" if place < 0 else _letters(place // 26 - 1) + bytes([65 + place % 26])
