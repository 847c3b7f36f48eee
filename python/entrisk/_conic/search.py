"""Minimising the risk of convex worst-case losses, with every answer checked.

A solver only proposes. Its point is repaired, tested against the constraints, valued afresh, and
accepted when a lower bound from a separate program without exponential cones comes close enough.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base.errors import InputError, SolverError
from entrisk._conic.entropic import Tangents, entropy_cost, risk_at_most, tilted
from entrisk._conic.region import Frame, Region, hold
from entrisk._conic.solvers import Solver, Style, Unsupported, cvxpy, has_point, quiet
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk

TOLERANCE = 1e-7  # of a frame's unit of loss
_REACH = 1e3  # steps from a frame's origin that a proposal may go
_CHECKED = 3.0  # steps from a proposal that its lower bound covers
_FRAMES = 8
_ROUNDS = 25
_CONE_RANGE = (1e-3, 1e4)  # of alpha * unit; beyond it the cones lose too many digits


@dataclass(frozen=True)
class Program:
    """Minimise the plain risk of `worst(decision)` over `region`.

    `model(x, frame)` gives those losses in the frame's units, as a convex cvxpy expression with a
    list of constraints. `frame(decision)` gives units that suit the neighbourhood of a decision.
    """

    alpha: float
    region: Region
    worst: Callable[[Floats], Floats]
    model: Callable[[Any, Frame], tuple[Any, list[Any]]]
    frame: Callable[[Floats], Frame]


def minimise(program: Program, solver: Solver, near: Floats | None = None) -> Floats:
    """The best decision, checked. `near` is a guess at it."""
    frame = program.frame(program.region.start(solver) if near is None else near)
    escapes = 0
    for attempt in range(_FRAMES):
        search = _Search(program, solver, frame)
        accepted = search.run()
        if search.best is None:
            break
        frame = program.frame(search.best.decision)
        # A tolerance in units much larger than the answer's own proves little.
        if accepted and frame.unit * 10 >= search.frame.unit:
            return search.best.decision
        escapes = escapes + 1 if search.escaped() else 0
        if escapes == _FRAMES - 2:
            raise InputError(
                "the problem is unbounded: the risk keeps falling as the decision grows (to "
                f"{np.abs(search.best.decision).max():.1e} so far). Add bounds or constraints, "
                "or raise the radius."
            )
        if attempt and not (accepted or search.strayed()):
            break
    raise SolverError(
        f"{solver.name} reached no answer that passed the checks ({search.report()}). "
        "Try another solver, tighter bounds, or constraints and pieces in units near 1."
    )


@dataclass(frozen=True)
class _Point:
    """A feasible decision, and the same with its losses and risk in a frame's units."""

    decision: Floats
    x: Floats
    losses: Floats
    value: float


