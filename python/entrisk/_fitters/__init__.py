"""Ways to fit a model to losses."""

from entrisk._fitters.evt import EVT
from entrisk._fitters.gamma import GammaFit
from entrisk._fitters.match import Match
from entrisk._fitters.mle import MLE
from entrisk._fitters.protocol import BuiltInFitter, Fitter

__all__ = ["EVT", "MLE", "BuiltInFitter", "Fitter", "GammaFit", "Match"]
