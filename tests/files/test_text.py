"""A text file as people save it gives what the clean one gives."""

import gzip

import numpy as np
import pytest

from entrisk import InputError

CLEAN = "Date,Fire,Theft\n2020-01-03,1250.5,3\n2020-02-04,-80.25,0\n2020-03-05,7,41.5\n"
VALUES = [[1250.5, 3], [-80.25, 0], [7, 41.5]]
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(CLEAN.encode()),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "mixed ends": CLEAN.replace("\n", "\r", 1).replace("3\n", "3\r\n"),
    "no last end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "empty rows": "\n\n" + CLEAN.replace("3\n", "3\n\n  \n,,\n") + ",,\n\n",
    **{repr(mark): CLEAN.replace(",", mark) for mark in ("\t", ";", "|", ", ", " ", "   ")},
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "last separator": CLEAN.replace("\n", ",\n"),
    "last separator in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "declared": "sep=;\n" + GERMAN,
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1250,5", "1.250,50"),
    "thousands spaces": GERMAN.replace("1250,5", "1\u00a0250,5 €").encode("cp1252"),
    "thousands commas": CLEAN.replace("1250.5", '"$1,250.50"'),
    "accounting": CLEAN.replace("-80.25", " $ (80.25)").replace(",0\n", ", $ -   \n"),
    "padded header": CLEAN.replace("Fire", " Fire\u00a0"),
    "title": "Claims in 2020\n\n" + CLEAN,
    "padded title": "Claims,,\n,,\n" + CLEAN,
    "export details": "Exported by,Kim\nRows,3\nOn,2021-01-01\n" + CLEAN,
    "groups": "When,Losses,\n" + CLEAN,
    "units": HEADER + "\n,EUR,(EUR)\n" + BODY,
    "fence": f"```csv\n{CLEAN}```\n",
    "comments": "# made by hand\n" + CLEAN + "# one, two, three, four\nSource: our books\n",
    "total": CLEAN + "\nTotal,1177.25,44.5\n",
    "statistics": CLEAN + "Average,392.4,14.8\nMax,1250.5,41.5\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_saved_forms_agree(read, content):
    table = read(content)
    assert table.columns == ("Fire", "Theft")
    assert table.values.tolist() == VALUES
    assert table.left_out == {"Date": "dates"}


@pytest.mark.parametrize(
    ("content", "columns", "values"),
    [
        ("1.5\n2\n30\n", ["column 1"], [[1.5], [2], [30]]),
        ("7\n", ["column 1"], [[7]]),
        ("Loss\n1,5\n2,25\n", ["Loss"], [[1.5], [2.25]]),
        ("1,5\n2\n3,25\n", ["column 1"], [[1.5], [2], [3.25]]),
        ("1,234.5\n99.5\n", ["column 1"], [[1234.5], [99.5]]),
        ("Loss\n1 234\n5 678\n", ["Loss"], [[1234], [5678]]),
        ("Paid in EUR\n1 234,5\n5 678,5\n", ["Paid in EUR"], [[1234.5], [5678.5]]),
        ("Annual report\nLoss\n4\n2\n", ["Loss"], [[4], [2]]),
        ("a,b\n1,500\n7,250\n", ["a", "b"], [[1, 500], [7, 250]]),
        ("1.5,2.5\n3.5,4.5\n", ["column 1", "column 2"], [[1.5, 2.5], [3.5, 4.5]]),
        ("1,5;2,5\n3,5;4,5\n", ["column 1", "column 2"], [[1.5, 2.5], [3.5, 4.5]]),
        ("Ann,4.5\nBo,2.5\n", ["column 2"], [[4.5], [2.5]]),
        ("Report\n2020-01-01,4.5\n2020-01-02,2.5\n", ["column 2"], [[4.5], [2.5]]),
        ("# a b\n1.0e+00 2.5e+00\n4.0e+00 3.0e+00\n", ["a", "b"], [[1, 2.5], [4, 3]]),
        ('"a" "b"\n"1" 1.5 2\n"2" 3.5 9\n', ["a", "b"], [[1.5, 2], [3.5, 9]]),
        ("Name,2019,2020\nAnn,5,7\nBo,9,1\n", ["2019", "2020"], [[5, 7], [9, 1]]),
        ("0,1\n1.5,2.5\n3.5,0.5\n", ["0", "1"], [[1.5, 2.5], [3.5, 0.5]]),
        (",0\n0,2.5\n1,0.5\n", ["0"], [[2.5], [0.5]]),
        (",x\n0,2.5\n1,0.5\n", ["x"], [[2.5], [0.5]]),
        ("1A,1B\n5.5,2\n7,1\n", ["1A", "1B"], [[5.5, 2], [7, 1]]),
        ("NA,EU\n5.5,2\n7,1\n", ["NA", "EU"], [[5.5, 2], [7, 1]]),
        ("By,Kim\nRows,2\nName,Loss\nAnn,5\nBo,7.5\n", ["Loss"], [[5], [7.5]]),
        ("Year;x\n1.999;5,5\n2.001;7,5\n", ["x"], [[5.5], [7.5]]),
        ("x,x\n5,2\n1,9\n", ["x (column 1)", "x (column 2)"], [[5, 2], [1, 9]]),
        ('x,Remark\n5,"a, b\nand ""c"""\n1,3" pipe\n', ["x"], [[5], [1]]),
    ],
)
def test_layouts(read, content, columns, values):
    table = read(content)
    assert (list(table.columns), table.values.tolist()) == (columns, values)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Schäden"), ("cp1251", "Ущерб от пожара"), ("cp932", "火災による損害の金額です")],
)
def test_code_pages(read, encoding, name):
    data = f"{name},b\n1.5,2\n4,3\n".encode(encoding)
    assert read(data).columns == (name, "b")
    assert "not UTF-8" in read(data).notes[0]
    assert read(data, encoding=encoding).notes == ()