class _Search:
    """The routes to an answer within one frame."""

    def __init__(self, program: Program, solver: Solver, frame: Frame) -> None:
        self.program, self.solver, self.frame = program, solver, frame
        self.alpha = min(program.alpha * frame.unit, 1e100)
        self.best: _Point | None = None
        self.latest: _Point | None = None
        self.doubt = math.inf
        self.outcome = "no run"
        # Losses far from 0 carry rounding errors that no solver can beat.
        self.tolerance = TOLERANCE + 1e-14 * abs(frame.level) / frame.unit
        self.x = cvxpy().Variable(len(frame.origin))
        self.users = program.region.users(self.x, frame)
        with quiet():
            self.losses, linked = program.model(self.x, frame)
        self.constraints = program.region.built_in(self.x, frame) + self.users + linked

    def run(self) -> bool:
        """Try the routes in turn. True once `best` has passed its checks."""
        for weights in self._proposals():
            if self._confirmed(weights):
                return True
            if self.strayed():
                break
        return False

    def strayed(self) -> bool:
        """Whether the best point is too far out for this frame to judge."""
        return self.best is not None and bool(np.abs(self.best.x).max() > _REACH / 20)

    def escaped(self) -> bool:
        """Whether the best point went as far as it was allowed to."""
        return self.best is not None and bool(np.abs(self.best.x).max() > _REACH * 0.9)

    def report(self) -> str:
        """How far the search got."""
        if math.isinf(self.doubt):
            return f"last outcome: {self.outcome}"
        return f"its best point may be {self.doubt * self.frame.unit:.2g} above the optimum"

    def _proposals(self) -> Iterator[Floats]:
        """Update `best` by one route after another, and yield each one's dual weights."""
        if self.alpha == 0 or _CONE_RANGE[0] <= self.alpha <= _CONE_RANGE[1]:
            try:
                for style in self.solver.styles("bold", "careful"):
                    yield from self._propose(lambda s, r: risk_at_most(s, self.alpha, r), style)
            except Unsupported:
                pass  # tangents may still suit this solver
        tangents = Tangents(self.losses.size, self.alpha, _REACH)
        doubts = []
        for _ in range(_ROUNDS):
            before = (self.latest, self.doubt)
            if self.latest is not None:
                tangents.refine(self.latest.losses, min(self.doubt, 1.0))
            for style in self.solver.styles("bold", "careful"):
                yield from self._propose(tangents.at_most, style)
                if self.latest is not before[0] and self.doubt < before[1]:
                    break
            doubts.append(self.doubt)
            stuck = len(doubts) > 5 and min(doubts[-5:]) >= min(doubts[:-5]) / 2
            if stuck or self.latest is before[0] or self.alpha == 0:
                return

    def _propose(self, at_most: Callable[[Any, Any], list[Any]], style: Style) -> Iterator[Floats]:
        cp = cvxpy()
        ceilings, bound = cp.Variable(self.losses.size), cp.Variable()
        link = self.losses <= ceilings
        within = [self.x / _REACH <= 1, self.x / _REACH >= -1]
        constraints = [link, *at_most(ceilings, bound), *within, *self.constraints]
        self.outcome = self.solver.run(cp.Problem(cp.Minimize(bound), constraints), style)
        if not has_point(self.outcome) or not np.isfinite(self.x.value).all():
            return
        weights = np.maximum(np.ravel(link.dual_value), 0.0)
        point = self._valued(self.x.value)
        if point is not None:
            self.latest = point
            if self.best is None or point.value < self.best.value:
                self.best = point
            yield weights

    def _valued(self, x: Floats) -> _Point | None:
        frame = self.frame
        for snap in (1e-8, 0.0):
            decision = self.program.region.repair(
                frame.origin + frame.steps * x, snap * frame.steps
            )
            self.x.value = (decision - frame.origin) / frame.steps
            if hold(self.users):
                losses = (self.program.worst(decision) - frame.level) / frame.unit
                return _Point(decision, self.x.value, losses, float(risk(losses, self.alpha)))
        self.outcome = "a point that breaks the constraints"
        return None

    def _confirmed(self, duals: Floats) -> bool:
        """Whether a plane under the risk shows that nothing near `best` is better.

        The problem is convex, so nothing far away is much better either.
        """
        cp, best = cvxpy(), self.best
        assert best is not None
        tangent = tilted(best.losses, self.alpha)
        planes = [(tangent, float(tangent @ best.losses) - best.value)]
        if self.alpha > 1e-7 and 0.5 < duals.sum() < 2:
            # The solver's weights balance the constraints better, but small alpha magnifies noise.
            weights = duals / duals.sum()
            spare = planes if self.alpha < _CONE_RANGE[0] else []
            planes = [(weights, entropy_cost(weights, self.alpha)), *spare]
        nearby = [self.x <= best.x + _CHECKED, self.x >= best.x - _CHECKED]
        self.doubt = math.inf
        for weights, cost in planes:
            problem = cp.Problem(cp.Minimize(weights @ self.losses), self.constraints + nearby)
            if self.solver.settle(problem) == "optimal":
                # A bound above the value is as wrong as one far below it.
                self.doubt = min(self.doubt, abs(best.value - (problem.value - cost)))
                if self.doubt <= self.tolerance:
                    return True
        return False
