"""Many results at once. They go in batches, whose fits are made side by side."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from entrisk._assess.basis import Basis, fit_together
from entrisk._assess.outcome import Entry

Watch = Callable[[float, str], None]
"""Is told the share of the tasks that are done, and their number in words."""

_MOST_WITH_FITS = 8
_FEWEST_BATCHES, _MOST_IN_A_BATCH = 32, 16


class Pending(NamedTuple):
    """Bases that are yet to be fitted, and what then gives their entries."""

    bases: Sequence[Basis]
    entries: Callable[[], list[Entry]]


def entries_of(
    start: Callable[[Any], Pending], tasks: Sequence[Any], in_full: bool, watch: Watch | None
) -> list[Entry]:
    """The entries of all the tasks. Of many, the figures are kept and the fits are not.

    `in_full` means that the values without the largest loss will be asked for.
    """
    are_many, entries = len(tasks) > _MOST_WITH_FITS, []
    size = min(len(tasks) // _FEWEST_BATCHES + 1, _MOST_IN_A_BATCH)
    for first in range(0, len(tasks), size):
        batch = list(map(start, tasks[first : first + size]))
        bases = [basis for pending in batch for basis in pending.bases]
        fit_together(_needed(bases, in_full))
        found = [entry for pending in batch for entry in pending.entries()]
        if are_many:
            for entry in found:
                entry.result._work_out(in_full)
            for basis in bases:
                basis.forget_fits()
        entries += found
        if watch:
            done = first + len(batch)
            watch(done / len(tasks), f"{done:,} of {len(tasks):,}")
    return entries


def _needed(bases: list[Basis], in_full: bool) -> list[Basis]:
    """All whose fits the results of these will read."""
    for basis in bases:
        basis.sample.require_losses()
    if in_full:
        bases = bases + [basis.without_largest() for basis in bases if basis.can_spare_a_loss]
    # A total's parts are the columns themselves.
    return list({id(own.sample): own for basis in bases for own in basis.with_parts()}.values())
