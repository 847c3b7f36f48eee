import json
import pickle

import numpy as np
import pytest
from scipy import signal, stats

import entrisk as er
from entrisk import _core
from entrisk._cli import main
from entrisk._tail.series import Head


def autoregression(seed, n, coefficient):
    shocks = np.random.default_rng(seed).normal(size=n + 200) * np.sqrt(1 - coefficient**2)
    return signal.lfilter([1], [1, -coefficient], shocks)[200:]


def clustered(seed, n):
    return np.exp(0.5 * autoregression([seed, 1], n, 0.97)) * autoregression(seed, n, 0)


def warns(losses):
    return any("series=True" in warning for warning in er.assess(losses, 0.1).warnings)


@pytest.mark.parametrize("coefficient", [0, 0.5, 0.9])
def test_the_dependence_of_an_autoregression_has_its_closed_form(coefficient):
    # The rank correlation of two normals.
    ranks = 6 / np.pi * np.arcsin(coefficient ** np.arange(1, 500) / 2)
    found = [Head(True, autoregression(seed, 30_000, coefficient)).dependence for seed in range(5)]
    assert np.mean(found) == pytest.approx(1 + 2 * ranks.sum(), rel=0.12)


@pytest.mark.parametrize("decimals", [0, 9])
def test_the_lag_one_correlations_are_those_of_scipys_ranks(decimals):
    rows = clustered(0, 1001).round(decimals)
    levels = (stats.rankdata(rows) - 0.5) / len(rows) - 0.5
    scores = levels, levels**4 - np.mean(levels**4)
    expected = [own[1:] @ own[:-1] / (own @ own) for own in scores]
    assert _core.Scores.of(rows).lag_one() == pytest.approx(expected, abs=1e-12)
    assert _core.Scores.of(np.sort(rows)) is None


def test_a_series_is_covered_only_when_it_is_declared():
    covered = [
        [(a := er.assess(x, 0.5, series=flag)).low <= 0.25 <= a.high < 1 for flag in (True, False)]
        for x in (autoregression(seed, 2000, 0.9) for seed in range(200))
    ]
    declared, ignored = np.mean(covered, axis=0)
    assert declared > 0.9 - 3 * np.sqrt(0.09 / 200)
    assert ignored < 0.6


def test_every_row_counts_for_the_value():
    x = autoregression(0, 5000, 0.9)
    declared, ignored = (er.fit_tail(x, series=flag).mean(limit=9) for flag in (True, False))
    assert declared.median == pytest.approx(x.mean(), abs=0.1 * (declared.high - declared.low))
    assert 3 < (declared.high - declared.low) / (ignored.high - ignored.low) < 6


@pytest.mark.parametrize(
    ("draw", "least", "most"),
    [
        (lambda seed: autoregression(seed, 300, 0.5), 0.99, 1),
        (lambda seed: clustered(seed, 1000), 0.95, 1),
        (lambda seed: autoregression(seed, 300, 0), 0, 0.02),
        (lambda seed: np.sort(autoregression(seed, 300, 0)), 0, 0),
        (lambda seed: -np.sort(autoregression(seed, 300, 0).reshape(10, -1)).ravel(), 0, 0),
    ],
)
def test_dependent_rows_get_a_warning_and_others_do_not(draw, least, most):
    assert least <= np.mean([warns(draw(seed)) for seed in range(200)]) <= most


def test_a_declared_series_has_a_note_and_a_sorted_one_a_warning():
    x = autoregression(0, 3000, 0.8)
    result = er.assess(x, 0.3, series=True)
    assert result.warnings == ()
    assert any("independent ones" in note for note in result.notes)
    assert pickle.loads(pickle.dumps(result)).at(0.3).high == result.high
    assert "sorted" in er.fit_tail(np.sort(x), series=True).warnings[0]
    assert "drifts" in er.fit_tail(x + np.arange(3000) / 100, series=True).warnings[0]
    with pytest.raises(er.InputError, match="series must be True or False"):
        er.assess(x, 0.3, series="no")


def test_chunks_and_missing_rows_give_the_same_series():
    da = pytest.importorskip("dask.array")
    x = autoregression(0, 50_000, 0.9)
    whole = er.assess(x, 0.3, series=True)
    chunked = er.assess(da.from_array(x, chunks=3000), 0.3, series=True)
    gapped = er.assess(np.insert(x, [5, 900], np.nan), 0.3, series=True, nan_policy="omit")
    limited = er.assess(x, 0.3, series=True, limits=1000)
    for other in (chunked, gapped, limited):
        assert other.fit._sample.head.dependence == whole.fit._sample.head.dependence > 10
    sent = pickle.loads(pickle.dumps(whole.fit._sample))
    assert np.array_equal(sent.head.rows, x)


def test_a_streamed_file_gets_the_warning_and_the_wider_range(tmp_path, capsys):
    x = autoregression(0, 400_000, 0.9)
    np.save(tmp_path / "x.npy", x)

    def document(*flags):
        with pytest.raises(SystemExit):
            main(["assess", str(tmp_path / "x.npy"), "--alpha", "0.3", "--json", *flags])
        return json.loads(capsys.readouterr().out)

    assert "--series" in document()["warnings"][0]
    declared = document("--series")
    assert declared["warnings"] == []
    assert declared["results"][0]["high"] == pytest.approx(er.assess(x, 0.3, series=True).high)
