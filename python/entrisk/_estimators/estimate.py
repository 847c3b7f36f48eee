"""Bias-corrected estimates."""

from collections.abc import Iterable
from typing import Any

from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._estimators.correction import resample_count
from entrisk._estimators.diagnostics import diagnose
from entrisk._estimators.method import Method
from entrisk._estimators.methods import (
    METHODS,
    STREAMING_METHODS,
    Choice,
    require_streaming,
    resolve,
)
from entrisk._estimators.results import Comparison, Estimate, make_estimate
from entrisk._losses import arrays
from entrisk._losses.sample import Sample
from entrisk._measures import cluster


def estimate(
    losses: Any,
    alpha: float,
    method: Choice = "bs-evt",
    *,
    n_resamples: int | None = None,
    seed: Seed = 0,
    nan_policy: str = "raise",
) -> Estimate:
    """Estimate the entropic risk ``log(E[exp(alpha * loss)]) / alpha``, corrected for bias.

    Parameters
    ----------
    losses : array-like, or a Dask array or series
        One column. Larger is worse.
    alpha : float
        The risk aversion, in units of 1/loss: losses beyond about ``1 / alpha`` start to hurt
        more than their size.
    method : str or fitter
        ``"bs-evt"``, ``"bs-match"`` or ``"bs-mle"`` for the parametric bootstrap; ``"saa"`` for
        no correction; ``"delta"``, ``"oic"``, ``"bs"``, ``"dbs"``, ``"loocv"`` or ``"mom"`` for
        a classical one; ``"tail"`` for the value of `assess`, assuming a finite risk; or any
        object with ``fit(losses, alpha, seed)``.
    n_resamples : int, optional
        By default 2,000 for the parametric bootstrap and 1,000 for ``"bs"`` and ``"dbs"``.
    seed : int, Generator or None
        None draws fresh entropy.
    nan_policy : {"raise", "omit"}
        What to do with missing losses.

    Returns
    -------
    Estimate

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    The true risk of these losses is 6:

    >>> import numpy as np
    >>> result = estimate(np.random.default_rng(0).normal(0, 2, 1000), alpha=3)
    >>> round(result.plain, 1), round(result.value, 1)
    (3.9, 4.9)
    """
    chosen, resamples, bits = resolve(method), resample_count(n_resamples), checks.seed_bits(seed)
    sample = _sample(losses, alpha, [chosen], nan_policy)
    return make_estimate(sample, chosen, resamples, bits, diagnose(sample))


def compare(
    losses: Any,
    alpha: float,
    methods: "Iterable[Choice] | Choice | None" = None,
    *,
    seed: Seed = 0,
    nan_policy: str = "raise",
) -> Comparison:
    """Estimate by several methods. Each gives what `estimate` gives with the same seed.

    Parameters
    ----------
    losses : array-like, or a Dask array or series
        One column. Larger is worse.
    alpha : float
        The risk aversion, in units of 1/loss.
    methods : str, fitter, or a sequence of them, optional
        As for `estimate`. By default the ten other than ``"tail"``, or on Dask data the four of
        those that stream.
    seed : int, Generator or None
        None draws fresh entropy.
    nan_policy : {"raise", "omit"}
        What to do with missing losses.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> round(compare([1, 2, 6], 0.5, ["saa", "oic"])["oic"].value, 4)
    4.9128
    """
    if methods is None:
        methods = STREAMING_METHODS if arrays.is_lazy(losses) else METHODS
    chosen: list[Method] = []
    single = isinstance(methods, str) or not isinstance(methods, Iterable)
    for method in map(resolve, [methods] if single else methods):  # type: ignore[arg-type]
        if method not in chosen:
            chosen.append(method)
    if not chosen:
        raise InputError(f"methods is empty. Choose from: {', '.join(METHODS)}")
    bits = checks.seed_bits(seed)
    sample = _sample(losses, alpha, chosen, nan_policy)
    diagnostics = diagnose(sample)
    estimates: dict[str, Estimate] = {}
    for method in chosen:
        result = make_estimate(sample, method, None, bits, diagnostics)
        earlier = sum(other.method == result.method for other in estimates.values())
        estimates[f"{result.method}-{earlier + 1}" if earlier else result.method] = result
    return Comparison(estimates)


def _sample(losses: Any, alpha: float, methods: list[Method], nan_policy: str) -> Sample:
    alpha = checks.aversion(alpha)
    if not arrays.is_lazy(losses):
        return Sample.of(losses, alpha, nan_policy)
    for method in methods:
        require_streaming(method)
    return cluster.sample(losses, alpha, nan_policy, deep=any(m.deep for m in methods))
