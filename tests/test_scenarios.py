import math
import subprocess
import sys

import numpy as np
import pytest

import entrisk as er

stats = pytest.importorskip("scipy.stats")
gamma_copula = er.scenarios.gamma_copula


def test_the_mixtures_have_the_published_risks():
    assert er.scenarios.two_normals().risk(3) == pytest.approx(6.381109229763889, rel=1e-13)
    risks = [er.scenarios.project(z).risk(3) for z in (0.4, 0.6, 0.8)]
    truths = [-3.840064225994562, -2.5400736095019183, 0.6799263904911527]
    assert risks == pytest.approx(truths, rel=1e-12)


def test_projects_scale_the_same_outcomes():
    whole, half = (er.scenarios.project(z).sample(50, seed=1) for z in (1, 0.5))
    np.testing.assert_allclose(half, whole / 2)


@pytest.mark.parametrize("shape", [0.1, 1, 10, 1e4])
def test_the_table_agrees_with_scipy_far_into_both_tails(shape):
    z = np.random.default_rng(0).uniform(-7, 8.5, 2000)
    exact = np.where(
        z < 0, stats.gamma.ppf(stats.norm.cdf(z), shape), stats.gamma.isf(stats.norm.sf(z), shape)
    )
    found = er.scenarios._gamma_of(z, er.scenarios._log_quantiles(shape))
    np.testing.assert_allclose(found, exact, rtol=1e-6 / min(shape, 1))


@pytest.mark.parametrize(
    "correlation", [0.0, 0.5, -0.4, [[1, 0.8, 0], [0.8, 1, -0.3], [0, -0.3, 1]]]
)
def test_marginals_and_correlations(correlation):
    n, shapes, scales = 20_000, [0.5, 8, 10], [2, 0.41, 0.45]
    uniforms = stats.gamma.cdf(gamma_copula(n, shapes, scales, correlation), shapes, scale=scales)
    assert min(stats.kstest(column, "uniform").pvalue for column in uniforms.T) > 1e-3
    expected = np.where(np.eye(3), 1, correlation)
    error = np.abs(np.corrcoef(stats.norm.ppf(uniforms).T) - expected)
    assert (error <= 4 * (1 - expected**2) / math.sqrt(n) + 1e-12).all()


def test_a_correlation_of_one_repeats_the_column():
    losses = gamma_copula(100, 10, [1, 1, 2], 1)
    np.testing.assert_allclose(losses, losses[:, :1] * [1, 1, 2], rtol=1e-12)


def test_seeds_and_shapes():
    np.testing.assert_array_equal(gamma_copula(9, 2, 1), gamma_copula(9, 2, 1))
    assert not np.array_equal(gamma_copula(9, 2, 1), gamma_copula(9, 2, 1, seed=None))
    assert gamma_copula(0, [1, 2], 1).shape == (0, 2)
    assert gamma_copula(3, 1, 1, np.eye(4)).shape == (3, 4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-1, 1, 1), "n must be"),
        ((5, [1, 0], 1), "shapes must be above 0"),
        ((5, 1, math.nan), "scales has 1 missing"),
        ((5, [1, 2], [1, 2, 3]), "2 shapes and 3 scales"),
        ((5, [1, 2, 3], 1, -0.6), "from -0.5 to 1"),
        ((5, [1, 2, 3], 1, np.eye(2)), "square matrix"),
        ((5, 1, 1, [[1, 0.5], [0.2, 1]]), "symmetric"),
        ((5, 1, 1, [[1, 2], [2, 1]]), "semidefinite"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(er.InputError, match=cause):
        gamma_copula(*arguments)


def test_only_the_copula_needs_scipy():
    code = (
        "import sys; sys.modules['scipy'] = None; from entrisk import scenarios;"
        "scenarios.project(); scenarios.gamma_copula(1, 1, 1)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "MissingDependencyError: gamma_copula needs scipy" in done.stderr
    assert "entrisk[studies]" in done.stderr
