"""Synthetic losses with known distributions: those of the studies, for your own experiments."""

import functools
from typing import Any

import numpy as np

from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._base.optional import require
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._models import GaussianMixture

__all__ = ["gamma_copula", "project", "two_normals"]

_REACH = 9.0
"""The normal-to-gamma table spans this many deviations each way: all but 2e-19 of the draws."""

_STEPS = 2**14
_CHUNK = 2**13


def two_normals() -> GaussianMixture:
    """The loss of study B: weights 0.7 and 0.3, means 0.5 and 1, deviations 2 and 1.

    Returns
    -------
    GaussianMixture
        With its exact ``risk``, and ``sample`` to draw from it.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> round(two_normals().risk(3), 4)
    6.3811
    """
    return GaussianMixture([0.7, 0.3], [0.5, 1], [2, 1])


def project(exposure: float = 1.0) -> GaussianMixture:
    """The loss of study C: a gain on average, with a volatile component that samples understate.

    Parameters
    ----------
    exposure : float
        Multiplies the loss. With one seed, every exposure draws the same outcomes, scaled.

    Returns
    -------
    GaussianMixture
        Five normals, with their exact ``risk``, and ``sample`` to draw from them.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> [round(project(exposure).risk(3), 2) for exposure in (0.4, 0.6, 0.8)]
    [-3.84, -2.54, 0.68]
    """
    exposure = checks.non_negative(exposure, "exposure")
    means, stds = np.array([[-19.5, -19, -18.5, -18, -17.5], [4 / 25, 1 / 4, 4 / 9, 1, 4]])
    return GaussianMixture([0.16, 0.28, 0.23, 0.20, 0.13], exposure * means, exposure * stds)


def gamma_copula(
    n: int, shapes: Any, scales: Any, correlation: Any = 0.0, *, seed: Seed = 0
) -> Floats:
    """Draw gamma losses joined by a Gaussian copula, as in study D. Needs the extra ``studies``.

    Correlated normals are mapped to gamma quantiles through a table, with a relative error
    under ``1e-6 / min(shape, 1)``.

    Parameters
    ----------
    n : int
        The number of scenarios.
    shapes, scales : float or array-like
        One for each column, or one for all.
    correlation : float or matrix
        Of the underlying normals. One number applies to every pair. The losses themselves are
        slightly less correlated.
    seed : int, Generator or None
        None draws fresh entropy.

    Returns
    -------
    ndarray
        A row for each scenario.

    References
    ----------
    U. Sadana, E. Delage and A. Georghiou. Mitigating optimistic bias in entropic risk
    estimation and optimization. arXiv:2409.19926, 2024.

    Examples
    --------
    >>> losses = gamma_copula(100_000, [10, 8], [0.45, 0.5], correlation=0.5)
    >>> losses.mean(axis=0).round(1)
    array([4.5, 4. ])
    """
    n = checks.count(n, "n", checks.MAX_DRAWS, least=0)
    shapes, scales = _positive(shapes, "shapes"), _positive(scales, "scales")
    if len(shapes) != len(scales) and 1 not in (len(shapes), len(scales)):
        raise InputError(
            f"there are {len(shapes)} shapes and {len(scales)} scales. "
            "Give one for each column, or one for all."
        )
    root = _square_root(correlation, max(len(shapes), len(scales)))
    tables = [_log_quantiles(shape) for shape in np.broadcast_to(shapes, len(root)).tolist()]
    rng, losses = checks.generator(seed), np.empty((n, len(root)))
    for start in range(0, n, _CHUNK):
        chunk = losses[start : start + _CHUNK]
        normals = root @ rng.standard_normal(chunk.shape).T
        for column, table in enumerate(tables):
            chunk[:, column] = _gamma_of(normals[column], table)
        chunk *= scales
    return losses


def _positive(values: Any, name: str) -> Floats:
    column = arrays.finite_column(np.atleast_1d(arrays.as_real(values, name)), name)
    checks.positive(column.min(), name)
    checks.count(len(column), f"the number of {name}", checks.MAX_HOUSEHOLDS)
    return column


def _square_root(correlation: Any, columns: int) -> Floats:
    """The symmetric root, which unlike Cholesky's also exists at a correlation of 1."""
    matrix = arrays.as_real(correlation, "correlation").astype(np.float64)
    if matrix.ndim == 0:
        value, least = checks.real(matrix, "correlation"), -1 / max(columns - 1, 1)
        if not least <= value <= 1:
            raise InputError(
                f"one correlation for {columns} columns must be from {least:g} to 1, not {value:g}"
            )
        matrix = np.where(np.eye(columns), 1.0, value)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or columns not in (1, len(matrix)):
        raise InputError(
            "correlation must be one number, or a square matrix with a row for each column of "
            f"losses ({columns}), but has shape {matrix.shape}"
        )
    matrix = arrays.finite_table(matrix, "correlation")
    if not (np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)):
        raise InputError("correlation must be symmetric, with ones on its diagonal")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-9:
        raise InputError(
            f"no normals have these correlations: the matrix has the eigenvalue {values[0]:.3g}. "
            "Make it positive semidefinite."
        )
    root: Floats = vectors * np.sqrt(np.where(values < 1e-12, 0, values)) @ vectors.T
    return root


@functools.lru_cache(maxsize=32)
def _log_quantiles(shape: float) -> Floats:
    """The log of the unit gamma's quantile at evenly spaced normal scores."""
    special = require("scipy.special", "studies", "gamma_copula")
    scores = np.linspace(-_REACH, _REACH, _STEPS + 1)
    # Each half from its own tail probability, which keeps its digits.
    lower = special.gammaincinv(shape, special.ndtr(scores[scores < 0]))
    upper = special.gammainccinv(shape, special.ndtr(-scores[scores >= 0]))
    return arrays.frozen(np.log(np.maximum(np.concatenate([lower, upper]), 1e-300)))


def _gamma_of(normals: Floats, table: Floats) -> Floats:
    # The even spacing finds each interval without the search that `np.interp` makes.
    position = (normals + _REACH) * (_STEPS / (2 * _REACH))
    index = position.astype(np.intp).clip(0, _STEPS - 1)
    below = table.take(index)
    values: Floats = np.exp(below + (position - index) * (table.take(index + 1) - below))
    return values