@pytest.mark.parametrize(
    ("content", "cure", "options", "values"),
    [
        ('x\n"1,234"\n"5,678"\n', 'decimal="point"', {"decimal": "point"}, [[1234], [5678]]),
        ("x\n1,234\n5,678\n", 'decimal="comma"', {"decimal": "comma"}, [[1.234], [5.678]]),
        ("n;x\na;1.234\nb;56\n", 'decimal="comma"', {"decimal": "comma"}, [[1234], [56]]),
        ("x\n1.234 €\n56 €\n", 'decimal="comma"', {"decimal": "comma"}, [[1234], [56]]),
        ("1,5\n7,25\n", 'decimal="comma"', {"decimal": "comma"}, [[1.5], [7.25]]),
        ("1,5\n7,25\n", 'separator="comma"', {"separator": "comma"}, [[1, 5], [7, 25]]),
        ("1 500\n7 250\n", 'separator="none"', {"separator": "none"}, [[1500], [7250]]),
        ("1,2,3\n9,4,7\n", "header_row=1", {"header_row": 1}, [[9, 4, 7]]),
        ("1,2,3\n9,4,7\n", "header_row=0", {"header_row": 0}, [[1, 2, 3], [9, 4, 7]]),
    ],
)
def test_ambiguity_names_the_setting_that_settles_it(read, content, cure, options, values):
    with pytest.raises(InputError, match=cure):
        read(content)
    assert read(content, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("a,b\n", "no rows"),
        ('x\n1.5\n""\n3\n', "row 3.*missing"),
        ("1.5,2.5,9.5\n", "one row of 3 numbers"),
        ("101,205\n1.5,2.5\n4.5,1.5\n", "may be the header"),
        ("a,b\nx,y\nz,w\n", "no column looks like losses"),
        ("a,b\n1.5,2\n\n3,oops\n4,5\n", "row 4, column 'b': 'oops' is not a number"),
        ("a,b\n1.5,oops\n4,5\n", "row 2, column 'b': 'oops'"),
        ("Name,x\nAnn,oops\nBo,5\nCy,7\n", "row 2, column 'x': 'oops'"),
        ("Loss\noops\n5\n7\n", "row 2, column 'Loss': 'oops'"),
        ("1O5\n5\n7\n", "row 1, column 'column 1': '1O5'"),
        ("1.5,oops\n2.5,3\n4.5,8\n", "row 1, column 'column 2': 'oops'"),
        ("a,b\n" + "1.5,nil\n" * 90 + "2,7\n", "row 2, column 'b': 'nil'"),
        ("x\n1\n#DIV/0!\n7\n", "row 3.*#DIV/0!"),
        ("x\n1\ninf\n7\n", "row 3.*infinite"),
        ("x\n1\n1e999\n7\n", "row 3.*infinite"),
        ("x\n900\n1.2k\n3 kg\n5M\n1\n", "row 4.*one unit"),
        ("x\n$5\n€7\n", "row 3.*another currency"),
        ("x\n1.5\n2,5\n3.5\n", "row 3.*decimal point"),
        ("x\n1.234\n2.345\n1,5\n3.456\n", "ambiguous"),
        ("x\n1.5\n10²\n3\n", "row 3"),
        ("a,b\n1.5,2\n3,\n4,NA\n", r"row 3, column 'b'.*2 missing cells.*nan_policy=\"omit\""),
        ("Name,x\nAnn,5\nBo,1,234.5\nCy,2\n", "row 3 has 3 fields"),
        ("x,Remark\n5,\n1,234.5,\n2,\n", "row 3 has 3 fields"),
        ("id,x\n1,12,5\n2,13,5\n", "row 2 has 3 fields"),
        ('x,Remark\n5,"a\n6,b\n7,c\n', "row 2 opens a quote"),
        ('x,Remark\n5,"a\n6,b\n7,c"\n8,d\n', "row 2 opens a quote"),
        ('{"x": [1, 2]}', "JSON"),
        (bytes(range(256)), "not a format"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot read it"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("(1,234.5)", -1234.5),
        ("-$5", -5),
        ("$-5", -5),
        ("5-", -5),
        ("\u22125", -5),
        ("12,-", 12),
        ("Rs.500", 500),
        ("5 kr.", 5),
        ("CHF 12.-", 12),
        ("\uff11\uff12.5", 12.5),
        ("1,5E+03", 1500),
    ],
)
def test_spellings_of_a_number(read, cell, value):
    assert read(f"Name\tx\na\t{cell}\nb\t3\n")["x"].tolist() == [value, 3]


