"""Any fitter as a method: fit a model, and add the plain risk's shortfall on it."""

from dataclasses import dataclass

import numpy as np

from entrisk._estimators.correction import REPLICATES, shortfall
from entrisk._estimators.method import Correction, Method
from entrisk._fitters import EVT, BuiltInFitter, Fitter
from entrisk._losses.sample import Sample
from entrisk._models import Model


def fitted(fitter: Fitter) -> Method:
    """The parametric bootstrap with this fitter."""
    if isinstance(fitter, BuiltInFitter) and type(fitter).fit is BuiltInFitter.fit:
        return Method(fitter._method, _Bootstrap(fitter, fitter), fitter._fewest(), fitter == EVT())
    return Method(type(fitter).__name__, _Bootstrap(fitter, None))


@dataclass(frozen=True)
class _Bootstrap:
    fitter: Fitter
    ours: BuiltInFitter[Model] | None
    """The same fitter, if it can work from checked losses."""

    def __call__(self, sample: Sample, replicates: int | None, seed: int) -> Correction:
        if self.ours:
            model = self.ours._fit(sample, seed)
        else:
            # A copy, since a user's fitter may sort or scale in place.
            rng = np.random.default_rng([seed, 1])
            model = self.fitter.fit(sample.values().copy(), sample.alpha, seed=rng)
        amount, error = shortfall(model, sample.alpha, sample.n, replicates or REPLICATES, seed)
        return Correction(amount, error, model)
