"""The identities that every assessment obeys, and its verdicts."""

import gc
import json
import math
import pickle
import tracemalloc
import weakref

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import entrisk as er
from tests import reference

DRAWS = {
    "normal": lambda rng, n: rng.normal(3, 1, n),
    "gamma": lambda rng, n: rng.gamma(3, 1, n),
    "Pareto": lambda rng, n: 2 * rng.pareto(2, n),
    "counts": lambda rng, n: rng.poisson(4, n).astype(float),
    "mostly none": lambda rng, n: rng.lognormal(1, 1, n) * (rng.random(n) < 0.2),
    "capped": lambda rng, n: np.minimum(rng.lognormal(1, 1, n), 12),
}
TERMS = [{}, {"limit": 40.0}, {"deductible": 4.5, "limit": 6.0}, {"deductible": 2.5}]
ALPHAS = [0, 1e-12, 1e-4, 0.01, 0.1, 0.3, 1, 3, 30, 1e4, 1e300]


def figures(result):
    return np.array([result.value, result.low, result.high, result.plain, result.mean])


@pytest.fixture(params=[(name, n) for name in DRAWS for n in (400, 50_000)], ids=str)
def losses(request, rng):
    name, n = request.param
    return DRAWS[name](rng, n)


@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_a_shift_and_a_currency_move_the_result_as_they_should(losses, terms):
    base = er.assess(losses, 0.3, **terms)
    scaled = er.assess(1e3 * losses, 0.3e-3, **{name: 1e3 * x for name, x in terms.items()})
    # The draws read the smaller losses of a long sample from a histogram with fixed borders.
    blur = 1e-5 * losses.std() * (len(losses) > 30_000)
    assert figures(scaled) / 1e3 == pytest.approx(figures(base), rel=1e-8, abs=1e-15 + blur)
    assert figures(scaled)[3:] / 1e3 == pytest.approx(figures(base)[3:], rel=1e-8)

    # A deductible moves along and the payments stay. Without one, the limit and the payments move.
    moved = {name: x + 100 * (name == next(iter(terms))) for name, x in terms.items()}
    shifted = er.assess(losses + 100, 0.3, **moved)
    shift = 0 if "deductible" in terms else 100
    assert figures(shifted) - shift == pytest.approx(figures(base), rel=1e-7, abs=1e-9 + blur)
    assert base.verdict == scaled.verdict == shifted.verdict


def test_row_order_and_threads_change_nothing(losses, rng, set_threads):
    losses = np.tile(losses, 12) if len(losses) > 1000 else losses
    set_threads(1)
    alone = er.assess(losses, 0.3, limit=40)
    set_threads(3)
    assert er.assess(losses, 0.3, limit=40) == alone
    for order in (rng.permutation(losses), np.sort(losses)):
        assert figures(er.assess(order, 0.3, limit=40)) == pytest.approx(figures(alone), rel=1e-10)


@pytest.mark.parametrize("terms", TERMS[1:3], ids=str)
def test_under_a_limit_the_risk_is_ordered_bounded_and_rising(losses, terms):
    curve = np.array([figures(each) for each in er.assess(losses, 0.3, **terms).at(ALPHAS)])
    value, low, high = curve.T[:3]
    assert (low <= value).all()
    assert (value <= high).all()
    assert curve.max() <= terms["limit"]
    assert np.diff(curve, axis=0).min() >= -1e-12
    assert curve[1] == pytest.approx(curve[0], rel=1e-9, abs=1e-12)


def test_with_no_limit_each_finite_draw_is_continuous_at_zero(losses):
    zero = er.assess(losses, 0)
    means, risks = (zero.fit.risk(alpha).values for alpha in (0, 1e-15))
    finite = np.isfinite(risks)
    assert risks[finite] == pytest.approx(means[finite], rel=1e-9)
    assert zero.low < losses.mean() < zero.high
    assert zero.infinite_probability < 0.05