def test_another_column_settles_the_decimal_mark(read):
    assert read("a;b\n1.234;0,5\n56;7\n", "a").values.tolist() == [[1234], [56]]
    assert read('a,b\n"1,234",0.5\n56,7\n', "a").values.tolist() == [[1234], [56]]


def test_what_was_assumed_is_noted(read):
    assert "decimal point" in read("x\n1.234\n5.678\n").notes[0]
    assert read("x\n4\n\n\n5\n\n").notes == ("Skipped 2 empty rows.",)
    assert "'Our books'" in read("Our books\n\na,b\n1.5,2\n").notes[0]
    rain = read("Rain\n12.5 mm\n3 mm\n")
    assert rain.values.tolist() == [[12.5], [3]]
    assert "'mm'" in rain.notes[0]


@pytest.mark.usefixtures("small_chunks")
class TestManyChunks:
    losses = np.random.default_rng(0).gamma(2, 900, 700).round(2)

    def text(self, remark="é", end="\n"):
        rows = (f"{loss},{remark if i % 90 == 0 else 'r'}" for i, loss in enumerate(self.losses))
        return end.join(["Loss,Remark", *rows, ""])

    @pytest.mark.parametrize("remark", ["é", '"a, b"', '"a' + "\nb" * 600 + '"', '3" pipe'])
    @pytest.mark.parametrize(("end", "encoding"), [("\r\n", "utf-8"), ("\r", "utf-16")])
    def test_borders_lose_nothing(self, read, remark, end, encoding):
        table = read(self.text(remark, end).encode(encoding))
        np.testing.assert_array_equal(table["Loss"], self.losses)
        assert table.notes == ()

    @pytest.mark.parametrize(
        ("row", "message"),
        [("oops,r", "row 703, column 'Loss'"), ("1,234.5,r", "row 703 has 3"), (",r", "row 703")],
    )
    def test_a_late_fault_has_its_row(self, read, row, message):
        with pytest.raises(InputError, match=message):
            read(f"{self.text()}\n{row}\n" + "5,r\n" * 400)

    def test_a_total_before_many_empty_rows(self, read):
        table = read(f"{self.text()}{self.losses.sum():.2f},\n" + ",\n" * 2000)
        np.testing.assert_array_equal(table["Loss"], self.losses)

    def test_a_column_that_starts_late_is_not_skipped(self, read):
        with pytest.raises(InputError, match="'b' is empty at first"):
            read("a,b\n" + "1.5,\n" * 900 + "2.5,3.5\n")

    def test_a_late_change_of_decimal_mark(self, read):
        with pytest.raises(InputError, match=r"row 902.*decimal point"):
            read("a\tb\n" + "1.5\tr\n" * 900 + "2,5\tr\n")
