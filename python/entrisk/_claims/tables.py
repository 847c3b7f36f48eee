"""A listing from a table in memory, whose rows have labels in a column or beside it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from entrisk._base.errors import InputError
from entrisk._base.words import counted, listed, quoted
from entrisk._claims import cells
from entrisk._claims.column import Column
from entrisk._claims.listing import Listing
from entrisk._claims.names import find_column
from entrisk._claims.roles import Looks, role_of
from entrisk._losses import arrays, labels
from entrisk._losses.frames import named_columns

_SAMPLED_ROWS = 1000


def listing_of(table: Any, label_names: list[str], *, omit: bool) -> Listing:
    """Of a frame, the columns that a file's reader would take for losses; of an array, all."""
    if isinstance(table, Mapping) or hasattr(table, "to_series") or _is_pandas_frame(table):
        listing = _of_frame(table, label_names)
    else:
        values = arrays.column_or_table(table)
        losses = np.asarray(values, np.float64).reshape(len(values), -1)
        names = labels.column_names(table) or tuple(map(str, range(losses.shape[1])))
        listing = Listing(losses, names)
    arrays.refuse_empty(listing.losses, "losses")
    for name, amounts in zip(listing.names, listing.losses.T, strict=True):
        which = "losses" if len(listing.names) == 1 else f"column {quoted(name)} of losses"
        if not omit:
            arrays.refuse_non_finite(amounts, which, can_omit=True)
        arrays.refuse_infinite(amounts, which)
    return replace(listing, has_positions=True, are_chosen=False, omits_missing=omit)


def _is_pandas_frame(table: Any) -> bool:
    return hasattr(table, "iloc") and table.ndim == 2


def _of_frame(frame: Any, label_names: list[str]) -> Listing:
    columns = [Column(name, cells.as_cells(data, name)) for name, data in named_columns(frame)]
    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        raise InputError(f"two columns have one name, among {listed(names)}. Rename one.")
    taken = {names[find_column(name, names, ())] for name in label_names}
    reasons = {c.name: _reason(c) for c in columns if c.name not in taken and len(c.cells)}
    numeric = [c for c in columns if c.name in reasons and c.cells.dtype.kind in "fiu"]
    used = [column for column in numeric if reasons[column.name] is None] or numeric
    if not used:
        raise InputError("losses has no rows, or no column of numbers beside its labels.")
    return Listing(
        np.array([column.numbers for column in used]).T,
        tuple(column.name for column in used),
        {column.name: column for column in columns if column not in used},
        left_out={
            c.name: reasons[c.name] or "" for c in columns if c.name in reasons and c not in used
        },
    )


def _reason(column: Column) -> str | None:
    """Why this is no column of losses, if it is none."""
    if column.cells.dtype.kind not in "fiu":
        return "dates" if column.cells.dtype.kind == "M" else "text"
    values = column.numbers[:_SAMPLED_ROWS]
    values = values[np.isfinite(values)]
    is_whole = bool(len(values) and np.all(values == np.rint(values)))
    role = role_of(column.name, Looks(values, list, is_whole=is_whole, is_plain=True))
    return None if role.is_doubtful else role.reason


def with_column(listing: Listing, given: Any, argument: str, like: Any) -> tuple[Listing, str]:
    """The column that an argument names or gives for each row of `like`, and its name."""
    if isinstance(given, str):
        return listing, _named(listing, given, argument)
    name = (labels.column_names(given) or (argument,))[0]
    column = Column(argument if name in listing.columns else name, by_row(given, argument, like))
    if len(column.cells) != len(listing):
        raise InputError(
            f"{argument} has {counted(len(column.cells), 'value')} for "
            f"{counted(len(listing), 'row')}. Give one each."
        )
    return replace(listing, columns={**listing.columns, column.name: column}), column.name


def by_row(given: Any, argument: str, like: Any) -> cells.Cells:
    """Cells that go to the rows of `like` by position, unless their labels say otherwise."""
    if arrays.is_reordered(arrays.row_labels(given), arrays.row_labels(like)):
        raise InputError(
            f"{argument} has the rows in another order. Reindex it to match them by label, or "
            f"pass {argument}.to_numpy() to match them by position."
        )
    return cells.as_cells(given, argument)


def _named(listing: Listing, name: str, argument: str) -> str:
    is_year = name.lower().removesuffix("s") in ("year", "date")
    if name not in listing.columns and is_year and listing.meaning.date is not None:
        return listing.meaning.date
    if not listing.columns:
        raise InputError(
            f"{argument} names a column, {name!r}, but there is none beside the losses. Give a "
            "frame, or a label for each row."
        )
    return listing.column(name).name
