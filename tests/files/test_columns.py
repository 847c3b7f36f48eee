import pickle

import numpy as np
import pytest

from entrisk import InputError
from entrisk._files.losses import read_losses

OTHER = [3.5, 1.25, 80.5, 2.5, 9.75, 4.5]


def beside(heading, cells):
    return f"{heading},Other\n" + "".join(f"{a},{b}\n" for a, b in zip(cells, OTHER, strict=True))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("", [4, 9, 17, 20, 31, 50]),
        ("Unnamed: 0", [4, 9, 17, 20, 31, 50]),
        ("i", range(6)),
        ("k", range(1001, 1007)),
        ("ClaimID", [917, 23, 5, 88, 410, 7]),
        ("claim_no", [917, 23, "A5", 88, 410, 7]),
        ("Policy", [917, 23, 5, 88, 410, 7]),
        ("Loss Year", [1999, 1999, 2003, 2001, 2010, 2010]),
        ("Year", [99, 99, 3, 1, 10, 10]),
        ("t", [1999, 1999, 2003, 2001, 2010, 2010]),
        ("t", [20200131, 20200215, 20191201, 20200101, 20200102, 20210505]),
        ("Date of loss", [43831, 43900, 43700, 44000, 43831, 43832]),
        ("Settled", ["31.01.2020"] * 6),
        ("Settled", ["3 Jan 2020"] * 6),
        ("Month", [1, 1, 2, 7, 12, 3]),
        ("Area", ["0150", "0151", "5003", "0150", "0999", "0010"]),
        ("AGE", [30, 41, 50, 77, 18, 30]),
        ("exposure", [0.3, 1, 0.5, 0.25, 1, 1]),
        ("Number of claims", [0, 1, 0, 2, 0, 0]),
        ("Share", ["5%", "10%", "2%", "7%", "9%", "1%"]),
        ("Nothing", [""] * 6),
    ],
)
def test_labels_are_left_out_and_reported(read, heading, cells):
    table = read(beside(heading, cells))
    assert table.columns == ("Other",)
    assert list(table.left_out) == [heading or "column 1"]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("x", [10, 24, 45, 51, 600, 7400]),
        ("x", [500] * 6),
        ("x", [0, 0, 0, 0, 1, 0]),
        ("x", [1e9 + 5, 1e9, 1e9 + 70, 1e9 + 3, 1e9, 1e9 + 1]),
        ("Loss", range(1, 7)),
        ("Paid", [1999, 2000, 2050, 1950, 2000, 2000]),
        ("Paid to date", [5, 70, 3, 9, 12, 1]),
        ("Cost per year", [5, 70, 3, 9, 12, 1]),
        ("Year 2", [5, 70, 3, 9, 12, 1]),
        ("household_3", [5, 70, 3, 9, 12, 1]),
        ("Damage", [5, 70, 3, 9, 12, 1]),
        ("Loss net of deductible", [5, 70, 3, 9, 12, 1]),
    ],
)
def test_losses_that_resemble_labels_are_used(read, heading, cells):
    assert read(beside(heading, cells))[heading].tolist() == list(cells)


def test_a_lone_column_is_not_dismissed_on_its_looks(read):
    assert read("1\n2\n3\n4\n5\n6\n").values.ravel().tolist() == [1, 2, 3, 4, 5, 6]
    with pytest.raises(InputError, match=r"Year \(years\)"):
        read("Year\n2001\n2005\n")


