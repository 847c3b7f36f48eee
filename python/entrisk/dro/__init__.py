"""Robust decisions: the least entropic risk when every scenario may move by up to a radius."""

from entrisk.dro._concave import Piece, PiecewiseConcave
from entrisk.dro._linear import Linear, PiecewiseLinear
from entrisk.dro._newsvendor import Newsvendor
from entrisk.dro._regression import Regression
from entrisk.dro._solution import Solution

__all__ = [
    "Linear",
    "Newsvendor",
    "Piece",
    "PiecewiseConcave",
    "PiecewiseLinear",
    "Regression",
    "Solution",
]