@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_plain_is_exact_and_at_is_a_new_assessment(losses, terms):
    paid = np.clip(losses - terms.get("deductible", 0), None, terms.get("limit"))
    paid = np.maximum(paid, 0) if "deductible" in terms else paid
    first = er.assess(losses, 0.05, **terms)
    assert first.mean == pytest.approx(paid.mean(), rel=1e-12)
    for alpha in (0.02, 0.7, 5):
        fresh, reused = er.assess(losses, alpha, **terms), first.at(alpha)
        assert fresh.plain == pytest.approx(reference.risk(paid, alpha), rel=1e-11)
        error = 1e-4 * losses.std() if len(losses) > 30_000 else 0
        assert figures(reused) == pytest.approx(figures(fresh), rel=0, abs=error)


def test_the_seed_moves_the_value_by_under_a_fiftieth_of_the_range(losses):
    for terms in ({"alpha": 0.05}, {"alpha": 0.6}, {"alpha": 0.6, "limit": 40}):
        results = [er.assess(losses, seed=seed, **terms) for seed in range(8)]
        if all(result.verdict != "infinite" for result in results):
            values = np.array([result.value for result in results])
            assert np.abs(values - values[0]).max() < 0.02 * (results[0].high - results[0].low)


def test_every_vector_path_agrees(simd, rng):
    losses = rng.gamma(3, 1, 40_003)
    found = figures(er.assess(losses, 0.5, deductible=1, limit=25))
    er._core.cap_simd("portable")
    assert found == pytest.approx(figures(er.assess(losses, 0.5, deductible=1, limit=25)), rel=1e-7)


