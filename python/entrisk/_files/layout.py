"""Finding the header among the first rows of a text file or a sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from entrisk._base.errors import InputError
from entrisk._files import cells as grammar
from entrisk._files import vocabulary
from entrisk._files.grid import Record, counted, quoted
from entrisk._files.options import Options

SAMPLE_ROWS = 120

_UNIT = re.compile(
    rf"[(\[].*[)\]]|[-=_: ]+|%|(?:in )?(?:[kmMT]|mn|bn|[mM]io\.?|'?000s?)? ?(?:{grammar.CURRENCY})"
    r" ?(?:[km]|mn|bn|'?000s?)?|(?i:[mck]?m|kg|units?|years?|days?|dollars?|millions?|thousands?)"
)
_TITLE = re.compile(r"(?i)report|export|summary|overview|data\b|\b(?:19|20)[0-9]{2}\b|^#|:")
_LABEL_WORDS = vocabulary.IDENTIFIER | vocabulary.ROW_SUBJECT | vocabulary.DATE | vocabulary.YEAR


@dataclass
class Layout:
    """The headings, which are empty without a header, and the first row that may hold data."""

    headings: list[str]
    first_row: int


def find_layout(records: Sequence[Record], options: Options, notes: list[str]) -> Layout:
    """Work out the layout from the first records, and note what it passes over."""
    filled = [(row, [c.strip() for c in cells]) for row, cells in records if "".join(cells).strip()]
    if not filled:
        raise InputError("it is empty. It should hold a column of losses.")
    if options.header_row == 0:
        return Layout([], filled[0][0])
    numeric = _numeric_places(filled)
    if options.header_row is None:
        header, start = _find_header(filled, numeric, options)
    else:
        header = next((i for i, (row, _) in enumerate(filled) if row == options.header_row), None)
        if header is None:
            raise InputError(
                f"row {options.header_row} is empty, so it cannot be the header. "
                "Rows are counted from 1, as in a spreadsheet."
            )
        start = header
    if titles := [cells for _, cells in filled[:start] if not cells[0].startswith("```")]:
        notes.append(
            f"Skipped {counted(len(titles), 'row')} above the table, "
            f"starting with {quoted(' '.join(titles[0]))}."
        )
    if header is None:
        if start == len(filled) - 1 and len(numeric) > 2:
            raise InputError(
                f"it is one row of {len(numeric):,} numbers. Put each loss on its own line, or "
                f"pass {options.flag('header_row', 0)} if each number is a column."
            )
        notes.append(f"There is no header: the data start in row {filled[start][0]}.")
        return Layout([], filled[start][0])
    last_row, headings = filled[header]
    if header + 1 < len(filled) and _holds_units(filled[header + 1][1], numeric):
        last_row, units = filled[header + 1]
        notes.append(f"Skipped row {last_row}, which holds units: {quoted(' '.join(units))}.")
    # NumPy's savetxt marks its header as a comment.
    headings = [headings[0].removeprefix("# "), *headings[1:]]
    return Layout([" ".join(heading.split()) for heading in headings], last_row + 1)


def _at(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _numeric_places(filled: Sequence[Record]) -> list[int]:
    """The columns that hold numbers, judged well below any title."""
    body = [cells for _, cells in filled[len(filled) // 2 :]][-24:]
    places = []
    for place in range(max(map(len, body))):
        present = [cell for cells in body if not grammar.is_missing(cell := _at(cells, place))]
        if present and 2 * sum(map(grammar.is_meant_as_number, present)) >= len(present):
            places.append(place)
    return places


def _is_name(cell: str) -> bool:
    return not grammar.is_missing(cell) and not grammar.is_meant_as_number(cell)


def _find_header(
    filled: Sequence[Record], numeric: list[int], options: Options
) -> tuple[int | None, int]:
    """The places in `filled` of the header, if there is one, and of the table's first row."""
    rows = [cells for _, cells in filled]
    places = numeric or list(range(max(map(len, rows))))

    def numbers_in(cells: list[str]) -> int:
        return sum(grammar.is_meant_as_number(_at(cells, place)) for place in places)

    def heads_columns(cells: list[str]) -> bool:
        names = sum(_is_name(_at(cells, place)) for place in places)
        # A lone cell over a wider table is a title.
        if len(places) > 1 and names < 2 and not (cells[0] == "" and len(places) == 2):
            return False
        return names > 0 and names >= numbers_in(cells) + (len(places) - names) // 2

    most = len(places) // 2 + 1 if numeric else 1
    data = next((i for i, cells in enumerate(rows) if numbers_in(cells) >= most), len(rows))
    if data == 1 and rows[0] == ["", "0"]:
        # How pandas saves a series without a name.
        return 0, 0
    header = None
    for place in range(data):
        if heads_columns(rows[place]) and (
            header is None or _outranks(filled[place], filled[header], numeric)
        ):
            header = place
    if header is None or not _names_a_loss(rows[header]):
        lower = _header_below_details(rows, data, numeric)
        if lower is not None:
            return lower, lower
    if data < len(rows):
        # Under a row of names, or with text where they have it, numbers are data.
        outnamed = header is not None and _names(rows[header]) >= _names(rows[data])
        if not outnamed and _is_header_of_numbers(filled[data:], numeric, options):
            return data, data
    if header is not None:
        return header, header
    for start, cells in enumerate(rows[:data]):
        texts = [cell for cell in cells if _is_name(cell) and not grammar.is_date(cell)]
        if numbers_in(cells) or not texts:
            return None, start
        if len(texts) > 1 or (len(places) > 1 and all(_at(cells, place) for place in places)):
            return start, start
    return (None, data) if data < len(rows) else (0, 0)


