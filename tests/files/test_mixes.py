"""A known table in random mixes of layouts is read rightly, or so after the flags asked for."""

import csv
import io
import random
import re

import numpy as np
import pytest

from entrisk import InputError

NAMES = ["Fire", "Water", "paid", "DAMAGE_NUM", "Time element", "KEY", "Schäden"]


class Mix:
    """One file, and what its author knows of it."""

    def __init__(self, seed):
        self.pick = pick = random.Random(seed)
        height, width = pick.choice([12, 30, 150]), pick.randint(1, 3)
        self.names = pick.sample(NAMES, width)
        size = pick.choice([30, 4000, 300_000])
        self.losses = np.random.default_rng(seed).gamma(2, size, (height, width)).round(2) + 1
        self.separator = pick.choice([",", ";", "\t", "|", "aligned", "R"])
        self.is_spaced = self.separator in ("aligned", "R")
        self.decimal = "." if self.is_spaced else pick.choice(".,")
        styles = ["plain", "scaled"] + ["grouped", "money"] * (not self.is_spaced)
        self.style = pick.choice(styles)
        self.encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        self.weights = None
        self.kept = np.ones(height, bool)
        self.answers = {
            "columns": self.names,
            "decimal": {".": "point", ",": "comma"}[self.decimal],
            "encoding": self.encoding,
            "separator": "space" if self.is_spaced else self.separator,
            "nan_policy": "omit",
            "missing_code": "none",
            "weights": "none",
            "total_rows": "keep",
        }
        self.header = list(self.names)
        self.rows = [list(map(self.spell, row)) for row in self.losses.tolist()]
        self.above, self.below = [], []
        steps = [self.add_remarks, self.add_weights, self.add_kinds, self.add_id, self.add_dates]
        for step in [self.add_gap, *steps, self.add_total, self.add_level, self.add_title]:
            if pick.random() < 0.3:
                step()

    def spell(self, value):
        text = f"{value:,.2f}" if self.style in ("grouped", "money") else f"{value:.2f}"
        if self.style == "scaled" and value > 1000:
            text = f"{value / 1e6:.8f}M" if value > 1e6 else f"{value / 1e3:.5f}K"
        text = text.translate({44: ".", 46: ","}) if self.decimal == "," else text
        return f"{text} €" if self.style == "money" else text

    def add_column(self, name, cells, *, first):
        for row, cell in zip([self.header, *self.rows], [name, *cells], strict=True):
            row.insert(0 if first else len(row), cell)

    def add_gap(self):
        at = self.pick.randrange(2, len(self.rows) - 1)
        blank = "" if self.separator != "R" and len(self.names) > 1 else "NA"
        cell = self.pick.choice([blank, "NA", "-999"])
        self.rows[at][0], self.kept[at] = cell, False
        if cell == "-999":
            self.answers["missing_code"] = -999

    def add_remarks(self):
        if not self.is_spaced:
            long = "\n".join(f"Visit {i}: wall, floor; see note {i}" for i in range(150))
            forms = self.pick.choice([["200;201;202"], ["7,8,9", "4,5,6"], ["none"] * 9 + [long]])
            self.add_column(
                "remark", [self.pick.choice(forms) + "a" for _ in self.rows], first=False
            )

    def add_weights(self):
        counts = [self.pick.randint(1, 99) for _ in self.rows]
        self.weights = np.round(np.array(counts) / sum(counts), 8)
        name = self.answers["weights"] = self.pick.choice(["probability", "w", "Rate"])
        cells = [f"{weight:.8f}".replace(".", self.decimal) for weight in self.weights]
        self.add_column(name, cells, first=self.pick.random() < 0.5)

    def add_kinds(self):
        kinds = ["Partial", "Partial", "Average", "Total"]
        self.add_column("extent", [self.pick.choice(kinds) for _ in self.rows], first=True)

    def add_id(self):
        ids = self.pick.sample(range(10_000, 99_999), len(self.rows))
        self.add_column("claim_no", list(map(str, ids)), first=True)

    def add_dates(self):
        form = self.pick.choice(["2020-03-{:02}", "{:02}.03.2020", "3/{}/20"])
        days = [form.format(self.pick.randint(1, 28)) for _ in self.rows]
        self.add_column("Date", days, first=True)

    def add_total(self):
        # One flag cannot say that some rows labelled Total are losses and others are not.
        if "extent" in self.header or self.separator == "R":
            return
        sums = dict(zip(self.names, np.nansum(self.summed(), axis=0).tolist(), strict=True))
        row = [self.spell(sums[name]) if name in sums else "" for name in self.header]
        is_first = self.pick.random() < 0.3
        if self.header[0] in ("Date", "claim_no"):
            row[0] = "Total"
        self.rows.insert(0 if is_first else len(self.rows), row)
        self.answers["total_rows"] = "drop"

    def summed(self):
        losses = self.losses.copy()
        losses[~self.kept, 0] = np.nan
        return losses

    def add_level(self):
        if self.header[0] == "Date" and not self.is_spaced and self.header[1:] == self.names:
            self.above = [["Measure"] + ["Net"] * len(self.names)]
            self.header[0], self.below = "Line", [["Date"] + [""] * len(self.names)]
            self.names[:] = [f"Net {name}" for name in self.names]

    def add_title(self):
        if self.separator != "R":
            self.above = [["Claims of the northern branch"], [], *self.above]

    def content(self):
        rows, end = [self.header, *self.below, *self.rows], self.pick.choice(["\n", "\r\n"])
        if self.separator == "aligned":
            pad = self.pick.choice([str.ljust, str.rjust])
            lines = [*map("".join, self.above), *("".join(pad(x, 18) for x in r) for r in rows)]
        elif self.separator == "R":
            lines = [" ".join(f'"{name}"' for name in self.header)]
            lines += [f'"{3 * i + 17}" ' + " ".join(row) for i, row in enumerate(self.rows)]
        else:
            text = io.StringIO()
            csv.writer(text, delimiter=self.separator, lineterminator=end).writerows(
                self.above + rows
            )
            lines = [text.getvalue()]
        return end.join(lines).encode(self.encoding)


def read_by_answering(read, mix):
    content, options = mix.content(), {}
    while True:
        try:
            return read(content, **options)
        except InputError as error:
            question = str(error)
        asked = set(re.findall(r"(\w+)=", question)) & mix.answers.keys() - options.keys()
        assert asked, f"{question}\nafter {options} on\n{content.decode(mix.encoding)[:700]}"
        options |= {name: mix.answers[name] for name in asked}


def check(read, seed):
    mix = Mix(seed)
    table = read_by_answering(read, mix)
    assert list(table.columns) == mix.names, seed
    np.testing.assert_allclose(table.values, mix.losses[mix.kept], rtol=1e-14, err_msg=str(seed))
    if mix.weights is None:
        assert table.weights is None
    else:
        np.testing.assert_array_equal(table.weights, mix.weights[mix.kept])


def test_any_mix_is_read_rightly_or_asks(read):
    for seed in range(200):
        check(read, seed)


@pytest.mark.usefixtures("small_chunks")
def test_so_it_is_in_many_chunks(read):
    for seed in range(440, 520):
        check(read, seed)