def test_the_verdicts(rng):
    assert er.assess(rng.normal(size=1000), 0.5).verdict == "settled"
    assert er.assess(rng.normal(size=1000), 6).verdict == "extrapolated"

    heavy = rng.pareto(1.5, 5000)
    result = er.assess(heavy, 0.1)
    assert (result.verdict, result.value, result.high) == ("infinite", math.inf, math.inf)
    assert result.infinite_probability > 0.9
    median = np.sort(heavy)[len(heavy) // 2]
    limits = [median + times * (heavy.max() - median) for times in (1, 2, 10)]
    assert list(result.by_limit) == pytest.approx(limits)
    for limit, under in result.by_limit.items():
        assert under == er.assess(heavy, 0.1, limit=limit)
    assert result.low == next(iter(result.by_limit.values())).low
    assert "state the real limit" in result.notes[0]
    assert sum(result.tail.values()) == pytest.approx(1)

    mild = result.at(1e-6)
    assert (mild.limit, mild.by_limit) == (pytest.approx(limits[2]), {})
    assert mild.value == er.assess(heavy, 1e-6, limit=mild.limit).value
    assert any("was assumed" in note for note in mild.notes)


def test_a_value_that_one_loss_decides_says_so(rng):
    result = er.assess(np.append(rng.normal(35, 12, 46), 200), 0.05, limit=200)
    assert "rests mostly on one loss" in result.notes[0]
    assert result.without_largest < result.value / 2


def test_a_tie_at_a_cap_is_the_limit_and_a_chance_tie_is_not(rng):
    capped = np.minimum(rng.lognormal(0, 1, 1000), 8)
    found = er.assess(capped, 2, deductible=3)
    assert (found.limit, found.infinite_probability) == (5, 0)
    assert figures(found) == pytest.approx(figures(er.assess(capped, 2, deductible=3, limit=5)))
    assert "tie at 8, as capped losses do" in found.warnings[0]
    assert er.assess(capped, 2, limit=20).value > 8
    assert all(er.assess(rng.poisson(3, 500), 0.2).limit is None for _ in range(50))


def test_one_loss_at_the_limit_is_not_censored_and_two_are(rng):
    losses = np.sort(rng.pareto(2, 500))
    limit, fit = losses[-1], er.fit_tail(losses)
    alone = er.assess(losses, 0.1, limit=limit).value
    assert alone == fit.risk(0.1, limit=limit).median
    assert alone == pytest.approx(er.assess(losses, 0.1, limit=limit * (1 + 1e-6)).value, rel=1e-5)
    losses[-2] = limit
    censored = er.fit_tail(losses, censored=losses == limit).risk(0.1, limit=limit).median
    assert er.assess(losses, 0.1, limit=limit).value == pytest.approx(censored, rel=1e-9)
    assert censored != pytest.approx(er.fit_tail(losses).risk(0.1, limit=limit).median, rel=1e-3)


def test_without_largest_is_the_value_of_the_others(rng):
    losses = rng.gamma(2, 1, 300)
    others = np.delete(losses, losses.argmax())
    for terms in ({}, {"limit": 30, "years": 4}):
        assert (
            er.assess(losses, 0.4, **terms).without_largest == er.assess(others, 0.4, **terms).value
        )


def test_without_largest_under_a_trial_limit_is_that_of_a_stated_one(rng):
    losses = rng.pareto(1.5, 2000)
    trials = er.assess(losses, 0.05).by_limit
    stated = [er.assess(np.sort(losses)[:-1], 0.05, limit=limit).value for limit in trials]
    assert len(stated) == 3
    assert [trial.without_largest for trial in trials.values()] == pytest.approx(stated, rel=1e-9)


def test_a_loading_does_not_count_a_column_of_sums(rng):
    parts = rng.gamma(2, 1, (300, 2))
    with_sums = er.assess(np.column_stack([parts, parts.sum(axis=1)]), loading=0.1)
    assert with_sums["2"].plain == pytest.approx(1.1 * parts.sum(axis=1).mean())


def test_a_value_that_is_likely_infinite_is_not_to_be_quoted(rng):
    results = [er.assess(rng.lognormal(0, 0.5, 300), 0.01) for _ in range(40)]
    doubtful = [r for r in results if r.limit is None and r.infinite_probability > 0.5]
    assert len(doubtful) > 3
    assert {result.verdict for result in doubtful} == {"extrapolated"}
    assert all("State the limit" in result.notes[0] for result in doubtful)


def test_a_huge_gain_has_no_say_at_a_positive_aversion(rng):
    losses = rng.gamma(4, 1.3, 400)
    with_gain = er.assess(np.append(losses, -999_999), 0.2)
    assert figures(with_gain)[:3] == pytest.approx(figures(er.assess(losses, 0.2))[:3], rel=0.03)


@pytest.mark.parametrize("n", range(1, 21))
def test_up_to_twenty_losses_get_their_plain_risk(rng, n):
    losses = rng.exponential(size=n)
    result = er.assess(losses, 0.5)
    assert (result.verdict, result.low, result.high) == ("plain", None, None)
    assert result.value == pytest.approx(reference.risk(losses, 0.5))
    assert "fewer than 20 losses" in result.notes[0]


@pytest.mark.parametrize("n", [1000, 100_000])
@pytest.mark.parametrize(
    ("make", "alpha", "truth"),
    [
        (lambda rng, n: np.full(n, 7.0), 1, 7),
        (lambda rng, n: 10.0 * (rng.random(n) < 0.3), 0.1, 10 * math.log(0.7 + 0.3 * math.e)),
        (
            lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.01),
            0.2,
            5 * math.log(1.0025),
        ),
        (lambda rng, n: rng.poisson(0.7, n), 0.5, 1.4 * math.expm1(0.5)),
        (lambda rng, n: np.round(rng.gamma(9, 1000, n), -3), 2e-4, -45e3 * math.log(0.8) + 8.3),
        (lambda rng, n: np.minimum(rng.random(n), 0.5), 1, math.log(1.5 * math.exp(0.5) - 1)),
        (lambda rng, n: -rng.gamma(2, 1, n), 1, -2 * math.log(2)),
    ],
    ids=["constant", "two values", "99% zeros", "counts", "thousands", "half capped", "gains"],
)
def test_awkward_samples(rng, make, alpha, truth, n):
    losses = make(rng, n).astype(float)
    result, weights = er.assess(losses, alpha), np.exp(alpha * losses)
    error = weights.std() / weights.mean() / alpha / math.sqrt(n)
    assert abs(result.value - truth) <= 4 * error + 1e-12
    if result.verdict != "plain":
        assert result.high - result.low == pytest.approx(2 * 1.645 * error, rel=0.25)


def test_layers_that_nothing_reaches(rng):
    losses = rng.pareto(2, 500)
    above = er.assess(losses, 0.05, deductible=1.5 * losses.max(), limit=10)
    assert (above.plain, above.mean, above.verdict) == (0, 0, "extrapolated")
    assert 0 < above.low < above.value < above.high < 0.1
    assert min(er.assess(losses, 1, deductible=1.5 * losses.max()).by_limit) > 0
    assert not figures(er.assess(losses, 0.05, deductible=1, limit=0)).any()
    assert not figures(er.assess(losses, 0.05, limit=0)).any()


