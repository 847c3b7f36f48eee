import sys

import numpy as np
import pytest

import entrisk as er
from entrisk._cli import estimate_work

FEW = np.random.default_rng(1).gamma(10, 0.45, 30)
FEW_TEXT = "x\n" + "\n".join(map(repr, FEW.tolist()))


@pytest.fixture(scope="module")
def comparison():
    return er.compare(FEW, 0.5)


def test_the_default_equals_the_python_interface(entrisk, comparison):
    document = entrisk("estimate - --alpha 0.5 --json", stdin=FEW_TEXT).json()
    assert document["results"] == [
        {"column": "x", **comparison[method].to_dict()}
        for method in ("saa", "bs-evt", "bs-mle", "bs-match")
    ]


def test_a_wide_file_skips_the_slow_method_and_says_so(entrisk, losses, monkeypatch):
    monkeypatch.setattr(estimate_work, "MOST_COLUMNS_TO_MATCH", 1)
    run = entrisk("estimate in.csv --alpha 0.5 --json")
    document = run.json()
    assert [result["method"] for result in document["results"]] == ["saa", "bs-evt", "bs-mle"] * 2
    assert "--method bs-match" in run.err
    assert document["left_out"] == {"Year": "years"}
    assert document["sd"] == pytest.approx(losses.std(axis=0))


def test_the_table_and_the_notes_go_to_their_own_streams(entrisk, losses):
    run = entrisk("estimate in.csv --alpha 0.5 --method BS_EVT --seed 4")
    _, head, fire, _ = run.out.replace("*", "").splitlines()
    assert head.split() == ["column", "n", "mean", "sd", "largest", "plain", "(saa)", "bs-evt"]
    x = losses[:, 0]
    expected = [200, x.mean(), x.std(), x.max(), er.risk(x, 0.5), er.estimate(x, 0.5, seed=4).value]
    assert list(map(float, fire.split()[1:])) == pytest.approx(expected, rel=1e-4)
    assert run.err.startswith("Columns used: Fire, Theft.\nLeft out: Year (years).\n")


def test_all_methods(entrisk, comparison):
    run = entrisk("estimate - --alpha 0.5 --method all", stdin=FEW_TEXT)
    shown = {line.split()[0]: line.split()[-1] for line in run.out.splitlines()}
    for method, found in comparison.items():
        text = shown["plain" if method == "saa" else method]
        assert float(text.rstrip("!")) == pytest.approx(found.value, rel=1e-4)


def test_missing_cells_are_omitted_per_column_and_counted(entrisk):
    content = "a,b\n1.5,\n2,3\n9,4\n"
    assert "--omit-missing" in entrisk("estimate - --alpha 1", stdin=content).error()
    line = "estimate - --alpha 0 --method saa --omit-missing"
    document = entrisk(line, "--json", stdin=content).json()
    assert [(r["n"], r["value"]) for r in document["results"]] == [
        (3, pytest.approx(12.5 / 3)),
        (2, 3.5),
    ]
    assert document["omitted"] == [0, 1]
    run = entrisk(line, stdin=content)
    assert "omitted" in run.out
    assert "Omitted 1 missing cell: 1 in b." in run.err


def test_trouble_is_told_in_words_and_only_when_there_is_some(entrisk, tmp_path):
    rng = np.random.default_rng(0)
    np.save(tmp_path / "heavy.npy", rng.lognormal(0, 1.5, 1000))
    np.save(tmp_path / "light.npy", rng.uniform(0, 1, 1000))
    heavy = entrisk("estimate heavy.npy --alpha 1 --method loocv")
    assert "A few large losses dominate" in heavy.err
    assert "(loocv) lies beyond the largest loss" in heavy.err
    assert heavy.out.rstrip().endswith("!")
    light = entrisk("estimate light.npy --alpha 1 --method bs-evt")
    assert light.err == "Columns used: column 1.\nLeft out: none.\n"
    assert "unit of the losses" in entrisk("estimate light.npy --alpha 900 --method saa").err


def test_an_infinite_estimate_is_strict_json(entrisk):
    run = entrisk("estimate - --alpha 1 --method loocv --json", stdin="2\n4\n3\n5000\n")
    assert run.json()["results"][0]["value"] == "inf"


def test_large_losses_keep_the_digits_that_differ(entrisk):
    run = entrisk("estimate - --alpha 0 --method saa", stdin="1000000000.5\n1000000002.5\n")
    assert "1,000,000,001.50" in run.out


def test_too_few_losses_stop_only_a_method_that_was_named(entrisk):
    run = entrisk("estimate - --alpha 1 --json", stdin="4\n5.5\n")
    assert run.json()["results"][0]["method"] == "saa"
    assert "No bs-evt for 'column 1'" in run.err
    assert "bs-evt" in entrisk("estimate - --alpha 1 --method bs-evt", stdin="4\n5.5\n").error()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.csv", "--alpha"),
        ("in.csv --alpha -1", "at least 0"),
        ("in.csv --alpha nan", "finite"),
        ("in.csv --alpha 1 --seed -1", "seed"),
        ("in.csv --alpha 1 --method best", "bs-evt"),
        ("in.csv --alpha 1 --column Flood", "Year, Fire, Theft"),
        ("in.csv --alpha 1 --sheet A", "--sheet"),
        ("absent.csv --alpha 1", "absent.csv"),
        ("- --alpha 1", "empty"),
        ("absent.csv --alpha 1 --plot out.doc", ".png"),
        ("absent.csv --alpha 1 --plot no/out.png", "folder does not exist"),
    ],
)
def test_bad_input(entrisk, losses, arguments, message):
    assert message in entrisk(f"estimate {arguments}").error()


