"""Where a decision may lie, and the units in which a solver sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base.errors import InputError, SolverError
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.solvers import Solver, cvxpy, quiet

FEASIBILITY = 1e-7


@dataclass(frozen=True)
class Frame:
    """The solver's x and s stand for the decision origin + steps * x and loss level + unit * s."""

    origin: Floats
    steps: Floats
    level: float = 0.0
    unit: float = 1.0

    def decision(self, x: Any) -> Any:
        """The decision as a cvxpy expression in x."""
        return self.origin + cvxpy().multiply(self.steps, x)


@dataclass(frozen=True)
class Region:
    """Bounds, a sum to meet, and the user's own constraints."""

    lower: Floats
    upper: Floats
    budget: float | None = None
    custom: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        least, most = float(self.lower.sum()), float(self.upper.sum())
        if self.budget is not None:
            slack = 1e-12 * abs(self.budget)
            if not least - slack <= self.budget <= most + slack:
                raise InputError(
                    f"the constraints are infeasible: within the bounds the {len(self.lower)} "
                    f"decisions sum to between {least:g} and {most:g}, but the budget is "
                    f"{self.budget:g}. Widen the bounds, or change the budget (None for no budget)."
                )

    def typical(self) -> Floats:
        """A size for each decision, for when nothing else tells one."""
        far = np.maximum(np.abs(self.lower), np.abs(self.upper))
        size = abs(self.budget or 1.0)
        return np.where(far > 0, np.minimum(far, size), size)

    def _widths(self) -> Floats:
        widths = self.upper - self.lower
        if self.budget is not None:
            spare = min(self.budget - self.lower.sum(), self.upper.sum() - self.budget)
            widths = np.minimum(widths, spare)
        return widths

    def frame(self, near: Floats, slopes: Floats, level: float, unit: float) -> Frame:
        """Units around `near` in which one step of any decision moves the loss by about `unit`."""
        size = np.maximum(np.abs(near).sum(), self.typical())
        with np.errstate(divide="ignore", over="ignore"):
            steps = np.where(slopes > 0, np.minimum(unit / slopes, 1e3 * size), size)
        widths = self._widths()
        return Frame(near, np.minimum(steps, np.maximum(widths, 1e-6 * steps)), level, unit)

    def repair(self, decision: Floats, snap: Floats | float = 0.0) -> Floats:
        """A point close by that meets the bounds and the budget. `snap` is close to a bound."""
        point = np.where(decision - self.lower <= snap, self.lower, decision)
        point = np.where(self.upper - point <= snap, self.upper, point)
        if self.budget is not None:
            inside = (self.lower < point) & (point < self.upper)
            # Decisions that rest on a bound move only if the others cannot make up the sum.
            for movable in (inside, np.True_):
                short = self.budget - point.sum()
                room = self.upper - point if short > 0 else point - self.lower
                room = np.minimum(room, abs(short)) * movable
                if room.sum() > 0 and abs(short) > 4e-16 * np.abs(point).sum():
                    point = point + np.sign(short) * room * min(1.0, abs(short) / room.sum())
        return np.clip(point, self.lower, self.upper)

    def built_in(self, x: Any, frame: Frame) -> list[Any]:
        """The bounds and the budget, as constraints on x."""
        cp = cvxpy()
        constraints = []
        for sign, bound in ((-1.0, self.lower), (1.0, self.upper)):
            at = np.flatnonzero(np.isfinite(bound))
            if at.size:
                room = (sign * (bound - frame.origin) / frame.steps)[at]
                sizes = np.maximum(np.abs(room), 1.0)
                constraints.append(cp.multiply(sign / sizes, x[at]) <= room / sizes)
        if self.budget is not None:
            size = frame.steps.max()
            constraints.append(frame.steps / size @ x == (self.budget - frame.origin.sum()) / size)
        return constraints

    def users(self, x: Any, frame: Frame) -> list[Any]:
        """The user's constraints, as constraints on x."""
        if self.custom is None:
            return []
        with quiet():
            given = call(self.custom, "constraints", frame.decision(x))
            return [balanced(each, [x]) for each in convex_constraints(given, "constraints")]

    def start(self, solver: Solver) -> Floats:
        """A small feasible decision."""
        point = self.repair(np.zeros(len(self.lower)))
        if self.custom is None:
            return point
        cp = cvxpy()
        statuses = []
        # Constraints that ask for a huge decision look infeasible in small units.
        for growth in (1.0, 1e6, 1e12):
            frame = Frame(point, self.typical() * growth)
            x = cp.Variable(len(point))
            users = self.users(x, frame)
            problem = cp.Problem(cp.Minimize(cp.norm(x, "inf")), self.built_in(x, frame) + users)
            statuses.append(solver.settle(problem))
            if statuses[-1] == "optimal" and (growth == 1 or np.abs(x.value).max() > 1e-3):
                return self.repair(point + frame.steps * x.value)
        if statuses[0].startswith("infeasible"):
            raise InputError(
                "the constraints are infeasible: no decision meets them together with the bounds "
                "and any budget. Loosen or remove one."
            )
        raise SolverError(
            f"{solver.name} found no decision that meets the constraints (status: {statuses[0]}). "
            "Check that they can all hold, and write them in units near 1."
        )


