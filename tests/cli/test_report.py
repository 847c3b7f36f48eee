"""The HTML report, as text and in a real browser."""

import html
import re
import shlex
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

HOSTILE = ["<script>alert(1)</script>", r"$\frac{a$ & {{ 7*7 }}", '"><img src=x> 火災']
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.ids, self.words = [], [], [], []
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.words.append(data)


def write(names, rng, rows=300):
    losses = rng.lognormal(0, 1, (rows, len(names))).round(4)
    pd.DataFrame(losses, columns=names).to_csv("in.csv", index=False)


def test_it_leads_with_the_answer_and_its_command_repeats_it(entrisk, rng):
    write(["Paid"], rng)
    run = entrisk(
        "assess in.csv --deductible 2 --limit 5.5 --years 6 --loading 0.15 --report a.html"
    )
    page, first = Page("a.html"), Path("a.html").read_bytes()
    order = [
        run.out.splitlines()[1],
        "How often",
        "as aversion grows",
        "With a limit of 11",
        "What was read",
    ]
    assert np.diff([page.text.index(words) for words in order]).min() > 0
    Path("a.html").unlink()
    command = shlex.split(page.text[page.text.index("entrisk assess") :])
    assert entrisk("", *command[1:]).status == 0
    assert Path("a.html").read_bytes() == first


def test_names_stay_text_and_nothing_is_fetched(entrisk, rng):
    write(HOSTILE, rng)
    assert entrisk("assess in.csv --alpha 0.4 --total --report a.html --plot a.svg").status == 0
    page = Page("a.html")
    assert not {"script", "img", "link", "iframe"} & set(page.tags)
    assert {link.removeprefix("#") for link in page.links} <= set(page.ids)
    assert len(set(page.ids)) == len(page.ids)
    assert "http:" not in Path("a.html").read_text(encoding="utf-8")
    drawn = list(ElementTree.parse("a.svg").getroot().itertext())
    for name in HOSTILE:
        assert page.words.count(name) >= 3
        assert name in drawn


@pytest.mark.parametrize("rows", [1, 5, 300])
@pytest.mark.parametrize(
    "flags", ["--alpha 0", "--alpha 50", "--alpha 1 --deductible 999 --years 2"]
)
def test_any_result_can_be_drawn(entrisk, rng, rows, flags):
    write(["Paid"], rng, rows)
    assert entrisk(f"assess in.csv {flags} --report a.html").status == 0
    assert Page("a.html").tags.count("svg") == 2


@pytest.mark.skipif(not BROWSER, reason="no Chromium here")
@pytest.mark.parametrize("columns", [1, 79])
def test_it_fits_a_phone_in_a_browser(entrisk, rng, tmp_path, columns):
    write([f"station {i} " + "long" * 12 * (i == 0) for i in range(columns)], rng)
    assert entrisk("assess in.csv --alpha 0.1 --limit 30 --report a.html").status == 0
    # The report runs no script, so a page around it does the measuring.
    probe = """<iframe width=360 srcdoc="%s" onload="const page = this.contentDocument;
        const labels = [...page.querySelectorAll('svg text')];
        const least = Math.min(...labels.map(label => label.getBoundingClientRect().height));
        document.title = [page.documentElement.scrollWidth, labels.length, least]"></iframe>"""
    report = html.escape(Path("a.html").read_text(encoding="utf-8"))
    Path("probe.html").write_text("<meta charset=utf-8>" + probe % report, encoding="utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}", *offline]
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()]
    shown = subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=120, check=True
    ).stdout
    width, labels, smallest = map(float, re.search("<title>([0-9.,]+)<", shown)[1].split(","))
    assert width <= 360
    assert labels > 20
    assert smallest >= 8