def test_named_columns_are_always_used_in_the_order_given(read):
    content = "Year,Fire Loss,Bad\n2001,5.5,3\n2002,7,oops\n"
    table = read(content, ["fire_loss", " YEAR"])
    assert table.columns == ("Fire Loss", "Year")
    assert table.values.tolist() == [[5.5, 2001], [7, 2002]]
    assert table.left_out == {"Bad": "not asked for"}
    assert read(content, "2").columns == ("Fire Loss",)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("c", "unknown column 'c'. The columns are: Name, b, B"),
        (" b", "several columns"),
        (["b", "b"], "twice"),
        ("Name", "row 2, column 'Name': 'Ann'"),
        ([], "list of names"),
        (1, "list of names"),
    ],
)
def test_bad_choices_of_column(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("Name,b,B\nAnn,1.5,2\n", columns)


def test_omitting_drops_whole_rows_and_counts_them(read):
    table = read("a,b\n1.5,\n2,3\nn/a,4\n5,6\n", nan_policy="omit")
    assert (table.values.tolist(), table.omitted) == ([[2, 3], [5, 6]], 2)
    assert "Omitted 2 rows" in repr(table)
    with pytest.raises(InputError, match="oops"):
        read("a,b\n1.5,2\n2,oops\n", nan_policy="omit")


def test_the_table_is_an_array_with_names(read):
    table = read("Year,a,b\n2001,1.5,2\n2002,3,9\n")
    assert np.asarray(table).tolist() == [[1.5, 2], [3, 9]]
    assert np.array(table).flags.writeable
    assert not table.values.flags.writeable
    assert table.to_dict()["left_out"] == {"Year": "years"}
    assert pickle.loads(pickle.dumps(table)).to_dict() == table.to_dict()
    with pytest.raises(InputError, match="The columns are: a, b"):
        table["c"]


@pytest.mark.parametrize(
    ("name", "shape", "left_out"),
    [
        ("aus_car_policy_losses", (67856, 1), ["exposure"]),
        ("danish_fire_multi", (2167, 4), ["Date"]),
        ("french_commercial_lines", (1823, 6), []),
        ("loss_alae", (1500, 2), []),
        ("swiss_rainfall", (47, 79), []),
        ("us_auto_claims", (6773, 1), ["STATE", "CLASS", "GENDER", "AGE"]),
        ("us_hurricane_damage", (144, 1), ["Year"]),
    ],
)
def test_real_files(shared, name, shape, left_out):
    path = shared / "data" / f"{name}.csv"
    table = read_losses(path)
    assert (table.values.shape, list(table.left_out)) == (shape, left_out)
    headings = path.read_text().partition("\n")[0].split(",")
    places = [headings.index(column) for column in table.columns]
    expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=places, ndmin=2)
    np.testing.assert_array_equal(table.values, expected)


@pytest.mark.parametrize("cells", [range(45000, 45042, 7), range(1_700_000_000, 1_700_000_360, 60)])
def test_serial_dates_are_left_out(read, cells):
    assert read(beside("when", cells)).columns == ("Other",)


def test_a_repeated_name_is_not_taken_for_its_other_case(read):
    with pytest.raises(InputError, match="matches several"):
        read("a,A,a\n1.5,2,3\n4,5.5,6\n", "a")


@pytest.mark.parametrize(("heading", "cell"), [("Fire", "#REF!"), ("Loss", "pending")])
def test_a_bad_cell_is_not_offered_as_the_header(read, heading, cell):
    with pytest.raises(InputError, match="not a number") as refusal:
        read(beside(heading, [1.5, 2.5, 3.5, cell, 4.5, 5.5]))
    assert "header" not in str(refusal.value)


AMOUNTS = [24.87, 42.29, 7.28, 14.72, 220.97, 3.25]
WHOLE_AMOUNTS = [2500, 0, 71000, 150, 10000, 500]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((heading, AMOUNTS) for heading in ("KEY", "Time", "Time element", "Day", "count")),
        *((heading, WHOLE_AMOUNTS) for heading in ("KEY", "Time element", "DAMAGE_NUM")),
        ("ref", ["$5", "$70", "$3", "$9", "$12", "$1"]),
    ],
)
def test_amounts_under_the_name_of_a_label_ask(read, heading, cells):
    with pytest.raises(InputError, match=f"look like amounts.*columns=.*{heading}, Other"):
        read(beside(heading, cells))
    assert read("\n".join(map(str, [heading, *cells]))).columns == (heading,)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time", [0.5, 1, 1.5, 2, 2.5, 30]),
        ("Date", [43831.5, 43700.25, 44000, 43001, 43831, 43900]),
    ],
)
def test_fractions_that_could_be_times_are_left_out(read, heading, cells):
    assert read(beside(heading, cells)).left_out == {heading: "dates"}
