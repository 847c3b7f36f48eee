"""Each library's containers give the number that the plain array does, or a clear error."""

import datetime
import decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import entrisk as er

TABLE = np.array([[1.0, 5], [2, 3]])
LABELLED = xr.DataArray(TABLE, coords={"year": [2001, 2002], "line": ["fire", "storm"]})
WEIGHTED = [
    lambda losses, **options: er.risk(losses, 0.5, **options),
    lambda losses, **options: er.evar(losses, 0.1, **options),
    lambda losses, **options: er.contributions(losses, 0.5, **options),
]


@pytest.mark.parametrize("measure", WEIGHTED)
def test_weights_must_have_the_order_of_the_rows_in_every_library(measure):
    weights = xr.DataArray([1, 3], coords={"year": [2001, 2002]})
    expected = measure(TABLE, weights=[1, 3])
    for losses in (LABELLED, LABELLED.to_pandas()):
        for given in (weights, weights.to_pandas()):
            assert (measure(losses, weights=given) == expected).all()
            with pytest.raises(er.InputError, match="another order"):
                measure(losses, weights=given[::-1])
    lazy = dd.from_pandas(weights.to_pandas()[::-1], npartitions=1, sort=False)
    with pytest.raises(er.InputError, match="another order"):
        measure(LABELLED, weights=lazy)
    assert (measure(LABELLED, weights=weights[::-1].reindex_like(LABELLED)) == expected).all()


def test_xarray_weights_must_lie_along_the_scenarios():
    weights = xr.DataArray([1, 3], coords={"line": ["fire", "storm"]})
    assert er.risk(LABELLED, 0, weights=weights, axis=1).tolist() == [4, 2.75]
    with pytest.raises(er.InputError, match="axis=1"):
        er.risk(LABELLED, 0, weights=weights)
    with pytest.raises(er.InputError, match="'storm' where the scenarios have 'fire'"):
        er.risk(LABELLED, 0, weights=weights[::-1], axis=1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pl.DataFrame({"a": pl.Series([1, 2], dtype=pl.Int128), "b": [5, 3]}),
        lambda: pl.DataFrame({"a": pl.Series([1, 2], dtype=pl.Int128), "b": [5, 3]}).to_struct(),
        lambda: pl.Series([[1, 5], [2, 3]], dtype=pl.Array(pl.Int128, 2)),
    ],
)
def test_wide_integers_of_polars_are_read(make):
    assert er.risk(make(), 0).tolist() == [1.5, 4]
    assert er.risk(pl.Series([2**100, None], dtype=pl.Int128), 1, nan_policy="omit") == 2.0**100


@pytest.mark.parametrize(
    ("losses", "cause"),
    [
        (pl.DataFrame({"a": [1], "b": [datetime.date(2020, 1, 1)]}).to_struct(), "'b' holds dates"),
        ([pd.Series({"a": 1, "b": 9}), pd.Series({"b": 9, "a": 1})], "different orders"),
        (np.array([np.complex64(1j), 1], dtype=object), "complex64"),
        ([1.5, np.timedelta64(3, "D")], "timedelta64"),
        ([decimal.Decimal("sNaN"), 1], "missing"),
        (dask.delayed([1, 2]), "Compute it first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_array_of_losses_is_refused(losses, cause):
    with pytest.raises(er.InputError, match=cause):
        er.risk(losses, 1)


@pytest.mark.parametrize("measure", WEIGHTED)
def test_a_weighted_table_brings_its_weights(measure, tmp_path):
    (tmp_path / "losses.csv").write_text("fire,storm,rate\n1,5,1\n2,3,3\n")
    table = er.read_losses(tmp_path / "losses.csv", weights="rate")
    assert (measure(table) == measure(TABLE, weights=[1, 3])).all()
