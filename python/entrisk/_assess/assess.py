"""The public door."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrisk._assess.assessment import Assessment, assessments
from entrisk._assess.basis import Basis, Settings
from entrisk._assess.labelled import assess_labelled
from entrisk._assess.loading import aversion_for, loading_warnings, pooled_aversion
from entrisk._assess.request import Request, aversions_or_loading
from entrisk._assess.table import Assessments
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._claims.claims import Claims
from entrisk._contracts.terms import Terms
from entrisk._losses import arrays, labels
from entrisk._losses.weights import checked_weights
from entrisk._tail.rows import Exposure, sample_of

_MOST_WITH_FITS = 1000
"""A fit takes over 100 kB."""


def assess(
    losses: Any,
    alpha: Any = None,
    *,
    loading: float | None = None,
    deductible: float | None = None,
    limit: float | None = None,
    years: float | None = None,
    weights: Any = None,
    by: Any = None,
    sum_by: Any = None,
    scenarios: int | None = None,
    total: bool = False,
    limits: Any = None,
    censored: Any = None,
    thresholds: Any = None,
    prior: str = "general",
    series: bool = False,
    confidence: float = 0.9,
    seed: Seed = 0,
    nan_policy: str = "raise",
) -> Any:
    """How large the entropic risk could be: a value, an interval, and what they rest on.

    Hundreds of shapes of tail, from bounded to Pareto, are weighed against the largest losses.
    Each implies a risk ``log(E[exp(alpha * payment)]) / alpha``, where the payment is
    ``min(max(loss - deductible, 0), limit)``.

    Parameters
    ----------
    losses : array-like, Claims, or a Dask array or series
        One column, or a table with a row for each loss. Larger is worse. Give them before the
        deductible and the limit: those outside the layer tell the shape of the tail too.
        `Claims` bring their limits, censoring, threshold and rates, and their warnings.
    alpha : float or sequence of float, optional
        The risk aversion, in units of 1/loss. Give this or `loading`.
    loading : float, optional
        Use the alpha at which the plain risk is ``(1 + loading)`` times the mean. A table gets
        one alpha, from its row totals, without any column that is the sum of the others.
    deductible : float, optional
        The part of each loss that is not paid. Without one, gains stay gains.
    limit : float, optional
        The most that is paid of one loss. Without one, many ties at the largest loss are taken
        as the limit.
    years : float, optional
        The rows are the claims of this many years, and the risk is that of one year's total,
        for a Poisson number of claims.
    weights : array-like, optional
        Probabilities of the rows, or with ``years=1`` their annual rates. Weighted scenarios are
        a model and not a sample, so they get their plain risk and no interval.
    by : str or array-like, optional
        A result for each group of rows: the name of a column, or a label for each row. Dates are
        grouped by their year. With this, `sum_by` or `total`, a frame's text, dates and ids are
        left out, as a file's are, and ``nan_policy="omit"`` omits whole rows.
    sum_by : str or array-like, optional
        Add up the payments of each year or event first. A year with no row counts as 0. For
        `Claims`, ``"year"`` names their dates.
    scenarios : int, optional
        With `sum_by`: how many periods there were, those with no row included.
    total : bool
        Add the sum of the columns, named ``"total"``, and give each result its `contribution`.
    limits, censored, thresholds, prior
        As in `fit_tail`: each row's policy limit; whether it is only a lower bound; the amount
        under which it would not have been listed; and ``"general"`` or ``"claims"``.
    series : bool
        The rows are in time order, and may depend on each other. All of them count, and the
        interval is as wide as their effective number calls for.
    confidence : float
        The level of the interval.
    seed : int, Generator or None
        None draws fresh entropy.
    nan_policy : {"raise", "omit"}
        What to do with missing losses. Each column omits its own.

    Returns
    -------
    Assessment or Assessments
        The first for one column, and the second for several, or with `by` or `total`. A sequence
        of `alpha` gives a list.

    Examples
    --------
    A year of the layer 20 in excess of 10, from 2,000 claims in ten years:

    >>> import numpy as np
    >>> claims = 3 * np.random.default_rng(0).pareto(1.8, 2000)
    >>> layer = assess(claims, loading=0.15, deductible=10, limit=20, years=10)
    >>> round(layer.mean), round(layer.value), round(layer.low), round(layer.high)
    (132, 151, 126, 180)
    """
    alphas, loading = aversions_or_loading(alpha, loading)
    terms = Terms.checked(deductible, limit)
    settings = Settings.checked(terms, years, confidence, seed, prior, series)
    omit = arrays.omits_missing(nan_policy)
    losses, weights = arrays.with_own_weights(losses, weights)
    if isinstance(losses, Claims) or total or any(x is not None for x in (by, sum_by, scenarios)):
        request = Request(settings, alphas, loading, total=bool(total))
        rows = {"limits": limits, "censored": censored, "thresholds": thresholds}
        tables = assess_labelled(losses, request, (by, sum_by, scenarios), weights, rows, omit)
        return tables if np.ndim(alpha) else tables[0]
    exposure = Exposure.checked(losses, limits, censored, thresholds)
    if arrays.is_lazy(losses):
        sample = sample_of(losses, settings.empty_sample(alphas), None, weights, omit)
        basis = Basis(sample, settings)
        found = alphas or [aversion_for(loading, basis)]
        cautions = () if alphas else loading_warnings(basis, found[0])
        results: list[Any] = assessments(basis, found, cautions)
    else:
        results = _in_memory(losses, weights, exposure, settings, alphas, loading, omit)
    return results if np.ndim(alpha) else results[0]


def _in_memory(
    losses: Any,
    weights: Any,
    exposure: Exposure,
    settings: Settings,
    alphas: list[float],
    loading: float,
    omit: bool,
) -> list[Any]:
    values = arrays.column_or_table(losses)
    table = values.reshape(len(values), -1)
    Request(settings, alphas, loading).refuse_too_many(table.shape[1])
    if weights is not None:
        weights = checked_weights(weights, losses, len(table))
    if table.shape[1] > 1 or not alphas:
        if not omit:
            arrays.refuse_non_finite(values, "losses", can_omit=True)
        arrays.refuse_infinite(values, "losses")
    names = labels.column_names(losses) or tuple(map(str, range(table.shape[1])))
    cautions: tuple[str, ...] = ()
    if not alphas:
        alpha, cautions = pooled_aversion(table, weights, names, settings, loading)
        alphas = [alpha]

    def of_column(column: NDArray[Any]) -> list[Assessment]:
        sample = sample_of(column, settings.empty_sample(alphas), exposure, weights, omit)
        basis = Basis(sample, settings)
        results = assessments(basis, alphas, cautions)
        if table.shape[1] > _MOST_WITH_FITS:
            basis.forget_fits()
        return results

    if table.shape[1] == 1:
        return of_column(table[:, 0])
    if len(set(names)) < len(names):
        raise InputError(f"two columns have one name, among {list(names)!r:.200}. Rename one.")
    columns = [_named(name, of_column, table[:, j]) for j, name in enumerate(names)]
    return [Assessments(dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)]


def _named(name: str, work: Callable[[Any], list[Assessment]], column: Any) -> list[Assessment]:
    try:
        return work(column)
    except InputError as error:
        raise InputError(f"column {name!r}: {error}") from None
