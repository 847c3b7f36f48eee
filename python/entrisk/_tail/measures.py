"""TVaR and EVaR of every draw, from its layer means and its risks."""

import math

import numpy as np

from entrisk import _core
from entrisk._contracts.terms import Terms
from entrisk._losses.arrays import Floats

_HALVINGS = 7
"""They take the step between two aversions from a factor of 4 to 1%."""


def risks(posterior: _core.Posterior, terms: Terms, alpha: float, keeps_caps: bool) -> Floats:
    """Each draw's risk."""
    return posterior.risks(terms.bounds, keeps_caps, alpha, terms.limit)


def tvars(posterior: _core.Posterior, terms: Terms, level: float) -> Floats:
    """The value at risk, plus the expected payment above it over its chance."""
    keeps_caps = terms.limit is None
    at_risk = np.clip(posterior.passed_with(np.array([1 - level]), keeps_caps), *terms.bounds)
    edges, places = np.unique(at_risk, return_inverse=True)
    cells = posterior.layer_means(np.append(edges, terms.exhaustion), keeps_caps)
    above = np.where(np.arange(len(edges)) >= places[:, None], cells.reshape(len(places), -1), 0)
    return terms.payments(at_risk + above.sum(axis=1) / (1 - level))


def evars(posterior: _core.Posterior, terms: Terms, level: float) -> Floats:
    """The least over alpha of risk - log(1 - level)/alpha, on one grid that is refined wherever
    some draw has its least."""
    keeps_caps, budget = terms.limit is None, -math.log1p(-level)
    if not budget:
        return risks(posterior, terms, 0.0, keeps_caps)
    body, top = np.median(posterior.passed_with(np.array([0.9, 1e-3]), False).reshape(-1, 2), 0)
    unit = float(top - body) or 1.0
    reach = unit if terms.limit is None else max(unit, terms.exhaustion - body)
    found: dict[float, Floats] = {}

    def best(doublings: set[float]) -> set[float]:
        for each in doublings - found.keys():
            alpha = 2.0**each / unit
            found[each] = risks(posterior, terms, alpha, keeps_caps) + budget / alpha
        tried = list(found)
        return {tried[i] for i in np.argmin(list(found.values()), axis=0)}

    first = math.floor(max(math.log2(math.sqrt(budget) * unit / reach), -400)) - 12
    least = best(set(map(float, range(first, 50, 2))))
    for halving in range(_HALVINGS):
        least = best({each + side * 0.5**halving for each in least for side in (-1, 1)})
    values: Floats = np.min(list(found.values()), axis=0)
    return np.minimum(values, math.inf if terms.limit is None else terms.limit)
