"""How far a sample can be trusted."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from entrisk import _core
from entrisk._base.state import Stored, keys, record
from entrisk._losses.sample import Sample, pareto_count


@dataclass(frozen=True)
class Diagnostics(Stored, stored_as="Diagnostics"):
    """How the weights ``w = exp(alpha * loss)`` are spread over the losses.

    Attributes
    ----------
    effective_n : float
        ``sum(w)**2 / sum(w**2)``: how many losses carry the estimate.
    top_share : float
        The largest loss's share of the weight.
    pareto_k : float or None
        The generalised Pareto shape of the largest weights. None at ``alpha = 0``, and when
        fewer than five losses stand above the rest (under 21 losses, or many ties).
    tail_dominated : bool
        Whether ``pareto_k`` exceeds ``min(1 - 1 / log10(N), 0.7)``. Without a ``pareto_k``,
        whether ``effective_n`` is under both 10 and N/2. If true, the plain estimate cannot be
        trusted, and any correction is an extrapolation.

    References
    ----------
    A. Vehtari, D. Simpson, A. Gelman, Y. Yao and J. Gabry. Pareto smoothed importance sampling.
    Journal of Machine Learning Research, 2024.

    Examples
    --------
    >>> round(estimate([1, 2, 6], 0.5, "saa").diagnostics.effective_n, 2)
    1.45
    """

    effective_n: float
    top_share: float
    pareto_k: float | None
    tail_dominated: bool

    _stored = keys("effective_n top_share pareto_k tail_dominated")

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for strict JSON."""
        return record(**asdict(self))


def diagnose(sample: Sample) -> Diagnostics:
    """The diagnostics of a sample at its own aversion."""
    n, effective = sample.n, sample.summary.effective_n
    shape = _core.pareto_shape(sample.tail()[: pareto_count(n) + 1], sample.alpha)
    if shape is None:
        dominated = effective < min(10, n / 2)
    else:
        dominated = shape > min(1 - 1 / math.log10(n), 0.7)
    return Diagnostics(effective, sample.summary.top_share, shape, dominated)