def test_a_distant_limit_is_integrated_to_its_end(rng):
    losses = rng.pareto(2, 2000)
    for limit in (1e6, 1e12, 1e100):
        assert 0.99 * limit < er.assess(losses, 1, limit=limit).value <= limit


def test_it_keeps_no_array_and_stops_growing(rng):
    losses = rng.normal(size=3_000_000)
    tracemalloc.start()
    result = er.assess(losses, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e5
    assert len(pickle.dumps(result)) < 1.1 * len(pickle.dumps(er.assess(losses[:50_000], 1)))
    alive = weakref.ref(losses)
    del losses
    gc.collect()
    assert alive() is None


def test_it_pickles_prints_and_is_strict_json(losses):
    result = er.assess(losses, 0.3, deductible=1)
    copied = pickle.loads(pickle.dumps(result))
    assert (copied, copied.at(0.1), copied.to_dict()) == (result, result.at(0.1), result.to_dict())
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"] == result.verdict
    assert float(result) == result.value
    assert result.notes[0] in repr(result)


def test_a_table_gives_each_column_its_own(rng):
    frame = pd.DataFrame(rng.gamma(2, 1, (300, 2)), columns=["fire", "<flood>"])
    frame.iloc[5, 1] = np.nan
    table = er.assess(frame, 0.2, nan_policy="omit")
    assert dict(table) == {name: er.assess(frame[name].dropna(), 0.2) for name in frame}
    assert table.to_frame().loc["<flood>", "n"] == 299
    assert pickle.loads(pickle.dumps(table)).to_dict() == table.to_dict()
    assert "&lt;flood&gt;" in table._repr_html_()


@pytest.mark.parametrize("order", [np.asarray, np.sort, lambda x: -np.sort(-x)])
def test_chunks_give_what_the_whole_gives(rng, order):
    losses = order(np.minimum(rng.gamma(2, 1, 300_000), 9))
    whole = figures(er.assess(losses, 0.6, deductible=1, limit=12))
    for size in (20_000, 70_000):
        lazy = figures(er.assess(da.from_array(losses, size), 0.6, deductible=1, limit=12))
        assert lazy[[0, 3, 4]] == pytest.approx(whole[[0, 3, 4]], rel=1e-11)
        assert lazy[1:3] == pytest.approx(whole[1:3], abs=0.05 * (whole[2] - whole[1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give alpha or loading"),
        ({"alpha": 1, "loading": 0.1}, "not both"),
        ({"alpha": -1}, "at least 0"),
        ({"alpha": []}, "empty"),
        ({"alpha": 1, "confidence": 90}, "such as 0.9"),
        ({"alpha": 1, "deductible": 1, "limit": -1}, "limit must be at least 0"),
        ({"alpha": 1, "years": 0}, "years must be above 0"),
        ({"loading": 15}, "no alpha gives a loading of 15.*0.15 means 15%"),
        ({"loading": 0.1, "deductible": 99}, "lower the deductible"),
        ({"loading": 0.1, "losses": [-3, 1]}, "mean payment, and that is -1"),
        ({"alpha": 1, "weights": [1, -1, 1]}, "at least 0"),
        ({"alpha": 1, "weights": [0, 0, 0]}, "all 0"),
        ({"alpha": 1, "losses": [1, np.nan]}, "nan_policy"),
        ({"alpha": 1, "losses": np.append(np.ones(99_999), np.nan)}, "position 99999"),
        ({"alpha": 1, "losses": np.append(np.arange(99_999), np.inf)}, "infinite"),
        ({"alpha": 1, "losses": np.append(np.arange(99_999), -np.inf)}, "infinite"),
        ({"alpha": 1, "losses": [np.nan], "nan_policy": "omit"}, "empty"),
        ({"alpha": 1, "losses": [0, 1e200]}, "Change their unit"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(er.InputError, match=message):
        er.assess(**{"losses": [1, 2, 6], **arguments})
