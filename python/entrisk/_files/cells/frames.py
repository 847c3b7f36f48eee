"""A pandas or Polars frame, read like a file whose columns have types."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._claims import cells
from entrisk._files.grid import Grid
from entrisk._losses.frames import named_columns


def is_frame(source: object) -> bool:
    """Whether this is a table in memory, and not a path or an open file."""
    return isinstance(source, Mapping) or hasattr(type(source), "columns")


def read_frame(frame: Any) -> Grid:
    """The grid of a frame, or of a mapping from names to columns."""
    from entrisk._files.cells.binary import typed_grid

    named = named_columns(frame)
    columns = [_cells(data, name) for name, data in named]
    kinds = [
        {"S": "text", "M": "dates", "V": "other"}.get(c.dtype.kind, "numbers") for c in columns
    ]

    def read(start: int, count: int, places: Sequence[int]) -> dict[int, Any]:
        parts = {p: columns[p][start : start + count] for p in places if kinds[p] != "other"}
        return {
            p: _core.Cells(cells.texts_of(part)) if kinds[p] == "text" else part
            for p, part in parts.items()
        }

    return typed_grid([name for name, _ in named], kinds, len(columns[0]) if columns else 0, read)


def _cells(data: Any, name: str) -> cells.Cells:
    try:
        return cells.as_cells(data, name)
    except ValueError:
        return np.zeros(len(data), "V1")
