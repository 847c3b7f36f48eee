"""Groups, sums and totals from Python. The references are pandas' own."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import entrisk as er
from tests import reference
from tests.cli.test_report import Page

LAYER = {"deductible": 2, "limit": 6}


@pytest.fixture
def frame(rng):
    """Of 1991 to 2020, with no claim in 2004."""
    years = rng.choice([year for year in range(1991, 2021) if year != 2004], 900)
    return pd.DataFrame(
        {
            "claim_no": np.arange(900),
            "Date": pd.to_datetime([f"{year}-{1 + i % 12}-15" for i, year in enumerate(years)]),
            "Line": ["motor", "fire", "fire"] * 300,
            "Paid": rng.lognormal(0, 1, 900),
            "Costs": rng.gamma(2, 0.8, 900),
        }
    )


def figures(result):
    return result.value, result.low, result.high, result.plain, result.expected, result.n


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, dict])
def test_a_group_gets_what_its_rows_alone_would(frame, kind):
    found = er.assess(kind(frame), 0.2, by="Line", years=30, **LAYER)
    assert list(found) == ["Paid, fire", "Costs, fire", "Paid, motor", "Costs, motor"]
    for key, result in found.items():
        column, line = key.split(", ")
        alone = er.assess(frame[column][frame.Line == line], 0.2, years=30, **LAYER)
        assert figures(result) == figures(alone)
    assert found.warnings == ()
    assert "Left out: claim_no (an index or id); Date (dates)" in str(found)


def test_labels_may_be_given_for_each_row(frame):
    named = er.assess(frame[["Line", "Paid"]], 0.2, by="line")
    for labels in (frame.Line, frame.Line.tolist(), pl.Series(frame.Line.tolist())):
        assert er.assess(frame.Paid.to_numpy(), 0.2, by=labels) == named
    assert list(er.assess(frame.Paid, 0.2, by=np.arange(900) % 11 * 1.0)) == list(
        map(str, range(11))
    )
    assert er.assess(frame.Paid, 0, by=frame.Date)[1999].n == (frame.Date.dt.year == 1999).sum()


def test_groups_keep_their_limits_censoring_and_thresholds(frame, rng):
    limits = rng.choice([4, 8, np.nan], 900)
    paid, is_open = np.fmin(frame.Paid + 0.5, limits), rng.random(900) < 0.1
    rows = {"limits": limits, "censored": is_open, "thresholds": rng.choice([0.1, 0.5], 900)}
    found, fire = er.assess(paid, 0.2, by=frame.Line, **rows, **LAYER), frame.Line == "fire"
    alone = er.assess(paid[fire], 0.2, **{name: x[fire] for name, x in rows.items()}, **LAYER)
    assert figures(found["fire"]) == figures(alone)
    assert alone.value != er.assess(paid[fire], 0.2, **LAYER).value


def test_sums_by_year_count_the_empty_one(frame):
    sums = [*(frame.Paid - 2).clip(0, 6).groupby(frame.Date.dt.year).sum(), 0]
    for periods in (frame.Date, frame.Date.dt.year.to_numpy()):
        found = er.assess(frame.Paid, 0.05, sum_by=periods, **LAYER)
        assert (found.n, found.plain) == (30, pytest.approx(reference.risk(sums, 0.05)))
        assert any("no claim falls in them: 2004" in note for note in found.notes)
    more = er.assess(frame.Paid, 0.05, sum_by=frame.Date, scenarios=40, **LAYER)
    assert more.plain == pytest.approx(reference.risk(sums + [0] * 10, 0.05))


def test_a_total_has_a_result_for_each_aversion(frame):
    table = frame[["Paid", "Costs"]]
    for alpha, found in zip(
        (0, 0.3), er.assess(table.to_numpy(), [0, 0.3], total=True, **LAYER), strict=True
    ):
        assert list(found) == ["0", "1", "total"]
        plain = reference.risk((table - 2).clip(0, 6).sum(axis=1), alpha)
        assert found["total"].plain == pytest.approx(plain)
        assert found[0].contribution + found[1].contribution == pytest.approx(plain)
        assert found.to_frame().contribution["total"] == pytest.approx(plain)
    assert list(er.assess(frame, 0.3, total=True, by="Line"))[:3] == [
        "Paid, fire",
        "Costs, fire",
        "total, fire",
    ]


def test_omitting_takes_out_whole_rows_and_warns_of_the_rate(frame):
    frame.loc[3, "Paid"], frame.loc[5, "Line"] = np.nan, None
    found = er.assess(frame, 0.2, by="Line", years=30, nan_policy="omit")
    assert (found["Costs, motor"].n, found["Costs, fire"].n) == (299, 599)
    assert 'nan_policy="omit" took out 2 claims of 900' in found.warnings[0]


def test_claims_bring_all_that_they_know(frame, rng):
    limits = rng.choice([4, 8, np.nan], 900)
    paid = np.fmin(frame.Paid, limits)
    claims = er.Claims(paid, frame.Date, limits=limits, threshold=0.5, period=(1981, 2020))
    listed = paid >= 0.5
    alone = er.assess(paid[listed], 0.2, limits=limits[listed], thresholds=0.5, years=40, **LAYER)
    found = er.assess(claims, 0.2, years=40, **LAYER)
    assert (figures(found), found.warnings) == (figures(alone), ())
    assert "Pass years=40" in er.assess(claims, 0.2, years=30).warnings[0]
    yearly = er.assess(claims, 0, sum_by="year")
    assert (yearly.n, yearly.mean) == (40, pytest.approx(paid[listed].sum() / 40))


def test_the_warnings_of_claims_reach_every_result_and_the_report(frame, tmp_path):
    text = frame.assign(claim_no=frame.claim_no // 2).to_csv(index=False)
    claims = er.read_claims(io.StringIO(text), amount="Paid")
    (warning,) = claims.warnings
    one, several = er.assess(claims, 0.1, sum_by="Date", limit=9), er.assess(claims, 0.1, by="Line")
    assert one.warnings == one.at(0.2).warnings == several["fire"].warnings == (warning,)
    assert warning in one.notes
    assert str(several).count(warning) == 1
    for result, subject in [(one, "one year"), (several, "one loss")]:
        pickle.loads(pickle.dumps(result)).report(tmp_path / "a.html")
        page = Page(tmp_path / "a.html")
        assert page.text.count(warning) == 1
        assert f"The risk of {subject}" in page.text
        assert "svg" in page.tags


def test_events_are_assessed_for_a_year():
    found = er.assess(er.Claims([10, 50], rates=[0.2, 0.01]), 0.1)
    assert found.value == pytest.approx((0.2 * np.expm1(1) + 0.01 * np.expm1(5)) / 0.1)


@pytest.mark.parametrize("threads", [1, 3])
def test_groups_in_batches_get_what_each_would_alone(rng, set_threads, threads):
    set_threads(threads)
    sizes = rng.choice([1, 10, 60, 200], 100)
    labels, losses = np.repeat(np.arange(100), sizes), rng.pareto(2, sizes.sum())
    found = er.assess(losses, 0.3, by=labels)
    assert len(found) == 100
    for label, result in enumerate(found.values()):
        alone = er.assess(losses[labels == label], 0.3)
        assert figures(result) == figures(alone)
        assert result.without_largest == alone.without_largest


def test_single_precision_passes_no_policy_limit(rng):
    limits = rng.uniform(1, 5, 300)
    losses = np.minimum(rng.lognormal(0, 1, 300), limits).astype(np.float32)
    assert (losses > limits * (1 + 1e-9)).any()
    assert er.Claims(losses, limits=limits).warnings == ()
    assert "is passed by" in er.Claims(losses * 1.0001, limits=limits).warnings[0]


@pytest.mark.parametrize(("samples", "warns"), [(["Train", "test"], False), (["s1", "s2"], True)])
def test_a_split_into_training_and_test_rows_is_no_fault(frame, samples, warns):
    found = er.assess(frame.assign(sample=samples * 450), 0.2, by="Line")
    assert any("samples" in warning for warning in found.warnings) == warns


def test_many_groups_fit_again_to_the_same_answer(frame):
    labels = np.arange(900) % 10
    found = er.assess(frame.Paid, 0.2, by=labels, **LAYER)[3]
    alone = er.assess(frame.Paid[labels == 3], 0.2, **LAYER)
    assert not found._basis._fits
    assert found.fit.mean().values.tolist() == alone.fit.mean().values.tolist()
    assert found.without_largest == alone.without_largest


@pytest.mark.parametrize(
    ("losses", "settings", "message"),
    [
        ([1, 2], {"by": "Line"}, "none beside the losses"),
        ([1, 2], {"by": ["a"]}, "by has 1 value for 2 rows"),
        ([1, 2], {"by": ["a", None]}, "position 1, column 'by': the label is missing"),
        ([1, np.nan], {"by": ["a", "b"]}, "nan_policy"),
        ([1, 2], {"scenarios": 5}, "scenarios counts the periods of sum_by"),
        ([1, 2], {"sum_by": [1, 2], "years": 2}, "Choose one"),
        ([1, 2], {"sum_by": [1, 2], "scenarios": 2.5}, "scenarios must be an integer"),
        ({"a": [1.5], "total": [2.5]}, {"total": True}, "named 'total' already"),
        ({"a": ["x"], "b": ["y"]}, {"by": "a"}, "no column of numbers"),
        ({"a": [1.5], "b": ["y"]}, {"by": "c"}, "unknown column 'c'"),
        (pd.Series([1, 2]), {"by": pd.Series(["a", "b"], [1, 0])}, "another order"),
        (er.Claims([1, 2]), {"weights": [1, 1]}, "Drop weights"),
        (np.ones(200_000), {"by": np.arange(200_000)}, "the limit is 100,000. Group by"),
        ([1, 2], {"alpha": np.linspace(0, 1, 10**6)}, "the limit is 10,000"),
        (np.ones((2, 30)), {"alpha": np.linspace(0, 1, 5000)}, "30 columns at 5,000 aversions"),
        (range(99), {"by": range(99), "sum_by": [1] * 99, "scenarios": 10**8}, "limit of"),
    ],
)
def test_bad_input(losses, settings, message):
    with pytest.raises(er.InputError, match=message):
        er.assess(losses, **{"alpha": 0.1} | settings)


def test_a_report_needs_a_folder(tmp_path):
    with pytest.raises(er.InputError, match="folder does not exist"):
        er.assess([1, 2], 0.1).report(tmp_path / "no" / "a.html")
