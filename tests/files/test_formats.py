import contextlib
import datetime
import io
import os
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from entrisk import InputError
from entrisk._files.losses import read_losses

VALUES = [[1.234, 0.1 + 0.7], [5.678, -1e-7], [2.5e20, 3.0]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_a_sheet_with_a_title_a_margin_and_a_total(read):
    day = datetime.date(2020, 1, 31)
    rows = [[], [None, "Our losses"], [], [None, "When", "a", "b"]]
    rows += [[None, day, *row] for row in VALUES] + [[None, "Total", 1, 2]]
    table = read(workbook(Notes=[["Read me"], ["Version", 2]], Data=rows, Blank=[]))
    assert (table.columns, table.values.tolist()) == (("a", "b"), VALUES)
    assert table.left_out == {"When": "dates"}
    assert "row 8" in table.notes[-1]


def test_typed_numbers_ignore_the_decimal_mark_of_text_cells(read):
    table = read(workbook(Data=[["x"], [1.234], ["2,5"], ["1.000,5"]]))
    assert table["x"].tolist() == [1.234, 2.5, 1000.5]


def test_choosing_a_sheet(read):
    book = workbook(Fire=[["x"], [4], [9]], Theft=[["x"], [7], [1]])
    with pytest.raises(InputError, match=r"Fire, Theft.*sheet="):
        read(book)
    assert read(book, sheet="theft")["x"].tolist() == read(book, sheet="2")["x"].tolist() == [7, 1]
    with pytest.raises(InputError, match="The sheets are: Fire, Theft"):
        read(book, sheet="Flood")
    with pytest.raises(InputError, match="not a workbook"):
        read("x\n1\n", sheet="Fire")


@pytest.mark.parametrize("cell", ["#DIV/0!", True, datetime.date(2020, 1, 1)])
def test_a_cell_that_is_no_number_is_not_skipped(read, cell):
    with pytest.raises(InputError, match="row 3, column 'x'"):
        read(workbook(Data=[["x"], [4], [cell], [9], [2]]))


def test_parquet_types(read):
    table = read(
        parquet(
            id=[7, 3],
            when=[datetime.date(2020, 1, 1)] * 2,
            flag=[True, False],
            nested=[[1], [2]],
            a=pl.Series([1.5, 2.5], dtype=pl.Float32),
            b=["$1,200.50", "3"],
            c=pl.Series(["0.25", "9"]).cast(pl.Decimal(8, 2)),
        )
    )
    assert table.values.tolist() == [[1.5, 1200.5, 0.25], [2.5, 3, 9]]
    assert list(table.left_out) == ["id", "when", "flag", "nested"]


@pytest.mark.parametrize(
    "array", [np.array(VALUES), np.asfortranarray(VALUES), np.array(VALUES, dtype=">f8")]
)
def test_npy_layouts(read, array):
    assert read(npy(array)).values.tolist() == VALUES


def test_npy_records(read):
    table = read(npy(np.array([(2001, 1.5), (2002, 4)], dtype=[("year", "i4"), ("x", "f4")])))
    assert (table.columns, table["x"].tolist()) == (("x",), [1.5, 4])


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("save", [npy, lambda losses: parquet(x=losses)])
def test_binary_files_in_chunks(read, save):
    losses = np.random.default_rng(1).gamma(2, size=10_000)
    np.testing.assert_array_equal(read(save(losses)).values[:, 0], losses)
    losses[9000] = np.nan
    with pytest.raises(InputError, match=r"row 9001.*missing"):
        read(save(losses))
    assert read(save(losses), nan_policy="omit").omitted == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.zeros((2, 2, 2))), "shape"),
        (npy(np.array([1j, 2])), "real numbers"),
        (npy(np.array([1, None])), "cannot be read"),
        (npy(np.array([1, np.inf])), "row 2.*infinite"),
        (npy(np.zeros(0)), "empty"),
        (npy(np.ones(99))[:-50], "cannot be read"),
        (parquet(x=[1.5, 2])[:-20], "cannot be read as Parquet"),
        (workbook(Data=[["x"], [1]])[:-200], "cannot be read as a workbook"),
        (workbook(Data=[]), "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "content",
    [b"x\n4\n9\n", parquet(x=[4, 9]), workbook(S=[["x"], [4], [9]])],
    ids=["text", "parquet", "workbook"],
)
def test_content_decides_the_format_not_the_name(tmp_path, content):
    path = tmp_path / "losses [1]*.XLS"
    path.write_bytes(content)
    assert read_losses(path)["x"].tolist() == [4, 9]


