"""The ten named methods, and fitters as methods: what each adds to the plain risk."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.arrays import Floats
from entrisk._base.errors import InputError
from entrisk._base.sample import Sample, square_blocks
from entrisk._estimators.correction import REPLICATES, shortfall
from entrisk._fitters import EVT, MLE, BuiltInFitter, Fitter, Match
from entrisk._models import Model

Method: TypeAlias = "str | Fitter"

RESAMPLES = 1000


class Correction(NamedTuple):
    """What a method adds to the plain risk, with its Monte Carlo error (NaN if unknown)."""

    amount: float
    error: float = 0.0
    model: Model | None = None


def _mean_with_error(values: Floats) -> Correction:
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return Correction(float(values.mean()), float(error))


def _bootstrap(sample: Sample, resamples: int, seed: int) -> Correction:
    risks = _core.bootstrap(sample.values(), sample.alpha, resamples, seed)
    return _mean_with_error(sample.summary.risk - risks)


def _double_bootstrap(sample: Sample, resamples: int, seed: int) -> Correction:
    risks = _core.double_bootstrap(sample.values(), sample.alpha, resamples, seed)
    outer, inner = (sample.summary.risk - risks).reshape(-1, 2).T
    return _mean_with_error(3 * outer - inner)


def _median_of_blocks(sample: Sample, _: int, seed: int) -> Correction:
    blocks = square_blocks(sample.n)[0]
    risks = _core.block_risks(_core.shuffled(sample.values(), seed), sample.alpha, blocks)
    median, error = _core.median_with_error(risks)
    return Correction(median - sample.summary.risk, error)


_CLASSICAL: dict[str, Callable[[Sample, int, int], Correction]] = {
    "saa": lambda sample, *_: Correction(0.0),
    "delta": lambda sample, *_: Correction(sample.summary.optimism / 2),
    "oic": lambda sample, *_: Correction(sample.summary.optimism),
    "bs": _bootstrap,
    "dbs": _double_bootstrap,
    "loocv": lambda sample, *_: Correction(_core.loocv(sample.values(), sample.summary)),
    "mom": _median_of_blocks,
}
_FITTED: dict[str, Fitter] = {fitter._method: fitter for fitter in (MLE(), Match(), EVT())}

METHODS = (*_CLASSICAL, *_FITTED)
STREAMING_METHODS = ("saa", "delta", "oic", "bs-evt")


def resolve(method: Any) -> Method:
    """A classical method's name, or a fitter."""
    if isinstance(method, type):
        raise InputError(f"method is the class {method.__name__}. Pass {method.__name__}().")
    if callable(getattr(method, "fit", None)):
        fitter: Fitter = method
        return fitter
    name = checks.choice(method, "method", METHODS)
    return _FITTED.get(name, name)


def _is_ours(method: Method) -> bool:
    """Whether this is one of our fitters, with its `fit` not overridden."""
    return getattr(type(method), "fit", None) is BuiltInFitter.fit


def name_of(method: Method) -> str:
    """What results call a resolved method."""
    if isinstance(method, str):
        return method
    ours = isinstance(method, BuiltInFitter) and _is_ours(method)
    return method._method if ours else type(method).__name__  # type: ignore[attr-defined]


def require_streaming(method: Method) -> None:
    """Raise unless a summary and the largest losses are enough for this method."""
    if method not in map(resolve, STREAMING_METHODS):
        raise InputError(
            f"{method if isinstance(method, EVT) else name_of(method)} needs all the losses in "
            f"memory. On an Accumulator or Dask data, choose from: {', '.join(STREAMING_METHODS)}"
        )


def correct(sample: Sample, method: Method, n_resamples: int | None, seed: int) -> Correction:
    """Apply a resolved method."""
    ours = method if isinstance(method, BuiltInFitter) and _is_ours(method) else None
    sample.require(ours._fewest() if ours else 1 if method == "saa" else 2, name_of(method))
    if sample.is_constant or (sample.alpha == 0 and method != "mom"):
        return Correction(0.0)
    if isinstance(method, str):
        return _CLASSICAL[method](sample, n_resamples or RESAMPLES, seed)
    if ours:
        model = ours._fit(sample, seed)
    else:
        # A copy, since a user's fitter may sort or scale in place.
        rng = np.random.default_rng([seed, 1])
        model = method.fit(sample.values().copy(), sample.alpha, seed=rng)
    amount, error = shortfall(model, sample.alpha, sample.n, n_resamples or REPLICATES, seed)
    return Correction(amount, error, model)
