"""Minimising the risk of convex worst-case losses through cvxpy, in ever better units."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from entrisk._base.errors import InputError, SolverError
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.entropic import CONE_RANGE, Tangents, at_most
from entrisk._solvers.conic.referee import Program, Referee
from entrisk._solvers.conic.solvers import Solver, Style, Unsupported, cvxpy, has_point

_REACH = 1e3  # steps from a frame's origin that a proposal may go
_FRAMES = 8
_ESCAPES = 6  # frames in a row whose best point is at the end of its reach
_ROUNDS = 25


def minimise(program: Program, solver: Solver, near: Floats | None = None) -> Floats:
    """The best decision, checked. `near` is a guess at it."""
    frame = program.frame(program.region.start(solver) if near is None else near)
    escapes = 0
    for attempt in range(_FRAMES):
        referee = Referee(program, solver, frame)
        accepted = _search(referee)
        if referee.best is None:
            break
        frame = program.frame(referee.best.decision)
        # A tolerance in units much larger than the answer's own proves little.
        if accepted and frame.unit * 10 >= referee.frame.unit:
            return referee.best.decision
        escapes = escapes + 1 if referee.distance() > 0.9 * _REACH else 0
        if escapes == _ESCAPES:
            raise InputError(
                "the problem is unbounded: the risk keeps falling as the decision grows (to "
                f"{np.abs(referee.best.decision).max():.1e} so far). Add bounds or constraints, "
                "or raise the radius."
            )
        if attempt and not (accepted or _strayed(referee)):
            break
    raise SolverError(
        f"{solver.name} reached no answer that passed the checks ({referee.report()}). "
        "Try another solver, tighter bounds, or constraints and pieces in units near 1."
    )


def _search(referee: Referee) -> bool:
    """Try cones and then tangents within one frame. True once the best point has passed."""
    for route in (_by_cones, _by_tangents):
        for duals in route(referee):
            if referee.confirms(duals):
                return True
            if _strayed(referee):
                return False
    return False


def _strayed(referee: Referee) -> bool:
    """Whether the best point is too far out for this frame to judge."""
    return referee.distance() > _REACH / 20


def _by_cones(referee: Referee) -> Iterator[Floats]:
    measure = referee.measure
    if measure.alpha == 0 or CONE_RANGE[0] <= measure.alpha <= CONE_RANGE[1]:
        try:
            for style in referee.solver.styles("bold", "careful"):
                yield from _propose(referee, lambda t, bound: at_most(t, measure, bound), style)
        except Unsupported:
            return  # tangents may still suit this solver


def _by_tangents(referee: Referee) -> Iterator[Floats]:
    """Refine the tangents at each proposal, for as long as the doubt keeps shrinking."""
    tangents = Tangents(referee.losses.size, referee.measure, _REACH)
    doubts, is_linear = [], referee.measure.alpha == 0 and referee.measure.level is None
    for _ in range(_ROUNDS):
        last_point, last_doubt = referee.latest, referee.doubt
        if last_point is not None:
            tangents.refine(last_point.losses, min(last_doubt, 1.0))
        for style in referee.solver.styles("bold", "careful"):
            yield from _propose(referee, tangents.at_most, style)
            if referee.latest is not last_point and referee.doubt < last_doubt:
                break
        doubts.append(referee.doubt)
        stuck = len(doubts) > 5 and min(doubts[-5:]) >= min(doubts[:-5]) / 2
        if stuck or referee.latest is last_point or is_linear:
            return


def _propose(
    referee: Referee, model: Callable[[Any, Any], list[Any]], style: Style
) -> Iterator[Floats]:
    """Minimise a model of the risk. If the point is feasible, yield the scenarios' duals."""
    cp, x = cvxpy(), referee.x
    ceilings, bound = cp.Variable(referee.losses.size), cp.Variable()
    link = referee.losses <= ceilings
    within_reach = [x / _REACH <= 1, x / _REACH >= -1]
    constraints = [link, *model(ceilings, bound), *within_reach, *referee.constraints]
    referee.outcome = referee.solver.run(cp.Problem(cp.Minimize(bound), constraints), style)
    if has_point(referee.outcome) and np.isfinite(x.value).all() and referee.admits(x.value):
        yield np.maximum(np.ravel(link.dual_value), 0.0)
