"""Whatever the bytes: the right numbers, or an InputError."""

import csv
import io

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from entrisk import InputError
from entrisk._files import cells
from entrisk._files.convert import NumberColumn
from entrisk._files.options import Options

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
    table = read(text.getvalue().encode(encoding), total_rows="keep")
    assert table.columns == ("Fire", "Theft")
    np.testing.assert_array_equal(table.values, np.array(rows) / 100)


@settings(max_examples=60)
@given(st.lists(st.text("0123456789.,' -+()$e", max_size=8), min_size=20), st.sampled_from(".,"))
def test_the_column_parser_accepts_what_the_cell_grammar_does(texts, decimal):
    column = NumberColumn(
        "x", "", Options(decimal=decimal), [], decimal_elsewhere=lambda: None, point_is_usual=True
    )
    values, _ = column.convert(pl.Series(texts), pl.Series(range(len(texts))))
    for text, value in zip(texts, values, strict=True):
        frame = cells.number_frame(text, decimal)
        if "e" not in text and any(map(str.isdigit, text)):
            assert np.isfinite(value) == (frame is not None), text
