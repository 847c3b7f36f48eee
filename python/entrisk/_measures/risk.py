"""The plain entropic risk."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._measures import cluster

_SAFE = 1e290
"""Beyond this, sums and differences of losses may have overflowed."""


def risk(
    losses: Any, alpha: float, *, weights: Any = None, axis: int = 0, nan_policy: str = "raise"
) -> Any:
    """The plain entropic risk, ``log(mean(exp(alpha * losses))) / alpha``.

    As an estimate of the true risk this is too low. `estimate` corrects it.

    Parameters
    ----------
    losses : array-like, torch tensor, or Dask array or series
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
            return _tensor_risk(losses.to_dense(), alpha, weights, axis, omit)
        if arrays.is_lazy(losses):
            if weights is not None:
                raise InputError("weights cannot be used with Dask data. Compute the data first.")
            return cluster.risk(losses, alpha, _scenario_axis(losses, axis), nan_policy)
    values = arrays.as_real(losses, "losses")
    axis = _scenario_axis(values, axis)
    arrays.refuse_empty(values, "losses")
    if weights is not None:
        if axis:
            labels.refuse_other_orders(labels.orders(weights=weights), losses)
        else:
            labels.refuse_other_rows(weights, losses)
        weights = _checked_weights(weights, values.shape[axis])
    if values.ndim == 1:
        result = _quick(values, alpha, weights)
        if abs(result) < _SAFE:
            return result
        _refuse_faults(values, omit)
        return _careful(values, alpha, weights, "losses")

    table = values.T if axis else values
    if weights is None:
        results = _core.column_risks(table, alpha)
    else:
        results = np.array([_quick(column, alpha, weights) for column in table.T])
    doubtful = np.flatnonzero(~(np.abs(results) < _SAFE))
    if doubtful.size:
        _refuse_faults(values, omit)
    for j in doubtful:
        results[j] = _careful(table[:, j], alpha, weights, f"{'row' if axis else 'column'} {j}")
    return results


def _scenario_axis(values: Any, axis: int) -> int:
    if values.ndim not in (1, 2):
        raise InputError(
            f"losses must be a column or a table, but has the shape {tuple(values.shape)}"
        )
    if type(axis) is int and axis == 0:
        return 0
    if not isinstance(axis, int | np.integer) or not -values.ndim <= axis < values.ndim:
        raise InputError(f"axis must be {'0' if values.ndim == 1 else '0 or 1'}, not {axis!r}")
    return int(axis) % int(values.ndim)


def _checked_weights(weights: Any, n: int) -> Floats:
    values = np.ascontiguousarray(arrays.as_column(weights, "weights"), dtype=np.float64)
    if len(values) != n:
        raise InputError(f"there are {len(values):,} weights for {n:,} scenarios. Give one each.")
    low, high = float(values.min()), float(values.max())
    if not math.isfinite(low + high):
        arrays.refuse_non_finite(values, "weights")
    if low < 0:
        where = int(np.argmax(values < 0))
        raise InputError(f"weights must be at least 0, but position {where} is {values[where]:g}")
    if high == 0:
        raise InputError("weights are all 0. At least one must be positive.")
    return values if 1e-10 < high < 1e10 else values / high


def _quick(column: NDArray[Any], alpha: float, weights: Floats | None) -> float:
    """The risk, or NaN if a loss is not finite."""
    if weights is None:
        return _core.risk(column, alpha)
    return _core.weighted_risk(column, weights, alpha)


def _refuse_faults(values: NDArray[Any], omit: bool) -> None:
    if omit:
        arrays.refuse_infinite(values, "losses")
    else:
        arrays.refuse_non_finite(values, "losses", can_omit=True)


def _careful(column: NDArray[Any], alpha: float, weights: Floats | None, name: str) -> float:
    """The risk of a column that has missing or enormous losses."""
    kept = ~np.isnan(column) if weights is None else ~np.isnan(column) & (weights > 0)
    if not kept.any():
        raise InputError(f"{name} is empty once its missing values are omitted")
    column, weights = column[kept], None if weights is None else weights[kept]
    result = _quick(column, alpha, weights)
    if abs(result) < _SAFE:
        return result
    unit = 2.0**100
    return _quick(column / unit, min(alpha * unit, 1e300), weights) * unit


def _tensor_risk(losses: Any, alpha: float, weights: Any, axis: int, omit: bool) -> Any:
    from entrisk._measures.tensor import all_finite, tensor_risk

    axis = _scenario_axis(losses, axis)
    if losses.is_complex() or losses.numel() == 0 or not all_finite(losses):
        # The array route raises the right error, if there is one to raise.
        policy = "omit" if omit else "raise"
        risk(arrays.as_real(losses, "losses"), alpha, weights=weights, axis=axis, nan_policy=policy)
    if weights is not None:
        checked = _checked_weights(weights, losses.shape[axis])
        weights = weights if arrays.is_tensor(weights) else checked
    return tensor_risk(losses, alpha, axis, weights, omit)
