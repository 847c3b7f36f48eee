"""Excel and OpenDocument workbooks. A sheet becomes the cells that its CSV would have."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from entrisk import _core
from entrisk._base.errors import InputError
from entrisk._files import grammar
from entrisk._files.bytes.source import Source
from entrisk._files.cells.hidden import PERCENT, hidden_facts
from entrisk._files.grid import listed, quoted
from entrisk._files.options import Options


def sheet_cells(source: Source, options: Options, notes: list[str]) -> _core.Cells:
    """The cells of the chosen sheet, or of the only sheet that holds numbers."""
    path = source.path()
    with _as_input_error(), open(path, "rb") as file:
        # From a file object, so that the content and not the extension decides the format.
        book = CalamineWorkbook.from_filelike(file)
        name = _choose_sheet(book, options)
        sheet = book.get_sheet_by_name(name)
        values = sheet.to_python(skip_empty_area=False) if sheet.start else []
        rows = [list(map(_as_text, row)) for row in values]
        for row, place, fact in _facts_or_note(path, name, notes):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (place + 1 - len(rows[row]))
            if fact != PERCENT:
                rows[row][place] = fact
            elif rows[row][place] and type(value := values[row][place]) in (int, float):
                rows[row][place] = _exact(value, 2) + PERCENT  # type: ignore[arg-type]
    if len(book.sheet_names) > 1:
        notes.append(f"Read sheet {quoted(name)}, of: {listed(book.sheet_names)}.")
    margin = min((row.index(next(filter(None, row))) for row in rows if any(row)), default=0)
    text = "".join("\t".join(row[margin:]) + "\n" for row in rows)
    return _core.split(text.encode(errors="replace"), "\t", 1)[0]


def _facts_or_note(path: str, name: str, notes: list[str]) -> list[tuple[int, int, str]]:
    try:
        return list(hidden_facts(path, name))
    # Calamine forgives more than the parsers that look for formats, which fail in many ways.
    except Exception:
        notes.append(
            "The sheet's formats could not be read, so failed formulas and percentages were not "
            "noticed. To have them checked, save it again as .xlsx."
        )
        return []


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
    rows = (list(map(_as_text, row)) for row in book.get_sheet_by_name(name).to_python())
    return sum(any(map(grammar.is_number, row)) for row in islice(filter(any, rows), 120)) > 1


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else _exact(cell)
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def _exact(value: float, power: int = 0) -> str:
    """Digits and an exponent, which leave no decimal mark to be doubted."""
    digits, _, exponent = repr(value).partition("e")
    whole, _, decimals = digits.partition(".")
    return f"{int(whole + decimals)}e{int(exponent or 0) - len(decimals) + power}"
