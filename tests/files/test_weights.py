"""Numbers that are not losses: weights, and codes for a missing value."""

import io
import math
import pickle

import numpy as np
import pytest

import entrisk as er
from entrisk import InputError

LOSSES, CHANCES = [0, 10, 50, 120], [0.9, 0.07, 0.02, 0.01]
RISK = math.log(sum(p * math.exp(0.05 * x) for p, x in zip(CHANCES, LOSSES, strict=True))) / 0.05


def beside(heading, cells, losses=LOSSES):
    return f"{heading},loss\n" + "".join(f"{a},{b}\n" for a, b in zip(cells, losses, strict=True))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Probability", [0.3, 0.07, 0.02, 0.01]),
        ("AnnualRate", [1.5, 0.07, 0.02, 0.01]),
        ("weight", [0.3, 0.07, 0.02, 0.01]),
        ("frequency", [900, 70, 20, 10]),
        ("q", CHANCES),
        ("share", ["90%", "7%", "2%", "1%"]),
    ],
)
@pytest.mark.parametrize("columns", [None, "loss"])
def test_probabilities_ask(read, heading, cells, columns):
    with pytest.raises(InputError, match=f'weights="{heading}".*weights="none"'):
        read(beside(heading, cells), columns)
    table = read(beside(heading, cells), columns, weights=heading)
    assert table.columns == ("loss",)
    assert table.weights.tolist() == (CHANCES if heading == "share" else cells)
    assert read(beside(heading, cells), columns, weights="none").weights is None


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("loss ratio", CHANCES), ("tax rate", [0.3, 0.1, 0.2, 0.1]), ("P&L", [0.3, 0.1, 0.2, 0.1])],
)
def test_other_fractions_do_not(read, heading, cells):
    assert read(beside(heading, cells)).columns == (heading, "loss")


def test_weights_that_are_all_one_do_not(read):
    assert read(beside("weight", [1, 1, 1, 1])).columns == ("loss",)


def test_a_reports_shares_of_the_total_do_not(read):
    table = read(beside("share", ["0%", "5.6%", "27.8%", "66.7%"]))
    assert table.left_out == {"share": "percentages"}


@pytest.mark.usefixtures("small_chunks")
def test_a_sum_of_one_is_seen_however_long_the_file(read, rng):
    content = beside("q", rng.dirichlet(np.ones(900)).tolist(), rng.gamma(2, size=900).tolist())
    with pytest.raises(InputError, match="sums to 1"):
        read(content)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([1, -2, 1, 1], "row 3, column 'w': the weight '-2' is negative"),
        ([0, 0, 0, 0], "all 0"),
        ([1, "", 1, 1], "row 3, column 'w': the weight is missing"),
        ([1, "x", 1, 1], "row 3, column 'w': 'x' is not a number"),
    ],
)
def test_bad_weights(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(beside("w", cells), weights="w")


def test_weights_stay_with_their_rows(read):
    content = "name,w,loss\na,1,5\nb,,6\nc,3,\nd,4,8\ne,2,30\nTotal,10,49\n"
    table = read(content, weights="w", nan_policy="omit")
    assert (table["loss"].tolist(), table.weights.tolist()) == ([5, 8, 30], [1, 4, 2])
    assert table.omitted == 2
    assert pickle.loads(pickle.dumps(table)).weights.tolist() == table.to_dict()["weights"]


def test_a_weighted_table_is_used_so_or_refused(read):
    table = read(beside("p", CHANCES), weights="p")
    assert er.risk(table, 0.05) == pytest.approx([RISK], rel=1e-13)
    for ignore in (
        np.asarray,
        lambda table: er.estimate(table, 0.05),
        lambda table: er.compare(table, 0.05),
        lambda table: er.Accumulator(0.05).update(table),
        lambda table: er.risk(table, 0.05, weights=[1, 1, 1, 1]),
        lambda table: er.risk(table, 0.05, axis=1),
        lambda table: er.tune_radius(er.Insurance(0.05, 0.1), table, folds=2),
    ):
        with pytest.raises(InputError, match=r"weights.*table\.values"):
            ignore(table)


REST = [24.87, 42.29, 71.28, 14.72, 22.97, 3.25]


def column(values):
    return "x\n" + "".join(f"{value}\n" for value in values)


@pytest.mark.parametrize("code", [-99.99, -999, -9999.0, 9999999, 999.9, 1e30])
@pytest.mark.parametrize("count", [1, 20])
def test_a_code_far_from_the_rest_asks(read, code, count):
    content = column(REST[:3] + [code] * count + REST[3:])
    with pytest.raises(InputError, match=r'missing_code=[-\d].*missing_code="none"'):
        read(content)
    with pytest.raises(InputError, match=r"row 5.*missing"):
        read(content, missing_code=code)
    table = read(content, missing_code=code, nan_policy="omit")
    assert (table["x"].tolist(), table.omitted) == (REST, count)
    assert len(read(content, missing_code="none")) == len(REST) + count


@pytest.mark.parametrize("values", [[999, 750, 1200, 30], [-99.99, -80, 45, 7], [5, 1, 99, 2, 4]])
def test_nines_among_their_like_are_losses(read, values):
    assert read(column(values))["x"].tolist() == values


def test_a_second_code_asks_again(read):
    content = column([*REST, -99.99, -999, 5])
    with pytest.raises(InputError, match=r"-99\.99"):
        read(content, missing_code=-999, nan_policy="omit")
    assert read(content, missing_code=[-999, -99.99], nan_policy="omit").omitted == 2


def test_a_code_in_single_precision(read):
    np.save(buffer := io.BytesIO(), np.array([*REST, -99.99, 5], np.float32))
    with pytest.raises(InputError, match=r"missing_code=-99\.99 "):
        read(buffer.getvalue())
    assert read(buffer.getvalue(), missing_code=-99.99, nan_policy="omit").omitted == 1
