"""Checking the points that a cvxpy solver proposes.

A point is repaired, tested against the constraints, valued afresh, and accepted when a lower
bound from a separate program without exponential cones comes close enough.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.entropic import CONE_RANGE, plane_near, tangent_plane
from entrisk._solvers.conic.region import Frame, Region, hold
from entrisk._solvers.conic.solvers import Solver, cvxpy, quiet
from entrisk._solvers.measure import Measure

_TOLERANCE = 1e-7  # of a frame's unit of loss
_CHECKED = 3.0  # steps from a proposal that its lower bound covers


@dataclass(frozen=True)
class Program:
    """Minimise the measure of `worst(decision)` over `region`.

    `model(x, frame)` gives those losses in the frame's units, as a convex cvxpy expression with a
    list of constraints. `frame(decision)` gives units that suit the neighbourhood of a decision.
    """

    measure: Measure
    region: Region
    worst: Callable[[Floats], Floats]
    model: Callable[[Any, Frame], tuple[Any, list[Any]]]
    frame: Callable[[Floats], Frame]


@dataclass(frozen=True)
class _Point:
    """A feasible decision, and the same with its losses and risk in a frame's units."""

    decision: Floats
    x: Floats
    losses: Floats
    value: float


class Referee:
    """A program in the units of one frame, with its best point so far and the doubt about it."""

    def __init__(self, program: Program, solver: Solver, frame: Frame) -> None:
        self.program, self.solver, self.frame = program, solver, frame
        self.measure = program.measure.in_units(frame.unit)
        self.best: _Point | None = None
        self.latest: _Point | None = None
        self.doubt, self.outcome = math.inf, "no run"
        self.x = cvxpy().Variable(len(frame.origin))
        self.users = program.region.users(self.x, frame)
        with quiet():
            self.losses, linked = program.model(self.x, frame)
        self.constraints = program.region.built_in(self.x, frame) + self.users + linked

    def distance(self) -> float:
        """How many steps the best point is from the frame's origin."""
        return 0.0 if self.best is None else float(np.abs(self.best.x).max())

    def report(self) -> str:
        """How far the search got."""
        if math.isinf(self.doubt):
            return f"last outcome: {self.outcome}"
        return f"its best point may be {self.doubt * self.frame.unit:.2g} above the optimum"

    def admits(self, x: Floats) -> bool:
        """Whether the point is feasible once repaired. If so it is valued, and kept if the best."""
        frame, region = self.frame, self.program.region
        for snap in (1e-8, 0.0):
            decision = region.repair(frame.origin + frame.steps * x, snap * frame.steps)
            self.x.value = (decision - frame.origin) / frame.steps
            if hold(self.users):
                losses = (self.program.worst(decision) - frame.level) / frame.unit
                self.latest = _Point(decision, self.x.value, losses, self.measure(losses))
                if self.best is None or self.latest.value < self.best.value:
                    self.best = self.latest
                return True
        self.outcome = "a point that breaks the constraints"
        return False

    def confirms(self, duals: Floats) -> bool:
        """Whether a plane under the risk shows that nothing near `best` is better.

        The problem is convex, so nothing far away is much better either.
        """
        cp, best = cvxpy(), self.best
        assert best is not None
        # Losses far from 0 carry rounding errors that no solver can beat.
        tolerance = _TOLERANCE + 1e-14 * abs(self.frame.level) / self.frame.unit
        nearby = [self.x <= best.x + _CHECKED, self.x >= best.x - _CHECKED]
        self.doubt = math.inf
        for weights, cost in self._planes(best, duals):
            problem = cp.Problem(cp.Minimize(weights @ self.losses), self.constraints + nearby)
            if self.solver.settle(problem) == "optimal":
                # A bound above the value is as wrong as one far below it.
                self.doubt = min(self.doubt, abs(best.value - (problem.value - cost)))
                if self.doubt <= tolerance:
                    return True
        return False

    def _planes(self, best: _Point, duals: Floats) -> list[tuple[Floats, float]]:
        """Pairs of weights and a cost such that risk(t) >= weights @ t - cost for every t."""
        measure = self.measure
        tangent = tangent_plane(measure, best.losses)
        alpha = measure.aversion(best.losses)
        if alpha <= 1e-7 or not 0.5 < duals.sum() < 2:
            return [tangent]
        # The solver's weights balance the constraints better, but small alpha magnifies noise.
        solvers_own = plane_near(measure, duals / duals.sum())
        return [solvers_own, tangent] if alpha < CONE_RANGE[0] else [solvers_own]
