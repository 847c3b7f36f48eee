"""Bias-corrected entropic risk, and robust decisions tuned with it."""

from entrisk._base.errors import EntriskError, InputError, MissingDependencyError, SolverError

__all__ = ["EntriskError", "InputError", "MissingDependencyError", "SolverError"]
