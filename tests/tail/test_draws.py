"""Every answer is a function of the same draws, and each draw is a distribution."""

import json
import math
import pickle
from itertools import pairwise

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import entrisk as er

MAKERS = {
    "normal": lambda rng, n: rng.normal(3, 1, n),
    "uniform": lambda rng, n: rng.uniform(0, 6, n),
    "Pareto": lambda rng, n: 2 * rng.pareto(1.5, n),
    "counts": lambda rng, n: rng.poisson(4, n).astype(float),
    "rounded": lambda rng, n: np.round(rng.lognormal(1, 1, n), 1),
    "mostly none": lambda rng, n: rng.lognormal(1, 1, n) * (rng.random(n) < 0.4),
    "capped": lambda rng, n: np.minimum(rng.lognormal(1, 1, n), 9),
    "settled flat": lambda rng, n: np.where(rng.random(n) < 0.2, 2.0, rng.lognormal(1, 1, n)),
}


@st.composite
def samples(draw):
    """The arguments of `fit_tail`, for complete, censored, truncated or limited losses."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    losses = MAKERS[draw(st.sampled_from(list(MAKERS)))](rng, draw(st.integers(200, 1500)))
    arguments = {"prior": draw(st.sampled_from(["general", "claims"]))}
    kinds = draw(st.sets(st.sampled_from(["limits", "censored", "thresholds"])))
    if "limits" in kinds:
        arguments["limits"] = rng.choice([4.05, 7.05, 30, np.nan], len(losses))
        losses = np.fmin(losses, arguments["limits"])
    if "censored" in kinds:
        arguments["censored"] = rng.random(len(losses)) < 0.1
    if "thresholds" in kinds:
        arguments["thresholds"] = rng.choice([-9, 0.45, 1.55], len(losses))
    return {"losses": losses, **arguments}


fits = samples().map(lambda arguments: er.fit_tail(**arguments))
amounts, aversions = st.floats(0.01, 40), st.sampled_from([0, 1e-9, 0.02, 0.3, 2, 50])


def risks(fit, alpha, deductible, limit):
    return fit.risk(alpha, deductible=deductible, limit=limit).values


@given(fits, aversions, amounts, amounts, st.sampled_from([1e-7, 0.5]))
def test_a_layer_rises_with_alpha_and_limit_and_falls_with_the_deductible(fit, alpha, d, m, step):
    base = risks(fit, alpha, d, m)
    wider, higher = risks(fit, alpha, d, m + step), risks(fit, alpha, d + step, m)
    # Neither change moves any payment by more than the step, so there is no jump.
    for change in (wider - base, base - higher):
        assert -1e-10 <= change.min() <= change.max() <= step + 1e-10
    assert (risks(fit, alpha * (1 + step) + 1e-10, d, m) >= base - 1e-10).all()
    assert 0 <= base.min() <= base.max() <= m


@given(fits, amounts, amounts, amounts)
def test_expected_losses_of_adjacent_layers_add_up(fit, d, first, second):
    parts = risks(fit, 0, d, first), risks(fit, 0, d + first, second)
    assert sum(parts) == pytest.approx(risks(fit, 0, d, first + second), rel=1e-9, abs=1e-12)
    cells = fit._layer_means([d, d + first, d + first + second])
    assert cells == pytest.approx(np.column_stack(parts), rel=1e-9, abs=1e-12)


@settings(max_examples=25)
@given(fits, st.sampled_from([0, 0.1, 1]), st.floats(0.3, 0.99))
def test_the_measures_are_those_of_each_draws_own_quantiles(fit, alpha, level):
    """Quadrature over the quantile function shares no code with the integrals."""
    edges = np.unique(np.r_[0:1:1500j, 1 - np.geomspace(1e-7, 0.05, 1500), level])
    weights, losses = np.diff(edges), fit._quantiles((edges[1:] + edges[:-1]) / 2)[::16]
    # A cap that was found bounds the quantiles, but not a stated limit.
    top = min([8.0, *(tie.amount for tie in fit._ties if tie.kind == "cap")])
    paid, terms = np.clip(losses, 1, top) - 1, {"deductible": 1, "limit": top - 1}

    def risk(alpha):
        return np.log(np.exp(alpha * paid) @ weights) / alpha if alpha else paid @ weights

    assert fit.risk(alpha, **terms).values[::16] == pytest.approx(risk(alpha), abs=5e-3)
    assert fit.exceedance(2.345).values[::16] == pytest.approx((losses > 2.345) @ weights, abs=1e-3)
    worst = weights * (edges[:-1] >= level) / (1 - level)
    assert fit.tvar(level, **terms).values[::16] == pytest.approx(paid @ worst, abs=0.02)
    bounds = [risk(a) - math.log1p(-level) / a for a in np.geomspace(0.05, 60, 60)]
    least = np.minimum(np.min(bounds, axis=0), top - 1)
    assert fit.evar(level, **terms).values[::16] == pytest.approx(least, rel=0.02)


@given(samples(), st.data())
def test_a_change_of_a_billionth_moves_nothing(arguments, data):
    losses = arguments["losses"]
    rank = data.draw(st.one_of(st.integers(0, 30), st.integers(0, len(losses) - 1)))
    moved = losses.copy()
    moved[np.argsort(-losses)[rank]] *= 1 + data.draw(st.sampled_from([1e-9, -1e-9]))
    before, after = er.fit_tail(**arguments), er.fit_tail(**arguments | {"losses": moved})
    assert [tie[1:] for tie in after._ties] == [tie[1:] for tie in before._ties]
    for terms in ({"limit": 40}, {"deductible": 5, "limit": 10}):
        assert after.risk(0.4, **terms).median == pytest.approx(
            before.risk(0.4, **terms).median, rel=1e-3, abs=1e-12
        )


def test_samples_follow_the_mixture_of_the_draws(rng):
    limits = rng.choice([5, 20, np.nan], 400)
    fit = er.fit_tail(np.fmin(rng.lognormal(0, 1.5, 400), limits), limits=limits)
    losses = fit.sample(400_000, seed=1)
    for amount in (0.5, 4.99, 5, 19, 60, 300):
        chance = fit.exceedance(amount).mean
        assert abs((losses > amount).mean() - chance) < 4 * math.sqrt(chance / len(losses))
    assert (fit.sample(9, seed=1) == losses[:9]).all()


def test_infinities_are_kept_and_summarised_last(rng):
    fit = er.fit_tail(rng.gamma(2, 1, 300))
    risks = fit.risk(0.7)
    finite = risks.values[np.isfinite(risks.values)]
    assert 0 < risks.infinite_probability == 1 - len(finite) / 512 < 1
    assert risks.mean == math.inf
    assert [risks.low, risks.median, risks.high] == pytest.approx(
        np.quantile(finite, [0.05, 0.5, 0.95])
    )
    assert np.isfinite(fit.risk(0.7, limit=1e9).values).all()


@pytest.mark.parametrize(("power", "least", "most"), [(3, 0, 0.01), (1.3, 0, 0.1), (0.7, 0.9, 1)])
def test_a_mean_is_infinite_only_where_the_pareto_power_is_one_or_less(rng, power, least, most):
    fit = er.fit_tail(rng.pareto(power, 20_000))
    assert least <= fit.mean().infinite_probability <= most
    assert (fit.mean().values >= fit.mean(limit=1e100).values * (1 - 1e-9)).all()
    if power > 1:
        assert fit.mean().low < 1 / (power - 1) < fit.mean().high


def test_a_heavy_mean_is_the_sum_of_its_layers_however_remote(rng):
    fit = er.fit_tail(rng.pareto(1.2, 2000))
    edges = [0, 1e3, 1e12, 1e20]
    layers = [fit.mean(deductible=d, limit=e - d) for d, e in pairwise(edges)]
    parts = [layer.values for layer in (*layers, fit.mean(deductible=edges[-1]))]
    whole = fit.mean(deductible=0).values
    finite = np.isfinite(whole)
    assert (parts[-1] > 1e-3 * whole)[finite].any()
    assert whole[finite] == pytest.approx(sum(parts)[finite], rel=1e-9)


def test_the_body_has_the_mean_and_the_variance_of_a_bayesian_bootstrap(rng):
    losses = rng.lognormal(0, 1, 2000)
    fit = er.fit_tail(losses)
    for amount in (0.2, 1, 5):
        share, draws = (losses > amount).mean(), fit.exceedance(amount).values
        error = math.sqrt(share * (1 - share) / len(losses))
        assert abs(draws.mean() - share) < 0.05 * error
        assert draws.std() == pytest.approx(error, rel=0.15)


def test_the_smaller_losses_of_a_long_sample_keep_their_quantiles(rng):
    losses = rng.lognormal(0, 2, 1_000_000)
    fit = er.fit_tail(losses)
    for level in (0.01, 0.5, 0.9):
        found, own = fit.quantile(level), np.quantile(losses, level)
        assert abs(found.median - own) < 0.1 * (found.high - found.low)
        assert fit.exceedance(own).low < 1 - level < fit.exceedance(own).high


def test_dask_reads_each_chunk_once_and_in_any_order(rng):
    losses, reads = rng.normal(50, 3, 400_000), []

    def read(chunk):
        reads.append(len(chunk))
        return chunk

    lazy = da.from_array(losses, 20_000).map_blocks(read, meta=np.empty(0))
    er.assess((lazy - lazy.mean()) / lazy.std(), 0.5)
    assert len(reads) == 20
    whole = er.fit_tail(losses).risk(0.3, deductible=45, limit=40).values
    for order in (losses[::-1], np.sort(losses)):
        found = er.fit_tail(da.from_array(order, 37_000)).risk(0.3, deductible=45, limit=40)
        assert found.values == pytest.approx(whole, rel=1e-10)


@settings(max_examples=10)
@given(fits)
def test_it_pickles_prints_and_is_strict_json(fit):
    copy, risks = pickle.loads(pickle.dumps(fit)), fit.risk(0.5)
    assert (copy.to_dict(), repr(copy), copy.risk(0.5)) == (fit.to_dict(), repr(fit), risks)
    assert pickle.loads(pickle.dumps(risks)) == risks
    assert len(json.loads(json.dumps(risks.to_dict(), allow_nan=False))["values"]) == 512
    assert sum(fit.families.values()) == pytest.approx(1)
    assert fit.to_frame()["weight"].sum() > 0.9


LOSSES = np.arange(1.0, 101)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"losses": LOSSES[:20]}, "fewer than 20 losses"),
        ({"losses": []}, "empty"),
        ({"losses": np.ones((50, 2))}, "one column at a time"),
        ({"censored": True}, "neither censored"),
        ({"censored": LOSSES}, "true or false, but position 1 is 2"),
        ({"limits": [1, 2]}, "2 values for 100 losses"),
        ({"limits": LOSSES - 1}, "above 0, or NaN for none"),
        ({"limits": pd.Series(LOSSES)[::-1], "losses": pd.Series(LOSSES)}, "another order"),
        ({"limits": 5, "losses": da.from_array(LOSSES)}, "Dask"),
        ({"limits": 500, "losses": np.append(LOSSES, np.nan)}, "nan_policy"),
        ({"thresholds": 1e6}, "in one unit"),
        ({"prior": "flat"}, "general, claims"),
        ({"confidence": 90}, "such as 0.9"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(er.InputError, match=message):
        er.fit_tail(**{"losses": LOSSES, **arguments})


@pytest.mark.parametrize("measure", ["quantile", "tvar", "evar"])
def test_a_level_is_a_probability(measure):
    with pytest.raises(er.InputError, match=r"such as 0\.99"):
        getattr(er.fit_tail(LOSSES), measure)(99)


@pytest.mark.parametrize("arguments", [([], 0.9), (["a"], 0.9), ([1.0, 2.0], 90)])
def test_draws_refuse_what_is_no_draw(arguments):
    with pytest.raises(er.InputError):
        er.Draws(*arguments)
