"""Checks of the arguments that several problems share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from entrisk._base.errors import InputError
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.region import Region

Bounds: TypeAlias = tuple[Floats, Floats]
Constraints: TypeAlias = Callable[[Any], Any] | None


def bounds(given: Any) -> Bounds:
    """Lower and upper bounds, each one number or one per decision. None is no bound."""
    try:
        low, high = (None, None) if given is None else given
    except (TypeError, ValueError):
        raise InputError(
            "bounds must be None or a pair (lower, upper), each a number, None, or one number "
            "per decision"
        ) from None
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
