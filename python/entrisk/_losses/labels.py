"""The names that frames and series carry, and keeping them from being mismatched."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from entrisk._base.errors import InputError
from entrisk._losses.arrays import Floats

Orders: TypeAlias = Mapping[str, tuple[str, ...]]


def column_names(data: Any) -> tuple[str, ...] | None:
    """The names of a frame's columns, or of a named series."""
    names = getattr(data, "columns", None)
    if names is not None:
        return tuple(map(str, names))
    name = getattr(data, "name", None)
    return (name,) if isinstance(name, str) and name else None


def aligned(table: Floats, data: Any, width: int, columns: tuple[str, ...] | None) -> Floats:
    """`table`, made from `data`, in the column order of the scenarios that were solved."""
    if table.shape[1] != width:
        raise InputError(
            f"the problem was solved on a table of width {width}, and scenarios has width "
            f"{table.shape[1]}. Pass one row per scenario, with the same columns."
        )
    names = column_names(data)
    if names is None or columns is None or names == columns or width == 1:
        return table
    if set(names) != set(columns) or len(set(names)) < len(names):
        raise InputError(
            f"scenarios has the columns {list(names)}, but the problem was solved with "
            f"{list(columns)}. Rename them, or pass an array to match by position."
        )
    return table[:, [names.index(name) for name in columns]]


def _index(data: Any) -> Any:
    """A pandas object's row labels, or None."""
    index = getattr(data, "index", None)
    return index if hasattr(index, "equals") else None


def orders(**arguments: Any) -> Orders:
    """The labels of those arguments that are series with a value for each column."""
    indexes = {name: _index(value) for name, value in arguments.items()}
    return {name: tuple(map(str, index)) for name, index in indexes.items() if index is not None}


def refuse_other_orders(labelled: Orders, scenarios: Any) -> None:
    """Values go to columns by position, so raise if their labels say otherwise."""
    columns = (column_names(scenarios) or ()) if labelled else ()
    for name, labels in labelled.items():
        for label, column in zip(labels, columns, strict=False):
            if label != column and label in columns:
                raise InputError(
                    f"{name} has its value for {label!r} where the scenarios have {column!r}. "
                    "Put it in the columns' order: series[scenarios.columns]"
                )


def refuse_other_rows(weights: Any, losses: Any) -> None:
    """Weights go to rows by position, so raise if their labels say otherwise."""
    own, rows = _index(weights), _index(losses)
    if own is not None and rows is not None and not own.equals(rows) and own.isin(rows).all():
        raise InputError(
            "weights has the rows of losses in another order. Pass weights.reindex(losses.index) "
            "to match them by label, or weights.to_numpy() to match them by position."
        )
