"""Insurance prices, and choosing the radius of any robust decision."""

from entrisk._decisions.contract import Contract
from entrisk._decisions.insurance import Insurance
from entrisk._decisions.tune import tune_radius
from entrisk._decisions.tuning import Tuning

__all__ = ["Contract", "Insurance", "Tuning", "tune_radius"]
