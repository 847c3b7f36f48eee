"""The first rows of a text file or a sheet, and what can be said of each."""

from collections import Counter

from entrisk import _core
from entrisk._base.patterns import pattern
from entrisk._files import grammar
from entrisk._files.grammar import is_name

_ROWS = 120
# Enough of a wide table to judge its layout by.
_COLUMNS = 100

_UNIT = pattern(
    rf"[(\[].*[)\]]|[-=_: ]+|%|(?:in )?(?:[kmMT]|mn|bn|[mM]io\.?|'?000s?)? ?(?:{grammar.CURRENCY})"
    r" ?(?:[km]|mn|bn|'?000s?)?|(?i:[mck]?m|kg|units?|years?|days?|dollars?|millions?|thousands?)"
)


class Top:
    """The first rows that are not empty, counted from 0 and padded to one length."""

    def __init__(self, chunk: _core.Cells, above: int) -> None:
        self.chunk = chunk
        # Each row's place in the chunk.
        self.at: list[int] = []
        self.cells: list[list[str]] = []
        for at in range(len(chunk)):
            if len(self.at) == _ROWS + above:
                break
            cells = [cell.strip() for cell in chunk.record(at, _COLUMNS)]
            if any(cells) or any(chunk.record(at)):
                self.at.append(at)
                self.cells.append(cells)
        # Each row's number in the file, and its number of fields.
        self.numbers: list[int] = chunk.rows()[self.at].tolist()
        self.widths: list[int] = chunk.widths()[self.at].tolist()
        length = max(map(len, self.cells), default=0)
        self.cells = [cells + [""] * (length - len(cells)) for cells in self.cells]
        self.numeric = [place for place in range(length) if self._holds_numbers(place)]

    def __len__(self) -> int:
        return len(self.cells)

    def _holds_numbers(self, place: int) -> bool:
        """Judged well below any title."""
        lower = self.cells[len(self) // 2 :][-24:]
        present = [cells[place] for cells in lower if not grammar.is_missing(cells[place])]
        return bool(present) and 2 * sum(map(grammar.is_meant_as_number, present)) >= len(present)

    def whole(self, row: int) -> list[str]:
        """All the cells of a row, however wide it is."""
        return [" ".join(cell.split()) for cell in self.chunk.record(self.at[row])]

    def usual_width(self, start: int) -> int:
        """The commonest number of fields from this row on."""
        counts = Counter(self.widths[start:])
        return max(counts, key=lambda width: (counts[width], width), default=1)

    def over_numbers(self, row: int) -> list[str]:
        """A row's cells in the columns of numbers, or all of them if there are no such columns."""
        return [self.cells[row][place] for place in self.numeric] or self.cells[row]

    def count_numbers(self, row: int) -> int:
        """How many of those are numbers."""
        return sum(map(grammar.is_meant_as_number, self.over_numbers(row)))

    def variety(self, row: int) -> int:
        """How many different cells a row has."""
        return len({cell for cell in self.cells[row] if not grammar.is_missing(cell)})

    def heads_columns(self, row: int) -> bool:
        """Whether a row has names over most columns of numbers."""
        cells = self.over_numbers(row)
        names = sum(map(is_name, cells))
        # A lone cell over a wider table is a title.
        if len(cells) > 1 and names < 2 and not (self.cells[row][0] == "" and len(cells) == 2):
            return False
        return names > 0 and names >= self.count_numbers(row) + (len(cells) - names) // 2

    def holds_units(self, row: int) -> bool:
        """Whether a row gives units, or is a rule of dashes."""
        cells = self.cells[row]
        if any(grammar.is_number(cell) or grammar.is_date(cell) for cell in cells):
            return False
        units = [cells[place] for place in self.numeric if cells[place]]
        if all(map(grammar.is_missing, units)):
            # Dashes stand for "no unit" only in a row that holds nothing else.
            return self.widths[row] > 1 and set(cells) - {""} <= {"-", "--"}
        known = [unit for unit in units if _UNIT.fullmatch(unit)]
        return 2 * len(known) >= len(units) and not all(map(grammar.is_missing, known))
