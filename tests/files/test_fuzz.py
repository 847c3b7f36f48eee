"""Whatever the bytes: the right numbers, or an InputError."""

import csv
import io

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from entrisk import InputError, _core
from entrisk._files.numbers.amounts import Amounts
from entrisk._files.options import Options
from entrisk._files.roles.sample import Looks

PIECES = [
    *"0159,,..;\t \n\n\n\r\"'-+()$€%e#\0é",
    "Total",
    "Loss",
    "NA",
    "sep=",
    "2020",
    "1,234",
    "inf",
]
SOUP = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)
CENTS = st.integers(-(10**9), 10**9)


@settings(max_examples=300)
@given(st.one_of(SOUP.map(str.encode), st.binary(max_size=60)))
def test_any_bytes_give_finite_losses_or_a_printable_error(read, content):
    try:
        table = read(content)
    except InputError as error:
        message = str(error)
    else:
        assert table.values.shape == (len(table), len(table.columns))
        assert table.values.size
        assert np.isfinite(table.values).all()
        message = repr(table).replace("\n", " ")
    assert message.isprintable()


@st.composite
def spellings(draw):
    decimal = draw(st.sampled_from(".,"))
    thousands = draw(st.sampled_from(["", " ", "\u202f", "'", "," if decimal == "." else "."]))
    money = draw(st.sampled_from(["{}", "${}", "{} €", "CHF {}", "{} kr."]))
    negative = draw(st.sampled_from(["-{}", "({})", "\u2212{}"]))

    def spell(cents):
        digits = f"{abs(cents) / 100:,.2f}".translate({44: thousands, 46: decimal})
        return (negative if cents < 0 else "{}").format(money.format(digits))

    return spell


@settings(max_examples=100)
@given(
    rows=st.lists(st.tuples(CENTS, CENTS), min_size=1, max_size=6),
    spell=spellings(),
    separator=st.sampled_from(",;\t|"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from([[], [["Report, 2020"]], [["Report"], []]]),
)
def test_every_dialect_round_trips(read, rows, spell, separator, end, encoding, title):
    text = io.StringIO()
    body = [["a; b, c", *map(spell, row)] for row in rows]
    writer = csv.writer(text, delimiter=separator, lineterminator=end)
    writer.writerows([*title, ["Name", "Fire", "Theft"], *body])
    table = read(text.getvalue().encode(encoding), total_rows="keep", missing_code="none")
    assert table.columns == ("Fire", "Theft")
    np.testing.assert_array_equal(table.values, np.array(rows) / 100)


CELLS = st.lists(st.sampled_from([*"0012345.,' -+()$eK\xa0", "000", "234"]), max_size=9).map(
    "".join
)


@settings(max_examples=150)
@given(st.lists(CELLS.map(str.strip), min_size=30), st.sampled_from([".", ",", None]))
def test_what_rust_parses_is_what_the_grammar_reads(texts, decimal):
    column = Amounts("x", Looks(np.empty(0), list), Options(decimal=decimal), lambda *_: None)
    careful = np.array([column.value(text) for text in texts])
    quick = _core.Cells(texts).numbers([0], [column.style])[:, 0]
    parsed = ~np.isnan(quick)
    np.testing.assert_array_equal(quick[parsed], careful[parsed])


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*'ab ,,""\n', "\r\n", "0123456789"]), max_size=30).map("".join))
def test_fields_are_those_of_the_csv_module(text):
    cells, size, _ = _core.split(f"{text}\n".encode(), ",", 1)
    reader = csv.reader(io.StringIO(f"{text}\n"[:size], newline=""), skipinitialspace=True)
    expected = [[cell.strip() for cell in row] or [""] for row in reader]
    found = [cells.record(at) for at in range(len(cells))]
    # A lone pair of quotes is kept, to tell a missing cell from an empty row.
    assert [row for row in found if row not in (['""'], [""])] == [
        row for row in expected if row not in (['""'], [""])
    ]
    assert len(found) == len(expected)
