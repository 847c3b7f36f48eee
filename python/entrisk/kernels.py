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
    """The plain risk of each of `n_resamples` resamples, drawn with replacement.

    >>> bootstrap([1, 2, 6], 0.5, n_resamples=1000).shape
    (1000,)
    """
    alpha, bits = _checks.aversion(alpha), _checks.seed_bits(seed)
    resamples = _checks.count(n_resamples, "n_resamples", _checks.MAX_RESAMPLES)
    values = _arrays.finite_column(losses)
    return _checked(_core.bootstrap(values, alpha, resamples, bits), values)


def leave_one_out(losses: Any, alpha: float) -> Floats:
    """The plain risk without each loss in turn.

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
    """The plain risk of consecutive blocks of ``len(losses) // n_blocks``. The rest is left out.

    >>> block_risks([1, 3, 2, 6, 99], alpha=0, n_blocks=2).tolist()
    [2.0, 4.0]
    """
    alpha = _checks.aversion(alpha)
    return _per_block(losses, n_blocks, lambda values, n: _core.block_risks(values, alpha, n))


def block_maxima(losses: Any, n_blocks: int) -> Floats:
    """The largest loss of consecutive blocks of ``len(losses) // n_blocks``.

    >>> block_maxima([1, 3, 2, 6, 99], n_blocks=2).tolist()
    [3.0, 6.0]
    """
    return _per_block(losses, n_blocks, _core.block_maxima)


def match_quantiles(q50: float, q90: float, block_size: int) -> tuple[float, float]:
    """The mean and deviation of the normal whose maximum of `block_size` draws has this median
    and this 90% quantile.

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
