"""The entropic value at risk."""

from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._losses import arrays
from entrisk._measures import columns


def evar(
    losses: Any,
    level: float = 0.95,
    *,
    weights: Any = None,
    axis: int = 0,
    nan_policy: str = "raise",
) -> Any:
    """The plain entropic value at risk: the least of ``risk(alpha) - log(1 - level) / alpha``.

    It needs no unit: twice the losses have twice the EVaR. It lies between the conditional value
    at risk and the largest loss, and is that loss once its probability reaches ``1 - level``.
    Like `risk`, it is the sample's own, and too low as an estimate.

    Parameters
    ----------
    losses : array-like or torch tensor
        One or two dimensions. Larger is worse, so negate returns.
    level : float
        The confidence level, from 0 (the mean) to 1 (the largest loss).
    weights : array-like, optional
        One for each scenario, at least 0. They need not sum to 1.
    axis : int
        The axis that the scenarios lie along.
    nan_policy : {"raise", "omit"}
        What to do with missing losses.

    Returns
    -------
    float, ndarray or tensor
        A float for one column, and an array for a table. A tensor gives a tensor on the same
        device, with its graph.

    References
    ----------
    A. Ahmadi-Javid (2012). Entropic value-at-risk: a new coherent risk measure. Journal of
    Optimization Theory and Applications 155(3), 1105-1123.

    Examples
    --------
    >>> round(evar([1, 2, 6], level=0.5), 4)
    5.5408
    >>> evar([1, 2, 6], level=0.95)
    6.0
    """
    level, omit = checked_level(level), arrays.omits_missing(nan_policy)
    losses, weights = arrays.with_own_weights(losses, weights, axis)
    if arrays.is_tensor(losses):
        from entrisk._measures import tensor

        return tensor.measured(tensor.least_bound, level, losses, weights, axis, omit)
    if arrays.is_lazy(losses):
        raise InputError("evar reads the losses several times. Compute the Dask data first.")
    values, axis, weights = columns.checked(losses, weights, axis)
    if omit:
        arrays.refuse_infinite(values, "losses")
    results = []
    for name, column in columns.named(values, axis):
        kept, kept_weights = columns.present(column, weights, name) if omit else (column, weights)
        try:
            doubles = np.ascontiguousarray(kept, dtype=np.float64)
            results.append(_core.evar(doubles, kept_weights, level)[0])
        except InputError:
            # The core notices values that are not finite, so clean data need no pass of their own.
            columns.refuse_faults(values, omit)
            raise
    return results[0] if values.ndim == 1 else np.array(results)


def checked_level(level: Any) -> float:
    """The confidence level of an EVaR."""
    number = checks.real(level, "level")
    if not 0 <= number <= 1:
        raise InputError(f"level must be a probability from 0 to 1, such as 0.95, not {number:g}")
    return number
