"""What a sheet's values leave out: which are shown as percentages, and which formulas have none.

Calamine reads the values. It shows a failed or unsaved formula as an empty cell or as 0.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from entrisk._files.grammar import FAILED, UNSAVED

PERCENT = "%"

# A row and a column, from 0, and PERCENT, FAILED or UNSAVED.
Facts = Iterator[tuple[int, int, str]]


def hidden_facts(path: str, sheet: str) -> Facts:
    """The cells of one sheet that are not what their values say. None are known for .xlsb."""
    if not zipfile.is_zipfile(path) or _is_compound(path):
        yield from _in_xls(path, sheet)
        return
    with zipfile.ZipFile(path) as archive:
        if "content.xml" in archive.namelist():
            yield from _in_ods(archive.read("content.xml"), sheet)
        elif "xl/workbook.xml" in archive.namelist():
            yield from _in_xlsx(archive, sheet)


def _is_compound(path: str) -> bool:
    # An .xls may hold its theme as a zip archive.
    with open(path, "rb") as file:
        return file.read(2) != b"PK"


def _shows_percent(number_format: str) -> bool:
    # A sign in quotes or after a backslash is only text, and multiplies nothing.
    return PERCENT in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _in_xls(path: str, name: str) -> Facts:
    import xlrd

    with xlrd.open_workbook(path, io.StringIO(), formatting_info=True, on_demand=True) as book:
        sheet = book.sheet_by_name(name)
        formats = {key for key, f in book.format_map.items() if _shows_percent(f.format_str or "")}
        for row in range(sheet.nrows):
            for place, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield row, place, FAILED
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (
                    book.xf_list[cell.xf_index].format_key in formats
                ):
                    yield row, place, PERCENT


def _in_xlsx(archive: zipfile.ZipFile, name: str) -> Facts:
    paths = {path.lower(): path for path in archive.namelist()}

    def read(path: str) -> bytes:
        path = posixpath.join("/xl", path)[1:].lower()
        return archive.read(paths[path]) if path in paths else b"<none/>"

    book, styles = fromstring(read("workbook.xml")), fromstring(read("styles.xml"))
    link = next(_attributes(s)["id"] for s in book.iterfind(".//{*}sheet") if s.get("name") == name)
    links = fromstring(read("_rels/workbook.xml.rels"))
    sheet = read(next(each.attrib["Target"] for each in links if each.get("Id") == link))
    formats = {"9": PERCENT, "10": PERCENT}
    formats |= {
        f.attrib["numFmtId"]: f.attrib["formatCode"] for f in styles.iterfind("*/{*}numFmt")
    }
    percent_styles = {
        str(style)
        for style, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if _shows_percent(formats.get(each.get("numFmtId", ""), ""))
    }
    if not percent_styles and not re.search(rb'[<:]f[ >]| t="e"', sheet):
        return
    zeros, has_results = [], False
    for row, place, cell in _xlsx_cells(sheet):
        is_formula, value = cell.find("{*}f") is not None, cell.findtext("{*}v")
        if cell.get("t") == "e":
            yield row, place, FAILED
        elif is_formula and not value and (value is None or cell.get("t") != "str"):
            yield row, place, UNSAVED
        elif value and cell.get("s", "0") in percent_styles:
            yield row, place, PERCENT
        if is_formula and value == "0":
            zeros.append((row, place, UNSAVED))
        has_results |= is_formula and value not in ("0", "", None)
    # A program that cannot calculate saves each formula as 0, and asks Excel to calculate.
    if not has_results and book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None:
        yield from zeros


def _xlsx_cells(sheet: bytes) -> Iterator[tuple[int, int, Element]]:
    row = 0
    for _, element in iterparse(io.BytesIO(sheet)):
        if element.tag.endswith("}row"):
            row, place = int(element.get("r", row + 1)), 0
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")[::-1]
                place = sum((ord(x) - 64) * 26**i for i, x in enumerate(letters)) or place + 1
                yield row - 1, place - 1, cell
            element.clear()


def _in_ods(content: bytes, name: str) -> Facts:
    if not re.search(rb'formula=|"percentage"|"error"', content):
        return
    tables = fromstring(content).iterfind(".//{*}table")
    table = next(table for table in tables if _attributes(table).get("name") == name)
    row = 0
    for line in table.iterfind(".//{*}table-row"):
        rows, place = int(_attributes(line).get("number-rows-repeated", 1)), 0
        for cell in line:
            places = int(_attributes(cell).get("number-columns-repeated", 1))
            if fact := _ods_fact(cell):
                yield from ((row + i, place + j, fact) for i in range(rows) for j in range(places))
            place += places
        row += rows


def _ods_fact(cell: Element) -> str | None:
    # LibreOffice gives a second type, under its own prefix.
    types = {value for key, value in cell.items() if key.endswith("}value-type")}
    is_formula, text = "formula" in _attributes(cell), cell.findtext("{*}p")
    if "error" in types or (is_formula and re.match(r"#[A-Z]|Err:", text or "")):
        return FAILED
    if is_formula and not types and text is None:
        return UNSAVED
    return PERCENT if "percentage" in types else None
