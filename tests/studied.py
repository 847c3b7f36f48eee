"""The mixtures of studies B and C, with the median errors of an independent NumPy model."""

import math
from typing import NamedTuple

import numpy as np

import entrisk as er

ALPHA = 3
B = er.GaussianMixture([0.7, 0.3], [0.5, 1], [2, 1])
C = er.GaussianMixture(
    [0.16, 0.28, 0.23, 0.20, 0.13], [-19.5, -19, -18.5, -18, -17.5], [4 / 25, 1 / 4, 4 / 9, 1, 4]
)


class Case(NamedTuple):
    model: er.GaussianMixture
    exposure: float
    n: int
    truth: float
    medians: dict
    margins: dict
    """Twice the model's own uncertainty."""

    def estimates(self, method, samples):
        losses = (self.exposure * self.model.sample(self.n, seed) for seed in range(samples))
        return np.array([er.estimate(x, ALPHA, method, seed=i).value for i, x in enumerate(losses)])

    def median_error(self, method, samples):
        return np.median(self.estimates(method, samples)) - self.truth


def _case(model, exposure, n, truth, medians, margins=(0.4,) * 4):
    methods = ("saa", "bs-mle", "bs-match", "bs-evt")
    by_method = (dict(zip(methods, values, strict=True)) for values in (medians, margins))
    return Case(model, exposure, n, truth, *by_method)


CASES = {
    "B-1000": _case(B, 1, 1000, 6.381109229763889, (-1.8, 0.1, -0.2, 0)),
    "B-10000": _case(B, 1, 10_000, 6.381109229763889, (-1.3, 0.1, 0, 0)),
    "C-0.4": _case(C, 0.4, 10_000, -3.840064225994562, (-0.7, 0, 0.1, 0.9)),
    "C-0.8": _case(C, 0.8, 10_000, 0.6799263904911527, (-7.4, 0.1, 0.9, 6.2), (1, 1, 1, 3)),
}


def project_medians(method, samples):
    """The median estimate of each project of study C, the safest first."""
    cases = (CASES["C-0.4"]._replace(exposure=z, truth=math.nan) for z in (0.4, 0.6, 0.8))
    return [np.median(case.estimates(method, samples)) for case in cases]