def _names_a_loss(cells: list[str]) -> bool:
    return any(vocabulary.LOSS.intersection(vocabulary.words(cell)) for cell in cells)


def _header_below_details(rows: list[list[str]], data: int, numeric: list[int]) -> int | None:
    """An unmistakable header below lines like "Rows,39", which pass for data in a narrow table."""
    for place in range(data, min(len(rows) // 2 + 1, 12, len(rows))):
        cells = rows[place]
        if not _is_name(cells[0]) or grammar.is_date(cells[0]):
            return None
        is_all_names = all(_is_name(_at(cells, column)) for column in numeric)
        opens_with_label = _LABEL_WORDS.issuperset(vocabulary.words(cells[0]))
        if is_all_names and opens_with_label and _names_a_loss(cells[1:]):
            return place
    return None


def _names(cells: list[str]) -> int:
    return len({cell for cell in cells if not grammar.is_missing(cell)})


def _outranks(lower: Record, upper: Record, numeric: list[int]) -> bool:
    """Whether the lower of two rows of text is the header, and so the upper a title."""
    (row, cells), (upper_row, upper_cells) = lower, upper
    if _holds_units(cells, numeric):
        return False
    if _names(cells) != _names(upper_cells):
        return _names(cells) > _names(upper_cells)
    # In doubt the lower row is data, so that a bad first cell is reported and not swallowed.
    if not numeric or any(map(grammar.is_date, cells)):
        return False
    if row > upper_row + 1 or _names_a_loss(cells):
        return True
    is_title = _TITLE.search(" ".join(upper_cells)) and not _names_a_loss(upper_cells)
    return bool(is_title) and not any(map(str.isdigit, "".join(cells)))


def _holds_units(cells: list[str], numeric: list[int]) -> bool:
    if any(grammar.is_number(cell) or grammar.is_date(cell) for cell in cells):
        return False
    units = [cell for place in numeric if (cell := _at(cells, place))]
    if all(map(grammar.is_missing, units)):
        # Dashes stand for "no unit" only in a row that holds nothing else.
        return len(cells) > 1 and set(cells) - {""} <= {"-", "--"}
    return 2 * sum(bool(_UNIT.fullmatch(unit)) for unit in units) >= len(units) and any(
        _UNIT.fullmatch(unit) and not grammar.is_missing(unit) for unit in units
    )


def _is_header_of_numbers(table: Sequence[Record], numeric: list[int], options: Options) -> bool:
    """Whether the first row, though mostly numbers, names the columns: years, or 0, 1, 2."""
    (row, top), below = table[0], [cells for _, cells in table[1:25]]
    if not below:
        return False
    for place, cell in enumerate(top):
        under = [_at(cells, place) for cells in below]
        if _is_name(cell) and not any(map(str.isdigit, cell)):
            words = set(vocabulary.words(cell))
            is_known = words and words <= _LABEL_WORDS | vocabulary.LOSS | vocabulary.SUM
            if (is_known and cell not in under) or all(map(grammar.is_date, under)):
                return True
    # Flats 1A and 1B.
    if len(numeric) > 1 and _has_letters(top, numeric) and not _has_letters(below[0], numeric):
        return True
    labels = _whole_numbers(top, numeric)
    if not labels or _counts_up(_whole_numbers(below[0], numeric)):
        return False
    body = [_at(cells, place) for cells in below for place in numeric[-len(labels) :]]
    fractions = sum(bool(re.search("[.,e]", cell)) for cell in body) / len(body)
    are_years = min(labels) >= 1900 and max(labels) <= 2100
    if _counts_up(labels):
        # pandas leaves the corner above its index empty.
        has_corner = labels[0] == 0 and top[0] == "" and 0 in numeric
        if has_corner or (len(labels) > 1 and fractions > 0.5 and (labels[0] == 0 or are_years)):
            return True
        in_doubt = len(labels) > 2 or (are_years and (fractions > 0.5 or len(labels) > 1))
    else:
        # Customer numbers over amounts with cents.
        in_doubt = len(set(labels)) == len(labels) and min(labels) > 0 and fractions > 0.9
    if in_doubt:
        raise InputError(
            f"row {row}, {quoted(' '.join(top))}, may be the header or the first losses. Pass "
            f"{options.flag('header_row', row)} if it is the header, or "
            f"{options.flag('header_row', 0)} if there is none."
        )
    return False


def _has_letters(cells: list[str], numeric: list[int]) -> bool:
    frames = (grammar.number_frame(_at(cells, place)) for place in numeric)
    return all(frame and frame.unit for frame in frames)


def _whole_numbers(cells: list[str], numeric: list[int]) -> list[int]:
    """The row's numbers, if all are written as bare digits."""
    texts = [cell for place in numeric if (cell := _at(cells, place)) and not _is_name(cell)]
    return list(map(int, texts)) if all(re.fullmatch("[0-9]{1,12}", t) for t in texts) else []


def _counts_up(labels: list[int]) -> bool:
    return bool(labels) and all(b - a == 1 for a, b in pairwise(labels))
