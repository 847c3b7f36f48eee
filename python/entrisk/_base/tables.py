"""Showing results: aligned text, HTML for notebooks, and pandas frames."""

from collections.abc import Mapping, Sequence
from typing import Any

from entrisk._base.optional import require


def printable(text: str) -> str:
    """Text with control characters spelled out, so that a name cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def figure(value: float, digits: int = 4) -> str:
    """An amount for a sentence: a few significant digits, and no exponent where one can do."""
    if value != value or abs(value) == float("inf"):
        return "unknown" if value != value else "infinite"
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value + 0.0:,.{digits}g}"


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


class Tabular:
    """A result that is a caption over a table whose first column labels the rows."""

    def _caption(self) -> str:
        raise NotImplementedError

    def _table(self) -> Mapping[str, Sequence[Any]]:
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def _rows(self) -> list[tuple[str, ...]]:
        columns = ([title, *map(_cell, cells)] for title, cells in self._table().items())
        return list(zip(*columns, strict=True))

    def __repr__(self) -> str:
        rows = self._rows()
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
        return "\n".join([self._caption(), *lines, *self._notes()])

    def _repr_html_(self) -> str:
        from html import escape

        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        head, *body = self._rows()
        return (
            f"<table><caption>{escape(self._caption())}</caption><thead>{line('th', head)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in body)}</tbody></table>"
            + "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        )

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, indexed by its first column."""
        table = self._table()
        pandas = require("pandas", "pandas", "to_frame()")
        return pandas.DataFrame(table).set_index(next(iter(table)))
