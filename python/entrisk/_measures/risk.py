"""The plain entropic risk."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._measures import columns

_SAFE = 1e290
"""Beyond this, sums and differences of losses may have overflowed."""


def risk(
    losses: Any, alpha: float, *, weights: Any = None, axis: int = 0, nan_policy: str = "raise"
) -> Any:
    """The plain entropic risk, ``log(mean(exp(alpha * losses))) / alpha``.

    As an estimate of the true risk this is too low. `estimate` corrects it.

    Parameters
    ----------
    losses : array-like, torch tensor, or Dask array, bag, series or frame
        One or two dimensions. Larger is worse.
    alpha : float
        The risk aversion, in units of 1/loss. At 0 the risk is the mean.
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
    H. Föllmer and A. Schied (2002). Convex measures of risk and trading constraints. Finance and
    Stochastics 6(4), 429-447.

    Examples
    --------
    >>> round(risk([1, 2, 6], alpha=0.5), 4)
    4.1962
    """
    alpha = checks.aversion(alpha)
    omit = arrays.omits_missing(nan_policy)
    if type(losses) is not np.ndarray:
        losses, weights = arrays.with_own_weights(losses, weights, axis)
        if arrays.is_tensor(losses):
            from entrisk._measures import tensor

            return tensor.measured(tensor.log_mean_exp, alpha, losses, weights, axis, omit)
        if arrays.is_lazy(losses):
            if weights is not None:
                raise InputError("weights cannot be used with Dask data. Compute the data first.")
            from entrisk._measures import cluster

            return cluster.risk(losses, alpha, axis, nan_policy)
    values, axis, weights = columns.checked(losses, weights, axis)
    if values.ndim == 1:
        result = _quick(values, alpha, weights)
        if abs(result) < _SAFE:
            return result
        columns.refuse_faults(values, omit)
        return _careful(values, alpha, weights, "losses")

    table = values.T if axis else values
    if weights is None:
        results = _core.column_risks(table, alpha)
    else:
        results = np.array([_quick(column, alpha, weights) for column in table.T])
    doubtful = np.flatnonzero(~(np.abs(results) < _SAFE))
    if doubtful.size:
        columns.refuse_faults(values, omit)
    for j in doubtful:
        results[j] = _careful(table[:, j], alpha, weights, f"{'row' if axis else 'column'} {j}")
    return results


def _quick(column: NDArray[Any], alpha: float, weights: Floats | None) -> float:
    """The risk, or NaN if a loss is not finite."""
    if weights is None:
        return _core.risk(column, alpha)
    return _core.weighted_risk(column, weights, alpha)


def _careful(column: NDArray[Any], alpha: float, weights: Floats | None, name: str) -> float:
    """The risk of a column that has missing or enormous losses."""
    column, weights = columns.present(column, weights, name)
    result = _quick(column, alpha, weights)
    if abs(result) < _SAFE:
        return result
    unit = 2.0**100
    return _quick(column / unit, min(alpha * unit, 1e300), weights) * unit
