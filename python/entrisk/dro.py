"""Robust decisions: the least entropic risk when every scenario may move by up to a radius."""

from entrisk._decisions.concave import Piece, PiecewiseConcave
from entrisk._decisions.linear import Linear
from entrisk._decisions.minimum_evar import MinimumEVaR
from entrisk._decisions.newsvendor import Newsvendor
from entrisk._decisions.piecewise import PiecewiseLinear
from entrisk._decisions.regression import Regression
from entrisk._decisions.solution import Solution

__all__ = [
    "Linear",
    "MinimumEVaR",
    "Newsvendor",
    "Piece",
    "PiecewiseConcave",
    "PiecewiseLinear",
    "Regression",
    "Solution",
]
