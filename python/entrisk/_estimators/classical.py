"""The plain risk and its six classical corrections, which need no model."""

import math

from entrisk import _core
from entrisk._estimators.method import Correction, Method
from entrisk._losses.arrays import Floats
from entrisk._losses.sample import Sample, square_blocks

RESAMPLES = 1000


def _nothing(*_: object) -> Correction:
    return Correction(0.0)


def _delta(sample: Sample, *_: object) -> Correction:
    return Correction(sample.summary.optimism / 2)


def _information_criterion(sample: Sample, *_: object) -> Correction:
    return Correction(sample.summary.optimism)


def _leave_one_out(sample: Sample, *_: object) -> Correction:
    return Correction(_core.loocv(sample.values(), sample.summary))


def _bootstrap(sample: Sample, resamples: int | None, seed: int) -> Correction:
    risks = _core.bootstrap(sample.values(), sample.alpha, resamples or RESAMPLES, seed)
    return _mean_with_error(sample.summary.risk - risks)


def _double_bootstrap(sample: Sample, resamples: int | None, seed: int) -> Correction:
    risks = _core.double_bootstrap(sample.values(), sample.alpha, resamples or RESAMPLES, seed)
    outer, inner = (sample.summary.risk - risks).reshape(-1, 2).T
    return _mean_with_error(3 * outer - inner)


def _median_of_blocks(sample: Sample, _: int | None, seed: int) -> Correction:
    blocks = square_blocks(sample.n)[0]
    risks = _core.block_risks(_core.shuffled(sample.values(), seed), sample.alpha, blocks)
    median, error = _core.median_with_error(risks)
    return Correction(median - sample.summary.risk, error)


def _mean_with_error(values: Floats) -> Correction:
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return Correction(float(values.mean()), float(error))


CLASSICAL = (
    Method("saa", _nothing, fewest=1, streams=True),
    Method("delta", _delta, streams=True),
    Method("oic", _information_criterion, streams=True),
    Method("bs", _bootstrap),
    Method("dbs", _double_bootstrap),
    Method("loocv", _leave_one_out),
    Method("mom", _median_of_blocks, mean_at_zero=False),
)
