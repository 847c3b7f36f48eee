"""Running descents of the matching loss on either backend, and deciding when they stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from entrisk import _core

Rows: TypeAlias = list[list[float]]

STRETCH = 50
"""Steps between looks at a descent. A look at a GPU costs a round trip."""

_GAIN = 0.01
"""The share by which a stretch's distance must fall to count as an improvement."""


class Design(NamedTuple):
    """What is sampled at each step."""

    alpha: float
    blocks: int
    block_size: int
    temperature: float


class Stepping(NamedTuple):
    """How a descent moves, and the distance under which it ends."""

    rate: float
    adam: bool
    tolerance: float


class Backend(Protocol):
    """The two calls that differ between Rust and torch."""

    name: str

    def start(
        self, start: Rows, target: list[float], design: Design, stepping: Stepping, seed: int
    ) -> Any:
        """A new descent towards the sorted block risks `target`."""

    def advance(self, descents: Sequence[Any], steps: int) -> list[tuple[Rows, float, int]]:
        """For each descent, the mean iterate and distance over `steps`, and its steps so far.

        One that reaches the tolerance gives that iterate and distance instead.
        """


class Native:
    """The Rust backend."""

    name = "native"
    start = staticmethod(_core.Descent)
    advance = staticmethod(_core.advance)


@dataclass
class Course:
    """One descent, with its stretches so far."""

    descent: Any
    iterates: list[Rows] = field(default_factory=list)
    distances: list[float] = field(default_factory=list)
    steps: int = 0
    stop_reason: str = ""
    best: float = math.inf
    best_step: int = 0

    def record(self, rows: Rows, distance: float, steps: int) -> None:
        self.iterates.append(rows)
        self.distances.append(distance)
        self.steps = steps
        if distance < self.best * (1 - _GAIN):
            self.best, self.best_step = distance, steps

    def outcome(self) -> tuple[Rows, float]:
        """The mean iterate and distance over the last third, which evens out sampling noise."""
        late = 1 if self.stop_reason == "tolerance" else math.ceil(len(self.iterates) / 3)
        rows = _core.project(np.mean(self.iterates[-late:], axis=0).tolist())
        return rows, sum(self.distances[-late:]) / late


def run(
    backend: Backend,
    courses: list[Course],
    *,
    tolerance: float,
    patience: int | None,
    max_steps: int,
    on_steps: Callable[[int], None],
) -> None:
    """Advance the courses side by side until each has a reason to stop."""
    while running := [course for course in courses if not course.stop_reason]:
        steps = min(STRETCH, max_steps - running[0].steps)
        stretches = backend.advance([course.descent for course in running], steps)
        for course, (rows, distance, total) in zip(running, stretches, strict=True):
            course.record(rows, distance, total)
            if distance < tolerance:
                course.stop_reason = "tolerance"
            elif patience is not None and total - course.best_step >= patience:
                course.stop_reason = "plateau"
            elif total >= max_steps:
                course.stop_reason = "max_steps"
        on_steps(steps * len(running))
