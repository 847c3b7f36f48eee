"""The hot loops, for building estimators of your own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks as _checks
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._losses import arrays as _arrays
from entrisk._losses.arrays import Floats

__all__ = ["block_maxima", "block_risks", "bootstrap", "leave_one_out", "match_quantiles"]


def bootstrap(losses: Any, alpha: float, n_resamples: int, seed: Seed = 0) -> Floats:
    """The plain risk of each of many resamples, drawn with replacement.

    Parameters
    ----------
    losses : array-like
        One column of finite losses. Larger is worse.
    alpha : float
        The risk aversion, in units of 1/loss.
    n_resamples : int
        How many resamples to draw, each as long as `losses`.
    seed : int, Generator or None
        None draws fresh entropy.

    Returns
    -------
    ndarray
        One risk for each resample.

    References
    ----------
    B. Efron (1979). Bootstrap methods: another look at the jackknife. The Annals of Statistics
    7(1), 1-26.

    Examples
    --------
    >>> bootstrap([1, 2, 6], 0.5, n_resamples=1000).shape
    (1000,)
    """
    alpha, bits = _checks.aversion(alpha), _checks.seed_bits(seed)
    resamples = _checks.count(n_resamples, "n_resamples", _checks.MAX_RESAMPLES)
    values = _arrays.finite_column(losses)
    return _checked(_core.bootstrap(values, alpha, resamples, bits), values)


def leave_one_out(losses: Any, alpha: float) -> Floats:
    """The plain risk without each loss in turn, in a time linear in their number.

    Parameters
    ----------
    losses : array-like
        One column of at least two finite losses.
    alpha : float
        The risk aversion, in units of 1/loss.

    Returns
    -------
    ndarray
        Entry i is the risk of all the losses but loss i.

    Examples
    --------
    >>> leave_one_out([1, 2, 6], alpha=0).round(6).tolist()
    [4.0, 3.5, 1.5]
    """
    alpha, values = _checks.aversion(alpha), _column(losses)
    if len(values) < 2:
        raise InputError("too few losses: leaving one out needs at least 2, and there is 1")
    # NumPy asks for huge pages, which makes filling a new array much quicker.
    risks = np.empty_like(values)
    _core.leave_one_out(values, alpha, risks)
    return _checked(risks, values)


def block_risks(losses: Any, alpha: float, n_blocks: int) -> Floats:
    """The plain risk of each of several consecutive blocks.

    Parameters
    ----------
    losses : array-like
        One column of finite losses. Larger is worse.
    alpha : float
        The risk aversion, in units of 1/loss.
    n_blocks : int
        Each block has ``len(losses) // n_blocks`` losses. Those left over at the end are unused.

    Returns
    -------
    ndarray
        One risk for each block.

    Examples
    --------
    >>> block_risks([1, 3, 2, 6, 99], alpha=0, n_blocks=2).tolist()
    [2.0, 4.0]
    """
    alpha = _checks.aversion(alpha)
    return _per_block(losses, n_blocks, lambda values, n: _core.block_risks(values, alpha, n))


def block_maxima(losses: Any, n_blocks: int) -> Floats:
    """The largest loss of each of several consecutive blocks.

    Parameters
    ----------
    losses : array-like
        One column of finite losses. Larger is worse.
    n_blocks : int
        Each block has ``len(losses) // n_blocks`` losses. Those left over at the end are unused.

    Returns
    -------
    ndarray
        One maximum for each block.

    Examples
    --------
    >>> block_maxima([1, 3, 2, 6, 99], n_blocks=2).tolist()
    [3.0, 6.0]
    """
    return _per_block(losses, n_blocks, _core.block_maxima)


def match_quantiles(q50: float, q90: float, block_size: int) -> tuple[float, float]:
    """The normal whose maximum over a block has two given quantiles.

    Parameters
    ----------
    q50 : float
        The median of a block's maximum.
    q90 : float
        Its 90% quantile, at least `q50`.
    block_size : int
        The draws in a block.

    Returns
    -------
    tuple of float
        The normal's mean and standard deviation.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> [round(value, 4) for value in match_quantiles(10, 12, block_size=100)]
    [1.9648, 3.2637]
    """
    q50, q90 = _checks.real(q50, "q50"), _checks.real(q90, "q90")
    if q90 < q50:
        raise InputError(f"q90 ({q90:g}) must be at least q50 ({q50:g}). Are they swapped?")
    size = _checks.count(block_size, "block_size", _checks.MAX_SAMPLE_SIZE)
    return _core.match_quantiles([q50, q90], size)


def _column(losses: Any) -> Floats:
    values = np.ascontiguousarray(_arrays.as_column(losses), dtype=np.float64)
    _arrays.refuse_empty(values, "losses")
    return values


def _per_block(losses: Any, n_blocks: int, kernel: Callable[[Floats, int], Floats]) -> Floats:
    blocks = _checks.count(n_blocks, "n_blocks", _checks.MAX_BLOCKS)
    values = _column(losses)
    if blocks > len(values):
        raise InputError(f"too few losses: {len(values):,} cannot fill {blocks:,} blocks")
    if not np.isfinite(values[len(values) - len(values) % blocks :]).all():
        _arrays.refuse_non_finite(values, "losses")
    return _checked(kernel(values, blocks), values)


def _checked(results: Floats, losses: Floats) -> Floats:
    """The kernels turn a bad loss into NaN, so clean losses need no pass of their own."""
    if not np.isfinite(results).all():
        _arrays.refuse_non_finite(losses, "losses")
        raise InputError("sums of these losses overflow a float. Change their unit.")
    return results
