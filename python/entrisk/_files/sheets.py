"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from entrisk._base.errors import InputError
from entrisk._files import cells as grammar
from entrisk._files.grid import Grid, Record, listed, quoted, text_chunk
from entrisk._files.layout import SAMPLE_ROWS, find_layout
from entrisk._files.options import Options
from entrisk._files.source import Source


def read_sheet(source: Source, options: Options, notes: list[str]) -> Grid:
    """The grid of the chosen sheet, or of the only sheet that holds numbers."""
    path = source.path()
    with _as_input_error(), open(path, "rb") as file:
        # From a file object, so that the content and not the extension decides the format.
        book = CalamineWorkbook.from_filelike(file)
        name = _choose_sheet(book, options)
        records = list(_records(book, name))
    if len(book.sheet_names) > 1:
        notes.append(f"Read sheet {quoted(name)}, of: {listed(book.sheet_names)}.")
    filled = [record for record in records if any(record[1])]
    layout = find_layout(filled[: SAMPLE_ROWS + (options.header_row or 0)], options, notes)
    body = [record for record in records if layout.first_row <= record[0] <= filled[-1][0]]
    headings = layout.headings or [""] * len(filled[0][1])
    # Calamine shows #DIV/0! as an empty cell, so an empty row may hide a failed formula.
    hides_errors = any(not any(cells) for _, cells in body) and _has_error_cells(path)
    chunks = iter([text_chunk(body, len(headings))])
    return Grid(headings, chunks, lambda: 1.0, skips_empty_rows=not hides_errors)


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    # A Rust panic on a damaged file is no Exception.
    except BaseException as error:
        raise InputError(
            f"it cannot be read as a workbook ({quoted(error)}). If it is an archive, unpack it. "
            "Otherwise save it again as .xlsx, without a password."
        ) from error


def _choose_sheet(book: CalamineWorkbook, options: Options) -> str:
    names = book.sheet_names
    if options.sheet is not None:
        wanted = options.sheet.strip()
        for name in [*(n for n in names if n == wanted), *names]:
            if name.strip().casefold() == wanted.casefold():
                return name
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        raise InputError(f"unknown sheet {quoted(wanted)}. The sheets are: {listed(names, 60)}")
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]
    tables = [name for name in visible if _has_numbers(book, name)] if len(visible) > 1 else []
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold numbers: {listed(tables, 60)}. "
            f"Choose one with {options.flag('sheet')}."
        )
    return (tables or visible or names)[0]


def _has_numbers(book: CalamineWorkbook, name: str) -> bool:
    filled = (cells for _, cells in _records(book, name) if any(cells))
    return sum(any(map(grammar.is_number, cells)) for cells in islice(filled, SAMPLE_ROWS)) > 1


def _records(book: CalamineWorkbook, name: str) -> Iterator[Record]:
    sheet = book.get_sheet_by_name(name)
    first_row = sheet.start[0] + 1 if sheet.start else 1
    for row, cells in enumerate(sheet.to_python(), first_row):
        yield row, list(map(_as_text, cells))


def _as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()
    if cell.is_integer():
        return str(int(cell))
    # Digits and an exponent are exact, and leave no decimal mark to be doubted.
    sign, digits, exponent = Decimal(repr(cell)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _has_error_cells(path: str) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with _as_input_error(), zipfile.ZipFile(path) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(re.search(rb'<c [^>]*\bt="e"', archive.read(name)) for name in sheets)
