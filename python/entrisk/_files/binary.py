"""Parquet and NumPy files, whose columns have types already."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np
import polars as pl

from entrisk._base.errors import InputError
from entrisk._files.grid import Grid, numbered, quoted
from entrisk._files.source import Source

_CHUNK_CELLS = 2**20


def read_parquet(source: Source) -> Grid:
    """The grid of a Parquet file."""
    with _as_input_error("Parquet"):
        table = pl.scan_parquet(source.path(), glob=False, hive_partitioning=False)
        headings = table.collect_schema().names()
        height = table.select(pl.len()).collect().item()

    def read(start: int, count: int) -> list[pl.Series]:
        with _as_input_error("Parquet"):
            return list(map(_number_or_text, table.slice(start, count).collect().get_columns()))

    return replace(_grid(headings, height, read), index=_pandas_index(source.path()))


def _pandas_index(path: str) -> tuple[str, ...]:
    try:
        names = json.loads(pl.read_parquet_metadata(path)["pandas"])["index_columns"]
        return tuple(" ".join(name.split()) for name in names if isinstance(name, str))
    except (KeyError, TypeError, ValueError):
        return ()


def _number_or_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_numeric():
        return column
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration, pl.Object):
        return pl.repeat(f"<{column.dtype.base_type()}>", len(column), eager=True)
    return column.cast(pl.String)


def read_npy(source: Source) -> Grid:
    """The grid of a .npy file: a vector, a table with a row per scenario, or records."""
    path = source.path()

    def mapped() -> Any:
        with _as_input_error(".npy of numbers"):
            return np.load(path, mmap_mode="r", allow_pickle=False)

    array = mapped()
    fields = array.dtype.names
    if array.ndim not in ((1,) if fields else (1, 2)):
        raise InputError(
            f"it holds an array of shape {array.shape}. Save a vector, or a table with one row "
            "per scenario."
        )

    def read(start: int, count: int) -> list[pl.Series]:
        # Mapped afresh, so that the pages already read leave memory.
        rows = mapped()[start : start + count]
        columns = [rows[field] for field in fields] if fields else rows.reshape(len(rows), -1).T
        return list(map(_series, columns))

    width = array.shape[1] if array.ndim == 2 else 1
    return _grid(list(fields or [""] * width), len(array), read)


def _series(column: Any) -> pl.Series:
    if column.ndim != 1 or column.dtype.kind in "cV":
        raise InputError(f"it holds values of type {column.dtype}. Save real numbers.")
    if column.dtype.kind in "fiu":
        with np.errstate(over="ignore"):
            return pl.Series(np.array(column, dtype=np.float64))
    with _as_input_error(".npy of numbers"):
        return pl.Series(column.astype(str).tolist(), dtype=pl.String)


def _grid(headings: list[str], height: int, read: Callable[[int, int], list[pl.Series]]) -> Grid:
    if not height or not headings:
        raise InputError("it is empty. It should hold a column of losses.")
    step = max(_CHUNK_CELLS // len(headings), 2**12)
    done = 0

    def chunks() -> Iterator[pl.DataFrame]:
        nonlocal done
        for start in range(0, height, step):
            columns = [column.alias(str(place)) for place, column in enumerate(read(start, step))]
            done = min(start + step, height)
            yield numbered(pl.DataFrame(columns), start + 1)

    headings = [" ".join(heading.split()) for heading in headings]
    return Grid(headings, chunks(), lambda: done / height, skips_empty_rows=False)


@contextmanager
def _as_input_error(kind: str) -> Iterator[None]:
    polars_errors = (pl.exceptions.PolarsError, pl.exceptions.PanicException)
    try:
        yield
    except (*polars_errors, OSError, ValueError, EOFError, SyntaxError, TokenError) as error:
        raise InputError(
            f"it cannot be read as {kind} ({quoted(error)}). Save it again."
        ) from error
