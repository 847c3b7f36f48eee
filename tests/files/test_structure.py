"""Structure by evidence: separators, headers of several rows, row names, second tables."""

import numpy as np
import pandas as pd
import pytest

from entrisk import InputError

FIRE = [24.87, 42.29, 71.28, 14.72, 22.97, 24.58, 3.25, 11.23]
WATER = [9.01, 11.94, 25.78, 26.75, 9.51, 13.39, 17.34, 16.12]
BOTH = np.column_stack([FIRE, WATER])
DAYS = pd.date_range("2020-01-01", periods=8)


def lines(header, row):
    rows = (row.format(i=i, a=a, b=b, n=3 * i + 5) for i, (a, b) in enumerate(BOTH.tolist()))
    return "\n".join([header, *rows, ""])


def stacked(upper, lower, index=None):
    return pd.DataFrame(BOTH, index, pd.MultiIndex.from_arrays([upper, lower]))


LAYOUTS = {
    "lists of bars": (lines("a,b,zones", "{a},{b},x|y|{i}"), "a b"),
    "lists first": (lines("zones,a,b", "1;2;{i},{a},{b}"), "a b"),
    "lists of fractions": (lines("a,b,shares", "{a},{b},0.5;0.25;{a}"), "a b"),
    "lists of commas": (lines("a;b;zones", "{a};{b};1,2,{i}").replace(".", ","), "a b"),
    "row names in words": (lines('"a" "b"', '"Car {i}" {a} {b}'), "a b"),
    "row names and commas": (lines('"a","b"', '"{n}",{a},{b}'), "a b"),
    "row names unquoted": (lines("a\tb", "{n}\t{a}\t{b}"), "a b"),
    "a printed frame": (pd.DataFrame(BOTH, DAYS, ["a", "b"]).to_string(), "a b"),
    "two levels": (stacked(["n", "g"], ["x", "x"]).to_csv(), "n_x g_x"),
    "no index": (stacked(["n", "g"], ["paid", "paid"]).to_csv(index=False), "n_paid g_paid"),
    "years below": (stacked(["n", "n"], [2019, 2020]).to_csv(index=False), "2019 2020"),
    "a named index": (stacked(["n", "n"], ["a", "b"], DAYS.rename("Date")).to_csv(), "n_a n_b"),
}


@pytest.mark.parametrize(("content", "names"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(read, content, names):
    table = read(content)
    assert [name.replace(" ", "_") for name in table.columns] == names.split()
    np.testing.assert_array_equal(table.values, BOTH)


def test_merged_cells_above_the_names(read):
    content = lines("Year,Paid,,Reserve,\n,Fire,Water,Fire,Water", "200{i},{a},{b},{b},{a}")
    assert read(content).columns == ("Paid Fire", "Paid Water", "Reserve Fire", "Reserve Water")
    assert read(content, "Fire (column 4)").values.ravel().tolist() == WATER


def test_two_separators_that_fit_ask(read):
    content = lines("", "{a};0.5,{b}")
    with pytest.raises(InputError, match=r'separator="semicolon" or separator="comma"'):
        read(content)
    assert read(content, separator="comma").values.ravel().tolist() == WATER


@pytest.mark.parametrize("pad", [str.ljust, str.rjust])
def test_blanks_in_an_aligned_table(read, pad):
    rows = [["city", "a", "b"], ["New York", "24.8", "9.1"], ["Oslo", "", "3.25"]]
    rows += [["Los Angeles", "11.5", "14"], ["Bern", "1.5", ""]]
    content = "\n".join("".join(pad(cell, 13) for cell in row) for row in rows)
    assert read(content, "a", nan_policy="omit")["a"].tolist() == [24.8, 11.5, 1.5]
    assert read(content, "b", nan_policy="omit")["b"].tolist() == [9.1, 3.25, 14]


def test_a_blank_between_single_spaces_cannot_be_placed(read):
    content = "a b c\n1.5 2.25 3\n22.5 3\n1 2 3.5\n7.1 2 3\n"
    with pytest.raises(InputError, match="row 3 has 2 fields"):
        read(content, "a")
    assert read(content, "a", nan_policy="omit")["a"].tolist() == [1.5, 1, 7.1]


@pytest.mark.parametrize(
    ("header", "below"),
    [
        ("n,a,b", "\nk,c,d,e\nx,1,2,3\n"),
        ("n,a,b", "n,a,b\nx,1,2\n"),
        ("n,a,b", "Annual\nk,c,d\nx,1,2\n"),
        ("line,2019,2020", "\nline,2021,2022\nx,1.5,2.5\n"),
        (",2019,2020", "\nIncurred\n,2019,2020\nx,1.5,2.5\n"),
    ],
)
def test_a_second_table_is_named(read, header, below):
    with pytest.raises(InputError, match=r"a second table starts in row 1[012]"):
        read(lines(header, "L{i},{a},{b}") + below, nan_policy="omit")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1.2M", "$300K", "($5k)", "2.01bn", "17"], [1.2e6, 3e5, -5e3, 2.01e9, 17]),
        (["1,2 Mio. €", "300 k€"], [1.2e6, 3e5]),
        (["1.2M", "3M"], [1.2e6, 3e6]),
        (["£1.2m", "£3m"], [1.2e6, 3e6]),
        (["1.2 m", "3 m"], [1.2, 3]),
    ],
)
def test_thousands_millions_and_billions(read, cells, values):
    assert read("n\tx\n" + "".join(f"r\t{cell}\n" for cell in cells))["x"].tolist() == values


@pytest.mark.parametrize(
    ("name", "encoding"), [("火災", "big5"), ("화재", "euc_kr"), ("Пожар", "cp1251"), ("火", "gbk")]
)
def test_a_short_header_does_not_settle_a_code_page(read, name, encoding):
    content = lines(name, "{a}").encode(encoding)
    with pytest.raises(InputError, match="encoding="):
        read(content)
    assert read(content, encoding=encoding).columns == read(content, name).columns == (name,)


def test_a_code_page_that_touches_no_name_is_only_noted(read):
    table = read(lines("a,city", "{a},Ufa").replace("Ufa", "Уфа", 1).encode("cp1251"))
    assert table["a"].tolist() == FIRE
    assert "not UTF-8" in table.notes[0]
