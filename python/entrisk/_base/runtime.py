"""Threads and instruction sets."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from entrisk import _core
from entrisk._base import checks


def set_num_threads(n: int) -> None:
    """Set how many threads one call may use. Results do not depend on it.

    The default is ``ENTRISK_NUM_THREADS``, or else the number of cores.

    Parameters
    ----------
    n : int
        From 1 to 1,024, the calling thread included.

    Examples
    --------
    >>> before = get_num_threads()
    >>> set_num_threads(1)
    >>> get_num_threads()
    1
    >>> set_num_threads(before)
    """
    _core.set_threads(checks.count(n, "the number of threads", checks.MAX_THREADS))


def get_num_threads() -> int:
    """How many threads one call may use.

    Returns
    -------
    int
        What `set_num_threads` last set, or the default.

    Examples
    --------
    >>> get_num_threads() >= 1
    True
    """
    return _core.threads()


def build_info() -> dict[str, Any]:
    """What this installation runs on.

    ``ENTRISK_SIMD`` caps the instruction set: avx512, avx2, neon or portable.

    Returns
    -------
    dict
        The ``version``, the vector instruction set in use (``simd``) and the ``threads``.

    Examples
    --------
    >>> sorted(build_info())
    ['simd', 'threads', 'version']
    """
    return {"version": _core.VERSION, "simd": _core.simd_name(), "threads": _core.threads()}


@contextmanager
def working_alone() -> Iterator[None]:
    """Keep this thread's calls off the pool: a task of a cluster already has its own core."""
    before = _core.work_alone(True)
    try:
        yield
    finally:
        _core.work_alone(before)


def _obey(variable: str, apply: Callable[[str], None]) -> None:
    value = os.environ.get(variable, "").strip()
    if value:
        try:
            apply(value)
        except ValueError as error:
            # An error here would make the whole package impossible to import.
            warnings.warn(f"{variable}={value} is ignored: {error}", RuntimeWarning, stacklevel=2)


_obey("ENTRISK_NUM_THREADS", lambda value: set_num_threads(int(value)))
_obey("ENTRISK_SIMD", lambda value: _core.cap_simd(value.lower()))
