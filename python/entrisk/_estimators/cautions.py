"""When an estimate deserves a warning, and its words."""

import math

from entrisk import _core
from entrisk._losses.sample import Sample
from entrisk._tail.sample import Sample as TailSample

SENTENCES = {
    "capped": "Many losses tie at their largest value, and the estimate is above it: if they "
    "are capped there, it cannot be right. Use assess, which respects a limit.",
    "below mean": "The estimate is below the mean, which an entropic risk cannot be. Use assess.",
    "heavy": "The tail looks so heavy that with no limit the risk is very likely infinite, and the "
    "estimate assumes that it is not. Use assess, and state the limit.",
    "unfitted": "There are too few distinct losses to fit a tail, so this is the plain risk.",
}

_NOISE = 5
"""A shortfall matters from this many standard errors of the mean, and this share of the loading."""
_LOADING_SHARE = 0.05


def cautions(sample: Sample, value: float) -> tuple[str, ...]:
    """The keys of the warnings that a corrected value deserves."""
    summary = sample.summary
    rounding = 1e-12 * max(abs(summary.largest), abs(summary.smallest))
    found = ["thin"] * _shortfall_could_matter(sample)
    if value > summary.largest + rounding and _is_capped(sample):
        found.append("capped")
    if sample.alpha and value < summary.mean - rounding:
        found.append("below mean")
    return tuple(found)


def _is_capped(sample: Sample) -> bool:
    tail = sample.tail()
    if len(tail) < 5 or tail[4] < tail[0]:
        return False
    return bool(tail[-1] == tail[0]) or TailSample(sample.digest()).table().bound < math.inf


def _shortfall_could_matter(sample: Sample) -> bool:
    """Whether one more loss, a record by the usual margin, would move the plain risk by much.

    It must raise it by five standard errors of the mean and a twentieth of the loading; or the
    margin must be over 1/alpha, with an effective N under 10.
    """
    summary, alpha, top = sample.summary, sample.alpha, sample.tail()[:11]
    if not alpha or len(top) < 2:
        return False
    margin = float(top[:-1].mean() - top[-1])
    if alpha * margin > 1 and summary.effective_n < 10:
        return True
    record = [(sample.n, summary.risk, 0.0), (1.0, summary.largest + margin, 0.0)]
    rise = _core.mixture_risk([(w / (sample.n + 1), *rest) for w, *rest in record], alpha)
    rise -= summary.risk
    noise, loading = summary.std / math.sqrt(sample.n), summary.risk - summary.mean
    return rise > max(_NOISE * noise, _LOADING_SHARE * loading)
