import csv
import sys
from dataclasses import replace

import pytest

from entrisk._cli import main, study
from entrisk._studies.catalogue import STUDIES, Study


@pytest.fixture
def entrisk(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main(["study", *words])
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_run_reports_writes_and_resumes(entrisk, monkeypatch, tmp_path):
    status, out, err = entrisk("a", "--instances", "7")
    assert status == 0
    assert "median_error" in out
    assert "20 of 20 tasks done" in err
    table = tmp_path / "entrisk-studies" / "A-quick.csv"
    written = table.read_bytes()
    assert len(list(csv.DictReader(written.decode().splitlines()))) == 5 * 4 * 7
    full = replace(STUDIES["A"].full, draw=lambda tables: {})
    monkeypatch.setitem(STUDIES, "A", Study(full, full))
    assert "Resuming with 20 of 20" in entrisk("A", "--instances", "7", "--full")[2]
    assert table.with_name("A.csv").read_bytes() == written


@pytest.mark.parametrize(
    ("name", "figures", "tables"),
    [("B", 1, 2), ("C", 1, 3), ("D-unlike", 3, 4), ("accuracy", 3, 2), ("bias", 1, 2)],
)
def test_each_kind_of_study_writes_its_files(entrisk, monkeypatch, tmp_path, name, figures, tables):
    design = STUDIES[name].quick
    methods = tuple(m for m in design.methods if m in ("saa", "bs-evt"))
    tiny = replace(design, sizes=(60,), methods=methods, instances=2)
    if name == "D-unlike":
        tiny = replace(tiny, test_size=1000)
    if name == "accuracy":
        tiny = replace(tiny, cases=tiny.cases[:2])
    monkeypatch.setitem(STUDIES, name, Study(tiny, tiny))
    assert entrisk(name.upper(), "--output", "a/b")[0] == 0
    pictures, files = (list(tmp_path.glob(f"a/b/{name}-quick*.{e}")) for e in ("png", "csv"))
    assert [path.read_bytes()[:4] for path in pictures] == [b"\x89PNG"] * figures
    assert ["nan" in path.read_text() for path in files] == [False] * tables


def test_the_help_lists_every_study():
    assert set(STUDIES) <= {line.split(" ")[0] for line in study.HELP.splitlines()}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["E"], "unknown study 'E'. Choose from: a, b, c, d, d-correlation"),
        (["A", "--instances", "0"], "--instances must be from 1"),
        (["A", "--match-instances", "1"], "does not use bs-match"),
        (["D", "--instances", "2", "--match-instances", "3"], "from 0 to the 2 instances"),
        (["A", "--output", "taken"], "cannot use taken as a folder"),
        (["A", "--scheduler", ""], "--scheduler is empty"),
    ],
)
def test_bad_input(entrisk, tmp_path, words, cause):
    (tmp_path / "taken").touch()
    status, out, err = entrisk(*words)
    assert (status, out, err.count("Error:")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("library", "extra"), [("matplotlib", "studies"), ("scipy", "studies"), ("distributed", "dask")]
)
def test_a_missing_library_names_its_extra_before_any_work(
    entrisk, monkeypatch, tmp_path, library, extra
):
    monkeypatch.setitem(sys.modules, library, None)
    status, _, err = entrisk("A", "--scheduler", "unused://")
    assert status == 2
    assert f"entrisk[{extra}]" in err
    assert not list(tmp_path.rglob("*.journal"))
