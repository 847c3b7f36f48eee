"""Finding the row that names the columns."""

import re
from itertools import pairwise

from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern
from entrisk._base.words import quoted
from entrisk._claims import headings
from entrisk._files import grammar
from entrisk._files.grammar import is_name
from entrisk._files.options import Options
from entrisk._files.table.top import Top

_TITLE = pattern(r"(?i)report|export|summary|overview|data\b|\b(?:19|20)[0-9]{2}\b|^#|:")


def find_header(top: Top, options: Options) -> tuple[int, bool]:
    """The row of `top` at which the table starts, and whether that row is a header."""
    if options.header_row == 0:
        return 0, False
    if options.header_row is not None:
        if options.header_row not in top.numbers:
            raise InputError(
                f"row {options.header_row} is empty, so it cannot be the header. "
                "Rows are counted from 1, as in a spreadsheet."
            )
        return top.numbers.index(options.header_row), True
    most = len(top.numeric) // 2 + 1
    data = next((row for row in range(len(top)) if top.count_numbers(row) >= most), len(top))
    names = _best_names(top, data)
    if names is None or not _names_a_loss(top.cells[names]):  # noqa: SIM102
        if (lower := _header_below_details(top, data)) is not None:
            return lower, True
    # Under a row of names, or with text where they have it, numbers are data.
    may_be_header = data < len(top) and (names is None or top.variety(names) < top.variety(data))
    if data == 1 and top.cells[0] == ["", "0"]:
        # How pandas saves a series without a name.
        return 0, True
    if may_be_header and _is_header_of_numbers(top, data, options):
        return data, True
    return (names, True) if names is not None else _without_clear_names(top, data)


def _names_a_loss(cells: list[str]) -> bool:
    return any(map(headings.names_a_loss, cells))


def _best_names(top: Top, data: int) -> int | None:
    """Of the rows of names above the first row of numbers, the one that is no title."""
    best = None
    for row in filter(top.heads_columns, range(data)):
        if best is None or _outranks(top, row, best):
            best = row
    return best


def _outranks(top: Top, lower: int, upper: int) -> bool:
    cells, upper_cells = top.cells[lower], top.cells[upper]
    if top.holds_units(lower):
        return False
    if top.variety(lower) != top.variety(upper):
        return top.variety(lower) > top.variety(upper)
    # In doubt the lower row is data, so that a bad first cell is reported and not swallowed.
    if not top.numeric or any(map(grammar.is_date, cells)):
        return False
    if top.numbers[lower] > top.numbers[upper] + 1 or _names_a_loss(cells):
        return True
    is_title = _TITLE.search(" ".join(upper_cells)) and not _names_a_loss(upper_cells)
    return bool(is_title) and not any(map(str.isdigit, "".join(cells)))


def _header_below_details(top: Top, data: int) -> int | None:
    """An unmistakable header below lines like "Rows,39", which pass for data in a narrow table."""
    for row in range(data, min(len(top) // 2 + 1, 12, len(top))):
        first, *others = top.cells[row]
        if not is_name(first) or grammar.is_date(first):
            return None
        opens_with_label = headings.LABEL.issuperset(headings.words(first))
        if opens_with_label and all(map(is_name, top.over_numbers(row))) and _names_a_loss(others):
            return row
    return None


def _without_clear_names(top: Top, data: int) -> tuple[int, bool]:
    """Where the table starts, when no row has names over most columns: below any lone titles."""
    for row in range(data):
        texts = [cell for cell in top.cells[row] if is_name(cell) and not grammar.is_date(cell)]
        if top.count_numbers(row) or not texts:
            return row, False
        if len(texts) > 1 or (len(cells := top.over_numbers(row)) > 1 and all(cells)):
            return row, True
    return (data, False) if data < len(top) else (0, True)


def _is_header_of_numbers(top: Top, row: int, options: Options) -> bool:
    """Whether a row, though mostly numbers, names the columns: years, or 0, 1, 2."""
    cells, below = top.cells[row], top.cells[row + 1 : row + 25]
    if not below:
        return False
    if any(_heads_labels(cell, [r[place] for r in below]) for place, cell in enumerate(cells)):
        return True
    # Flats 1A and 1B.
    if len(top.numeric) > 1 and _has_letters(top, row) and not _has_letters(top, row + 1):
        return True
    labels = whole_numbers(top, row)
    if not labels or _counts_up(whole_numbers(top, row + 1)):
        return False
    body = [cells[place] for cells in below for place in top.numeric[-len(labels) :]]
    fractions = sum(bool(re.search("[.,e]", cell)) for cell in body) / max(len(body), 1)
    if _counts_up(labels):
        # pandas leaves the corner above its index empty.
        if labels[0] == 0 and cells[0] == "" and 0 in top.numeric:
            return True
        if len(labels) > 1 and fractions > 0.5 and (labels[0] == 0 or are_years(labels)):
            return True
        in_doubt = len(labels) > 2 or (are_years(labels) and (fractions > 0.5 or len(labels) > 1))
    else:
        # Customer numbers over amounts with cents.
        in_doubt = len(set(labels)) == len(labels) and min(labels) > 0 and fractions > 0.9
    if in_doubt:
        number = top.numbers[row]
        raise InputError(
            f"row {number}, {quoted(' '.join(cells))}, may be the header or the first losses. Pass "
            f"{options.flag('header_row', number)} if it is the header, or "
            f"{options.flag('header_row', 0)} if there is none."
        )
    return False


def _heads_labels(cell: str, under: list[str]) -> bool:
    if not is_name(cell) or any(map(str.isdigit, cell)):
        return False
    words = set(headings.words(cell))
    is_known = words and words <= headings.LABEL | headings.LOSS | headings.SUM
    return bool(is_known and cell not in under) or all(map(grammar.is_date, under))


def _has_letters(top: Top, row: int) -> bool:
    frames = list(map(grammar.number_frame, top.over_numbers(row)))
    return all(f and f.unit for f in frames) and not all(f and f.power for f in frames)


def whole_numbers(top: Top, row: int) -> list[int]:
    """A row's numbers, if all are written as bare digits."""
    texts = [cell for cell in top.over_numbers(row) if cell and not is_name(cell)]
    return list(map(int, texts)) if all(re.fullmatch("[0-9]{1,12}", t) for t in texts) else []


def are_years(labels: list[int]) -> bool:
    """Whether there are numbers, and all could be years."""
    return bool(labels) and min(labels) >= 1900 and max(labels) <= 2100


def _counts_up(labels: list[int]) -> bool:
    return bool(labels) and all(b - a == 1 for a, b in pairwise(labels))
