"""The plain risk of each column of a stream whose rows have weights."""

import math

import numpy as np

import entrisk as er
from entrisk._base.errors import InputError
from entrisk._cli.estimate_work import ColumnResult, Request, omissions
from entrisk._cli.reading import with_progress
from entrisk._files.grid import quoted
from entrisk._files.stream import LossStream
from entrisk._losses.arrays import Floats

_WHY_PLAIN = (
    "With --weights there is only the plain risk: the corrections are for a sample of equally "
    "likely draws, and weighted rows state a distribution instead."
)


def weighted_columns(stream: LossStream, request: Request) -> tuple[list[ColumnResult], list[str]]:
    """The result of each column, and notes."""
    if others := sorted(request.named - {"saa", "all"}):
        raise InputError(f"{_WHY_PLAIN} Leave out --method {others[0]}.")
    chunks = list(with_progress(stream))
    table = np.concatenate([chunk.losses for chunk in chunks])
    weights = np.concatenate([chunk.weights for chunk in chunks if chunk.weights is not None])
    columns = zip(stream.columns, table.T, strict=True)
    results = [_result(name, losses, weights, request.alpha) for name, losses in columns]
    return results, [*omissions(results), _WHY_PLAIN]


def _result(name: str, losses: Floats, weights: Floats, alpha: float) -> ColumnResult:
    omitted = int(np.isnan(losses).sum())
    n, counts = len(losses) - omitted, ~np.isnan(losses) & (weights > 0)
    if not counts.any():
        raise InputError(f"column {quoted(name)} has no values with a weight. Choose another.")
    losses, weights = losses[counts], weights[counts] / weights[counts].max()
    risk, mean = er.risk(losses, alpha, weights=weights), er.risk(losses, 0, weights=weights)
    with np.errstate(over="ignore"):
        sd = math.sqrt(np.average((losses - mean) ** 2, weights=weights))
        shares = weights * np.exp(alpha * (losses - losses.max()))
    shares /= shares.sum()
    effective = float(1 / (shares @ shares))
    diagnostics = er.Diagnostics(
        effective, float(shares[losses.argmax()]), None, effective < min(10, n / 2)
    )
    estimate = er.Estimate(risk, risk, 0.0, "saa", alpha, n, None, 0.0, diagnostics)
    vars(estimate).update(_cautions=(), _mean=mean, _outline=-np.sort(-losses)[:150])
    return ColumnResult(name, n, omitted, mean, sd, float(losses.max()), {"saa": estimate})