@pytest.mark.parametrize(
    ("content", "flag", "mean"),
    [
        ("x\n1,200\n1,400\n", "--decimal point", 1300),
        ("1 200\n1 400\n", "--separator none", 1300),
        ("x\n5\n2\n2\n9\n", "--total-rows drop", 3),
        ("2020\n1.5\n2.5\n", "--header-row 1", 2),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(entrisk, content, flag, mean):
    line = "estimate - --alpha 0 --method saa --json"
    assert flag in entrisk(line, stdin=content).error()
    assert entrisk(f"{line} {flag}", stdin=content).json()["results"][0]["value"] == mean


def test_names_cannot_steer_the_terminal(entrisk):
    content = "\x1b[31mred,[bold]b[/],\x1b]0;t\x07\n1.5,2,a\n4,3,b\n"
    run = entrisk("estimate - --alpha 1 --method saa", stdin=content)
    assert "\\x1b[31mred" in run.out
    assert "[bold]b[/]" in run.out
    assert (run.out + run.err).replace("\n", "").isprintable()


def test_a_plot_names_its_extra_before_the_file_is_read(entrisk, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "entrisk[plot]" in entrisk("estimate absent.csv --alpha 1 --plot out.png").error()


class TestLargeFiles:
    @pytest.fixture(autouse=True)
    def large(self, monkeypatch, tmp_path):
        monkeypatch.setattr(estimate_work, "STREAM_ABOVE_VALUES", 2000)
        monkeypatch.setattr(estimate_work, "STREAM_ABOVE_ROWS", 2000)
        monkeypatch.setattr("entrisk._files.bytes.source._BLOCK_BYTES", 20_000)
        self.losses = np.sort(np.random.default_rng(0).gamma(2, 1, 6000))
        np.savetxt(tmp_path / "big.txt", self.losses)

    def test_the_default_streams_and_says_what_it_left_out(self, entrisk):
        run = entrisk("estimate big.txt --alpha 0.3 --json")
        document = run.json()
        assert {r["method"]: r["value"] for r in document["results"]} == pytest.approx(
            {m: er.estimate(self.losses, 0.3, m).value for m in ("saa", "bs-evt")}, rel=1e-9
        )
        assert document["sd"] == pytest.approx([self.losses.std()], rel=1e-12)
        assert "bs-mle and bs-match cannot stream" in run.err

    def test_a_method_that_cannot_stream_says_so(self, entrisk, monkeypatch):
        run = entrisk("estimate big.txt --alpha 0.3 --method mom --json")
        assert run.json()["results"][0]["value"] == er.estimate(self.losses, 0.3, "mom").value
        assert run.err.count("mom cannot stream") == 1
        monkeypatch.setattr(estimate_work, "_memory_bytes", lambda: 1000)
        assert "will not fit" in entrisk("estimate big.txt --alpha 0.3 --method mom").error()

    def test_a_terminal_gets_a_progress_bar(self, entrisk, monkeypatch):
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        monkeypatch.setenv("TERM", "xterm")
        run = entrisk("estimate big.txt --alpha 0.3 --json")
        assert run.json()["results"][0]["n"] == 6000
        assert "Reading" in run.err
        assert "100%" in run.err


def test_the_danish_fire_losses(entrisk, shared):
    path = shared / "data" / "danish_fire_multi.csv"
    assert "8.1146" in entrisk("estimate --column Total --alpha 0.02 --method bs-evt", path).out


@pytest.mark.parametrize(
    ("name", "alpha"),
    [
        ("aus_car_policy_losses", 1e-4),
        ("french_commercial_lines", 1e-7),
        ("loss_alae", 1e-6),
        ("swiss_rainfall", 0.02),
        ("us_auto_claims", 1e-4),
        ("us_hurricane_damage", 0.02),
    ],
)
def test_the_other_real_files(entrisk, shared, name, alpha):
    path = shared / "data" / f"{name}.csv"
    results = entrisk(f"estimate --alpha {alpha} --method bs-evt --json", path).json()["results"]
    plain = er.risk(er.read_losses(path), alpha)
    assert [result["plain"] for result in results] == pytest.approx(list(plain), rel=1e-12)


def test_weights_give_the_plain_risk_and_say_why_no_other(entrisk):
    content, line = "p,loss\n0.9,0\n0.07,10\n0.03,50\n0,900\n", "estimate - --alpha 0.05"
    assert "--weights p" in entrisk(line, stdin=content).error()
    run = entrisk(f"{line} --weights p --json", stdin=content)
    document = run.json()
    risk = np.log(0.9 + 0.07 * np.exp(0.5) + 0.03 * np.exp(2.5)) / 0.05
    assert [(r["method"], r["value"]) for r in document["results"]] == [
        ("saa", pytest.approx(risk))
    ]
    scale = [document[key][0] for key in ("mean", "sd", "largest")]
    assert scale == pytest.approx([2.2, (82 - 2.2**2) ** 0.5, 50])
    assert "only the plain risk" in run.err
    assert "--method bs" in entrisk(f"{line} --weights p --method bs", stdin=content).error()
