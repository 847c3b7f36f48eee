"""The parametric bootstrap."""

import math
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._losses import arrays
from entrisk._models import Gamma, GaussianMixture, Model

REPLICATES = 2000


def bias_correction(
    model: Model,
    alpha: float,
    n: int,
    *,
    n_resamples: int | None = None,
    sampler: str = "auto",
    seed: Seed = 0,
) -> float:
    """How far the plain risk of `n` draws from `model` falls short of the model's own risk.

    It is a median over replicates, so where there is little bias it can be slightly negative.

    Parameters
    ----------
    model : GaussianMixture, Gamma, or any object with ``risk(alpha)`` and ``sample(n, seed)``
    alpha : float
        The risk aversion.
    n : int
        The sample size.
    n_resamples : int, optional
        Replicates; 2,000 by default.
    sampler : {"auto", "tail", "full"}
        ``"full"`` draws every value. ``"tail"`` takes a time that does not depend on `n`, and
        exists for our two models only. ``"auto"`` is ``"tail"`` wherever that exists.
    seed : int, Generator or None

    Returns
    -------
    float
        Infinite if the model's risk is.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> round(bias_correction(GaussianMixture([1], [0], [2]), alpha=3, n=1000), 1)
    1.7
    """
    alpha = checks.aversion(alpha)
    n = checks.count(n, "n", checks.MAX_SAMPLE_SIZE)
    sampler = checks.choice(sampler, "sampler", ("auto", "tail", "full"))
    replicates = resample_count(n_resamples) or REPLICATES
    return shortfall(model, alpha, n, replicates, checks.seed_bits(seed), sampler)[0]


def resample_count(n_resamples: int | None) -> int | None:
    """Check a given number of resamples."""
    if n_resamples is None:
        return None
    return checks.count(n_resamples, "n_resamples", checks.MAX_RESAMPLES)


def shortfall(
    model: Model, alpha: float, n: int, replicates: int, seed: int, sampler: str = "auto"
) -> tuple[float, float]:
    """The correction and its standard error, from checked arguments."""
    if not all(callable(getattr(model, method, None)) for method in ("risk", "sample")):
        raise InputError(
            "a model needs the methods risk(alpha) and sample(n, seed), "
            f"and {type(model).__name__} does not have both"
        )
    # Not isinstance: a subclass may have its own risk or sampler.
    native = type(model) in (GaussianMixture, Gamma)
    if sampler == "tail" and not native:
        raise InputError('sampler="tail" needs a GaussianMixture or a Gamma. Use "auto" or "full".')
    if (sampler == "full" or not native) and n > checks.MAX_DRAWS:
        raise InputError(
            f"n is {n:,}, and the limit for drawing every value is {checks.MAX_DRAWS:,}. "
            'Use a GaussianMixture or a Gamma with sampler="tail".'
        )
    if alpha == 0:
        return 0.0, 0.0
    if type(model) is GaussianMixture:
        values = _core.shortfalls(model._rows(), alpha, n, replicates, sampler == "full", seed)
        return _core.median_with_error(values)
    truth: Any = model.risk(alpha)
    if isinstance(truth, float | np.floating) and truth == math.inf:
        return math.inf, 0.0
    truth = checks.real(truth, "the model's risk")
    if type(model) is Gamma and sampler != "full":
        values = _core.gamma_shortfalls((model.shape, model.scale), alpha, n, replicates, seed)
        return _core.median_with_error(values)
    rng = checks.generator(seed)
    risks = np.array([_sampled_risk(model, alpha, n, rng) for _ in range(replicates)])
    return _core.median_with_error(truth - risks)


def _sampled_risk(model: Model, alpha: float, n: int, rng: Any) -> float:
    name = "the model's sample"
    draws = arrays.as_column(model.sample(n, seed=rng), name)
    if len(draws) != n:
        raise InputError(f"{name} has {len(draws):,} values, but {n:,} were asked for")
    result = _core.risk(draws, alpha)
    if not math.isfinite(result):
        arrays.refuse_non_finite(draws, name)
    return result