def magnitude(values: Floats) -> Floats:
    """The root mean square of each column."""
    return np.asarray(np.sqrt(np.mean(values * values, axis=0)))


def call(function: Callable[..., Any], name: str, *arguments: Any) -> Any:
    """Call a user's function. The errors that wrong shapes cause become InputError."""
    try:
        return function(*arguments)
    except (ValueError, IndexError, TypeError, NotImplementedError) as error:
        shapes = " and ".join(str(argument.shape) for argument in arguments)
        raise InputError(
            f"{name} failed on arguments of shape {shapes}: {type(error).__name__}: {error}"
        ) from error


def convex_constraints(given: Any, name: str) -> list[Any]:
    """What a user's function returned, as a list of convex constraints."""
    kind = cvxpy().constraints.constraint.Constraint
    listed = [given] if isinstance(given, kind) else given
    if not isinstance(listed, list | tuple):
        raise InputError(
            f"{name} must return a list of cvxpy constraints, not {type(given).__name__}"
        )
    for place, each in enumerate(listed):
        if not isinstance(each, kind):
            raise InputError(
                f"{name} must return cvxpy constraints such as z[0] <= 0.5, but entry {place} "
                f"is of type {type(each).__name__}"
            )
        whole = any(v.attributes["boolean"] or v.attributes["integer"] for v in each.variables())
        if whole or not each.is_dcp():
            raise InputError(
                f"{name} returned a constraint that is not convex by cvxpy's DCP rules (entry "
                f"{place}). Write convex <= concave or affine == affine, without integer variables."
            )
        refuse_missing(each, f"entry {place} of {name}")
    return list(listed)


def refuse_missing(tree: Any, name: str) -> None:
    """Raise if a cvxpy expression or constraint holds a NaN or a parameter without a value."""
    for leaf in tree.constants() + tree.parameters():
        if leaf.value is None or np.isnan(abs(leaf.value).sum()):
            raise InputError(f"{name} holds a NaN or a Parameter with no value. Give it a number.")


def balanced(constraint: Any, variables: Sequence[Any]) -> Any:
    """An equation or inequality in `variables` alone, with each row scaled to about 1."""
    kinds = cvxpy().constraints
    equality = isinstance(constraint, kinds.Equality)
    if not (equality or isinstance(constraint, kinds.Inequality)):
        return constraint
    body = constraint.expr
    if {v.id for v in body.variables()} - {v.id for v in variables}:
        return constraint
    rng = np.random.default_rng(0)
    sizes = np.zeros(body.shape)
    for _ in range(4):
        for variable in variables:
            variable.value = rng.uniform(-1, 1, variable.shape)
        sizes = np.fmax(sizes, np.abs(body.value))
    if not body.is_affine():
        # A curved side may be huge far from where it binds, so only a constant may shrink the row.
        limits = [np.abs(side.value) for side in constraint.args if side.is_constant()]
        sizes = np.minimum(sizes, np.maximum(sum(limits), 1.0))
    body = cvxpy().multiply(1 / np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0), body)
    return body == 0 if equality else body <= 0


def hold(constraints: Sequence[Any]) -> bool:
    """Whether the variables' values meet every constraint, relative to the size of its sides."""
    with quiet():
        for each in constraints:
            sides = np.concatenate([np.ravel(np.abs(side.value)) for side in each.args])
            size = sides[np.isfinite(sides)].max(initial=1.0)
            if not np.max(each.violation()) <= FEASIBILITY * size:
                return False
    return True
