import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import entrisk as er
from entrisk._estimators.methods import STREAMING_METHODS


def assert_same(found, expected, scale):
    assert found.n == expected.n
    assert abs(found.value - expected.value) <= 1e-11 * scale
    assert found.diagnostics.pareto_k == pytest.approx(expected.diagnostics.pareto_k)
    assert found.diagnostics.effective_n == pytest.approx(expected.diagnostics.effective_n)


@pytest.mark.parametrize("order", ["random", "ascending", "descending"])
@pytest.mark.parametrize("alpha", [0, 1e-12, 0.3, 4])
@pytest.mark.parametrize("zeros", [0, 0.999])
def test_any_chunks_in_any_order(rng, order, alpha, zeros):
    losses = rng.gamma(2, 1, 50_000) * (rng.random(50_000) >= zeros)
    fed = {"random": losses, "ascending": np.sort(losses), "descending": np.sort(losses)[::-1]}
    parts = [er.Accumulator(alpha, tail_size=700) for _ in range(3)]
    for chunk in np.split(fed[order], np.sort([0, 0, 1, *rng.integers(0, 50_000, 40)])):
        parts[rng.integers(3)].update(chunk)
    total = parts[0].merge(parts[1].merge(parts[2])).merge(er.Accumulator(alpha))
    assert (total.mean, total.largest) == (pytest.approx(losses.mean()), losses.max())
    for method in STREAMING_METHODS:
        assert_same(total.estimate(method, 3), er.estimate(losses, alpha, method, seed=3), 20)


@pytest.mark.parametrize("alpha", [1e-15, 1e-2, 30])
def test_many_tiny_updates_do_not_drift(alpha):
    losses = np.linspace(0, 1, 30_000)
    total = er.Accumulator(alpha)
    for loss in losses:
        total.update([loss])
    step = alpha / (len(losses) - 1)
    exact = math.log(math.expm1(step * len(losses)) / math.expm1(step) / len(losses)) / alpha
    assert abs(total.risk() - (0.5 if alpha < 1e-9 else exact)) < 1e-13


def test_the_tail_is_enough_at_every_size():
    for n in [*range(4, 200), 9999, 10_000]:
        losses = np.arange(n, dtype=float)
        assert er.Accumulator(0.1).update(losses).estimate() == er.estimate(losses, 0.1)


def test_a_short_tail_is_refused_not_guessed(rng):
    short = er.Accumulator(1, tail_size=50).update(rng.normal(size=10_000))
    for total in (short, er.Accumulator(1).merge(short).update(rng.normal(size=10_000))):
        assert total.risk() == pytest.approx(0.5, abs=0.1)
        with pytest.raises(er.InputError, match="larger tail_size"):
            total.estimate()


def test_merging_with_itself_doubles_it(rng):
    losses = rng.normal(size=500)
    total = er.Accumulator(2).update(losses)
    assert_same(total.merge(total).estimate(), er.estimate(np.tile(losses, 2), 2), 4)


def test_threads_may_share_one(rng):
    losses, total = rng.normal(size=400_000), er.Accumulator(2, tail_size=2000)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(total.update, np.split(losses, 200)))
    assert_same(total.estimate(), er.estimate(losses, 2), 5)


def test_bad_input_changes_nothing():
    total = er.Accumulator(1).update([1, 2, 3, 4])
    for call, cause in [
        (lambda: total.update([9, math.nan]), "missing"),
        (lambda: total.merge(er.Accumulator(2)), "one alpha"),
        (lambda: total.merge([1, 2]), "use update"),
        (lambda: total.estimate("bs-mle"), "saa, delta, oic, bs-evt"),
        (lambda: total.estimate(er.EVT("consecutive")), "in memory"),
        (lambda: er.Accumulator(1).risk(), "empty"),
    ]:
        with pytest.raises(er.InputError, match=cause):
            call()
    assert total.estimate() == er.estimate([1, 2, 3, 4], 1)
