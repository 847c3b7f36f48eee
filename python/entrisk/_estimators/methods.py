"""The register of named methods."""

from typing import Any, TypeAlias

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._estimators.classical import CLASSICAL
from entrisk._estimators.fitted import fitted
from entrisk._estimators.method import Method
from entrisk._estimators.tail import TAIL
from entrisk._fitters import EVT, MLE, Fitter, Match

Choice: TypeAlias = "str | Fitter"

_PUBLISHED = (*CLASSICAL, fitted(MLE()), fitted(Match()), fitted(EVT()))
NAMED = {method.name: method for method in (*_PUBLISHED, TAIL)}

METHODS = tuple(method.name for method in _PUBLISHED)
"""What `compare` runs when no method is named."""
STREAMING_METHODS = tuple(method.name for method in _PUBLISHED if method.streams)


def resolve(choice: Any) -> Method:
    """The method that a user means by a name or a fitter."""
    if isinstance(choice, type):
        raise InputError(f"method is the class {choice.__name__}. Pass {choice.__name__}().")
    if callable(getattr(choice, "fit", None)):
        return fitted(choice)
    return NAMED[checks.choice(choice, "method", NAMED)]


def require_streaming(method: Method) -> None:
    """Raise unless a summary and the largest losses are enough for this method."""
    if not method.streams:
        names = [name for name, other in NAMED.items() if other.streams]
        subject = f"{method.name} with these settings" if method.name in names else method.name
        raise InputError(
            f"{subject} needs all the losses in memory. On an Accumulator or Dask data, "
            f"choose from: {', '.join(names)}"
        )
