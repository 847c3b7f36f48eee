"""A cached property that lets threads work side by side."""

import functools
from typing import TYPE_CHECKING, Any, TypeVar

_T = TypeVar("_T")


class cached(functools.cached_property[_T]):
    """Before Python 3.12, `cached_property` holds one lock for all the instances of a class."""

    if not TYPE_CHECKING:  # The inherited signatures say more.

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
