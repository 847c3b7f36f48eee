"""Checks of the arguments that several problems share."""

import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from entrisk._base.errors import InputError
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.region import Region

Bounds: TypeAlias = tuple[Floats, Floats]
Constraints: TypeAlias = Callable[[Any], Any] | None


def bounds(given: Any, stacklevel: int) -> Bounds:
    """Lower and upper bounds, each one number or one per decision. None is no bound."""
    if hasattr(given, "lb") and hasattr(given, "ub"):  # scipy.optimize.Bounds
        low, high = np.squeeze(given.lb), np.squeeze(given.ub)
    else:
        try:
            entries: list[Any] = [None, None] if given is None else list(given)
            low, high = entries if len(entries) == 2 else zip(*entries, strict=True)
        except (TypeError, ValueError):
            raise InputError(
                "bounds must be None, a pair (lower, upper) of which each is a number, None or "
                "one number per decision, a pair for each decision, or scipy.optimize.Bounds"
            ) from None
        if len(entries) == 2 and _may_be_scipy_pairs(low, high):
            warnings.warn(
                f"bounds is read as (lower, upper), so the lower bounds are {list(low)} and the "
                f"upper ones {list(high)}. SciPy would read a pair for each decision. To say "
                "which you mean, pass scipy.optimize.Bounds(lower, upper), or lower and upper as "
                "two NumPy arrays.",
                UserWarning,
                stacklevel=stacklevel,
            )
    lower, upper = _side(low, "lower", -np.inf), _side(high, "upper", np.inf)
    if lower.ndim and upper.ndim and lower.size != upper.size:
        raise InputError(
            f"bounds has {lower.size} lower and {upper.size} upper values. Give one per decision."
        )
    crossed = np.atleast_1d((lower > upper) | (lower == np.inf) | (upper == -np.inf))
    if crossed.any():
        raise InputError(
            f"the bounds are crossed at position {crossed.argmax()}: no number lies between the "
            "lower and the upper. Give them as (lower, upper)."
        )
    return lower, upper


def _may_be_scipy_pairs(first: Any, second: Any) -> bool:
    """Whether these make sense as the (lower, upper) of two decisions, and then mean otherwise."""
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in (first, second)):
        return False
    lower = _side([first[0], second[0]], "lower", -np.inf)
    upper = _side([first[1], second[1]], "upper", np.inf)
    same = np.array_equal(lower, _side(first, "lower", -np.inf))
    same = same and np.array_equal(upper, _side(second, "upper", np.inf))
    # Nobody gives SciPy's form to fix both decisions, as ([0, 0], [1, 1]) would.
    return not same and bool((lower <= upper).all() and (lower < upper).any())


def _side(given: Any, name: str, absent: float) -> Floats:
    if isinstance(given, list | tuple):
        given = [absent if each is None else each for each in given]
    values = arrays.as_real(absent if given is None else given, f"the {name} bound")
    if values.ndim > 1 or np.isnan(values).any():
        raise InputError(
            f"the {name} bound must be a number, None, or one number per decision, with no NaN"
        )
    return arrays.frozen(values)


def constraints(given: Any) -> Constraints:
    """The user's constraint function."""
    if given is not None and not callable(given):
        raise InputError(
            "constraints must be a function from the decision to a list of cvxpy constraints, "
            f"such as lambda z: [z[0] <= 0.5], not {type(given).__name__}"
        )
    checked: Constraints = given
    return checked


def region(limits: Bounds, size: int, budget: float | None, custom: Constraints) -> Region:
    """The feasible set of `size` decisions."""
    for side in limits:
        if side.ndim and side.size != size:
            raise InputError(
                f"bounds has {side.size} values for {size} decisions. Give (lower, upper), each "
                "one number or one per decision."
            )
    return Region(np.full(size, limits[0]), np.full(size, limits[1]), budget, custom)
