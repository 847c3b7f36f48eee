import math

import numpy as np
import pytest
from scipy import integrate, stats

import entrisk as er
from tests import studied


def test_mixture_risk():
    for case in studied.CASES.values():
        risk = case.exposure * case.model.risk(studied.ALPHA * case.exposure)
        assert risk == pytest.approx(case.truth, abs=1e-13)
    assert studied.B.risk(1e-18) == studied.B.mean == pytest.approx(0.65)
    assert studied.B.risk(1e6) == pytest.approx(0.5 + 2e6 + math.log(0.7) / 1e6, rel=1e-15)


def test_gamma_risk():
    moment = integrate.quad(lambda x: math.exp(2 * x) * stats.gamma.pdf(x, 15, scale=0.24), 0, 80)
    assert er.Gamma(15, 0.24).risk(2) == pytest.approx(math.log(moment[0]) / 2)
    assert er.Gamma(15, 0.24).risk(0) == er.Gamma(15, 0.24).risk(1e-30) == pytest.approx(3.6)
    assert er.Gamma(2, 0.5).risk(2) == math.inf


@pytest.mark.parametrize(
    ("model", "cdf"),
    [
        (studied.B, lambda x: 0.7 * stats.norm.cdf(x, 0.5, 2) + 0.3 * stats.norm.cdf(x, 1, 1)),
        (er.Gamma(3, 2), stats.gamma(3, scale=2).cdf),
    ],
)
def test_samples(model, cdf):
    assert stats.kstest(model.sample(20_000, seed=1), cdf).pvalue > 1e-3
    assert (model.sample(5, seed=1) == model.sample(5, seed=1)).all()
    assert (model.sample(5) != model.sample(5)).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: er.GaussianMixture([0.5, 0.6], [0, 0], [1, 1]), "sum to 1"),
        (lambda: er.GaussianMixture([2, -1], [0, 0], [1, 1]), "at least 0"),
        (lambda: er.GaussianMixture([1], [0, 0], [1]), "one length"),
        (lambda: er.GaussianMixture([1], [0], [-1]), "stds"),
        (lambda: er.GaussianMixture([1], [math.nan], [1]), "means has 1 missing"),
        (lambda: er.GaussianMixture(*np.full((3, 100), 0.01)), "limit of 64"),
        (lambda: er.Gamma(0, 1), "shape"),
        (lambda: studied.B.sample(10**12), "limit"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(er.InputError, match=cause):
        make()