def test_sources(tmp_path):
    assert read_losses(io.StringIO("é\n4\n"), encoding="cp1251").columns == ("é",)
    for source, message in [
        (tmp_path / "no.csv", "no.csv.*path"),
        (tmp_path, "folder"),
        (3, "int"),
    ]:
        with pytest.raises(InputError, match=message):
            read_losses(source)


@pytest.mark.parametrize(
    "options",
    [{"decimal": "dot"}, {"encoding": "base64"}, {"separator": "ab"}, {"total_rows": "yes"}],
)
def test_unknown_settings(read, options):
    with pytest.raises(InputError, match="unknown"):
        read("x\n1\n", **options)


def test_a_pandas_index_in_parquet_is_left_out(tmp_path):
    frame = pd.DataFrame({"vehicle": [907, 114, 530], "fire": [1.5, 0, 2]})
    frame.set_index("vehicle").to_parquet(tmp_path / "a.parquet")
    table = read_losses(tmp_path / "a.parquet")
    assert (table.columns, table.left_out) == (("fire",), {"vehicle": "an index"})


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
def test_parquet_codecs_row_groups_and_gaps(read, codec):
    losses = np.random.default_rng(1).gamma(2, size=1000).round(1)
    frame = pd.DataFrame({"kind": ["a", None] * 500, "x": np.where(losses < 1, np.nan, losses)})
    frame.to_parquet(buffer := io.BytesIO(), compression=codec, row_group_size=130)
    table = read(buffer.getvalue(), nan_policy="omit")
    np.testing.assert_array_equal(table["x"], losses[losses >= 1])


@pytest.mark.parametrize(
    "column",
    [
        *(pl.Series([3, 200, 0], dtype=kind) for kind in (pl.UInt8, pl.Int16, pl.Int64, pl.Int128)),
        pl.Series([3, 2**32 - 5, 0], dtype=pl.UInt32),
        pl.Series([3, 2**63 + 2048, 0], dtype=pl.UInt64),
        *(pl.Series(["-0.25", "9.1", "0"]).cast(pl.Decimal(size, 2)) for size in (8, 15, 30)),
    ],
    ids=lambda column: str(column.dtype),
)
def test_parquet_numbers(read, column):
    assert read(parquet(loss=column))["loss"].tolist() == list(map(float, column))


def test_parquet_integers_that_are_no_numbers(read):
    frame = pd.DataFrame({"x": np.array([1.5, -0.25, 80], np.float16)})
    frame["a"] = pd.to_timedelta([5, 1, 70], "D")
    frame["b"] = pd.PeriodIndex(["2020-01", "2020-07", "2011-01"], freq="M")
    frame["c"] = [datetime.time(hour) for hour in (3, 1, 20)]
    frame.to_parquet(buffer := io.BytesIO())
    table = read(buffer.getvalue())
    assert (table.columns, table["x"].tolist()) == (("x",), [1.5, -0.25, 80])


def test_damaged_parquet_never_panics(read, rng, capfd):
    whole = parquet(kind=["a", "b", "c"] * 9, x=np.linspace(1.5, 80, 27))
    for _ in range(200):
        content = bytearray(whole)
        content[rng.integers(4, len(whole))] = rng.integers(256)
        with contextlib.suppress(InputError):
            assert np.isfinite(read(bytes(content)).values).all()
    assert "panicked" not in capfd.readouterr().err


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_reads_what_its_parent_has_read(tmp_path):
    frame = pl.DataFrame({"loss": np.random.default_rng(0).gamma(2, size=900_000)})
    frame.write_csv(tmp_path / "a.csv")
    frame.write_parquet(tmp_path / "a.parquet")
    script = """
import os, signal, sys, entrisk as er
er.set_num_threads(3)
read = lambda: [er.read_losses(name).values.tobytes() for name in ("a.csv", "a.parquet")]
before = read()
if os.fork() == 0:
    signal.alarm(50)
    os._exit(read() != before)
assert os.wait()[1] == 0 and before[0] == before[1] and "polars" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)
