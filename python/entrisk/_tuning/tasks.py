"""Running tasks here, or on a user's executor."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any, TypeVar

from entrisk._base.errors import InputError
from entrisk._base.runtime import working_alone

_T = TypeVar("_T")


def check_executor(executor: Any, **cargo: Any) -> None:
    """Refuse what is no executor, and anything in `cargo` that a process pool cannot be sent."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
        )
    if isinstance(executor, ProcessPoolExecutor):
        for name, value in cargo.items():
            try:
                pickle.dumps(value)
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise InputError(
                    f"the {name} cannot be sent to a process pool ({error}). Replace any lambda "
                    "or local definition by one at the top of a module, or use threads or Dask."
                ) from error


def run_all(
    function: Callable[..., _T],
    tasks: Sequence[tuple[Any, ...]],
    executor: Executor | None,
    on_done: Callable[[], None],
) -> list[_T]:
    """`function(*task)` for each task, in order."""
    futures = [executor.submit(_alone, function, *task) for task in tasks] if executor else []
    results = []
    try:
        for i, task in enumerate(tasks):
            results.append(futures[i].result() if futures else function(*task))
            on_done()
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results


def _alone(function: Callable[..., _T], *arguments: Any) -> _T:
    with working_alone():
        return function(*arguments)
