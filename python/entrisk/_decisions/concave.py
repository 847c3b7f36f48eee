"""Losses that are the largest of some pieces, convex in the decision and concave in the data."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base import checks
from entrisk._base.errors import InputError, SolverError
from entrisk._base.state import Stored, keys
from entrisk._decisions import inputs
from entrisk._decisions.loss_problem import LossProblem
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.entropic import penalty
from entrisk._solvers.conic.referee import Program
from entrisk._solvers.conic.region import (
    Frame,
    Region,
    balanced,
    call,
    convex_constraints,
    magnitude,
    refuse_missing,
)
from entrisk._solvers.conic.search import minimise
from entrisk._solvers.conic.solvers import Solver, choose, cvxpy, quiet
from entrisk._solvers.measure import Measure
from entrisk._solvers.table import Table

_MOST_DECISIONS = 10**6
_AGREEMENT = 1e-5  # between a piece's value and its conjugate, relative to the size of the losses


@dataclass(frozen=True)
class Piece(Stored, stored_as="dro.Piece"):
    """One piece f(z, ξ) of a loss: convex in the decision z and concave in the scenario ξ.

    Parameters
    ----------
    value : callable
        `value(z, scenarios)` takes NumPy arrays and returns f for each row of `scenarios`.
    conjugate : callable
        `conjugate(z, phi)` takes cvxpy expressions, with one row of `phi` per scenario. It returns
        `(expression, constraints)`: for each row φ, the infimum over ξ of φ @ ξ − f(z, ξ), and a
        list of the conditions under which that is finite. A scalar stands for every row.

    Examples
    --------
    For f = z @ ξ the infimum is 0 where φ = z, and minus infinity elsewhere:

    >>> from entrisk import dro
    >>> linear = dro.Piece(lambda z, xi: xi @ z, lambda z, phi: (0, [phi == z[None, :]]))
    """

    value: Callable[[Floats, Floats], Any]
    conjugate: Callable[[Any, Any], tuple[Any, Any]]

    _stored = keys("value conjugate")

    def __post_init__(self) -> None:
        if not (callable(self.value) and callable(self.conjugate)):
            raise InputError(
                "a Piece takes two functions: value(z, scenarios) and conjugate(z, phi)"
            )


class PiecewiseConcave(LossProblem, stored_as="dro.PiecewiseConcave"):
    """A decision z for the loss max over j of fⱼ(z, ξ).

    A scenario's worst loss is the largest over j of the least over φ of
    φ @ ξ − fⱼ*(z, φ) + radius × ‖φ‖*, where fⱼ* is the piece's conjugate and ‖·‖* is the dual
    of `norm`. That is itself a cone program, so `worst_case_risk` needs the solver too.

    Parameters
    ----------
    alpha : float
        Risk aversion, at least 0, in units of 1/loss.
    n_decisions : int
        The length of z.
    pieces : sequence of Piece
    bounds : (lower, upper), SciPy's bounds, or None
        As for `Linear`.
    norm : {1, 2, inf}
        The norm in which scenarios move.
    constraints : callable, optional
        Takes z as a cvxpy vector and returns a list of convex constraints.

    Examples
    --------
    >>> from entrisk import dro
    >>> linear = dro.Piece(lambda z, xi: xi @ z, lambda z, phi: (0, [phi == z[None, :]]))
    >>> problem = dro.PiecewiseConcave(1, 1, [linear], bounds=(1, 2))
    >>> round(problem.solve([3, 3], radius=0.5).risk, 5)
    3.5
    """

    _stored = keys("alpha n_decisions pieces bounds norm constraints")

    def __init__(
        self,
        alpha: float,
        n_decisions: int,
        pieces: Iterable[Piece],
        *,
        bounds: Any = None,
        norm: float = 2,
        constraints: inputs.Constraints = None,
    ) -> None:
        self.alpha = checks.aversion(alpha)
        self.n_decisions = checks.count(n_decisions, "n_decisions", _MOST_DECISIONS)
        self.pieces = tuple(pieces) if isinstance(pieces, Iterable) else ()
        if not self.pieces or not all(isinstance(piece, Piece) for piece in self.pieces):
            raise InputError("pieces must be a list of at least one dro.Piece(value, conjugate)")
        self.bounds: inputs.Bounds = inputs.bounds(bounds, stacklevel=3)
        self.norm = checks.norm(norm)
        self.constraints = inputs.constraints(constraints)
        self._region()

    def _region(self) -> Region:
        return inputs.region(self.bounds, self.n_decisions, None, self.constraints)

    def _labels(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"z[{place}]" for place in range(self.n_decisions))

    def _values(self, decision: Floats, table: Floats) -> Floats:
        """One column per piece. Entries may be missing or infinite."""
        columns = []
        for place, piece in enumerate(self.pieces):
            name = f"the value of piece {place}"
            with np.errstate(all="ignore"):
                given = call(piece.value, name, decision.copy(), table.copy())
            values = arrays.as_real(given, name)
            if values.shape not in ((), (len(table),), (len(table), 1)):
                raise InputError(
                    f"{name} has shape {values.shape}. Return one loss for each of the "
                    f"{len(table)} scenarios."
                )
            columns.append(np.full(len(table), values.ravel(), dtype=np.float64))
        return np.column_stack(columns)

    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        values = self._values(decision, table)
        arrays.refuse_non_finite(values, "the table of the pieces' values (a column per piece)")
        if radius:
            values = np.maximum(values, self._dual_values(decision, table, radius, choose(solver)))
        return np.asarray(values.max(axis=1))

    def _change(self, values: Floats, decision: Floats, table: Floats) -> float:
        """How much the pieces differ from `values` at another decision or other scenarios."""
        with np.errstate(all="ignore"):
            return _size(self._values(decision, table) - values)

    def _unit(self, decision: Floats, table: Floats, radius: float) -> float:
        """How much the losses vary between scenarios and within the radius."""
        values = self._values(decision, table)
        # Alternate signs, lest the moves of the columns cancel.
        moves = radius * np.array([np.ones(table.shape[1]), (-1.0) ** np.arange(table.shape[1])])
        others = [np.roll(table, 1, axis=0), table + moves[0], table + moves[1]]
        return max(1e-6 * _size(values), *(self._change(values, decision, xi) for xi in others))

    def _duals(self, z: Any, table: Floats, radius: float, unit: float) -> tuple[Any, list[Any]]:
        """Upper bounds on each piece's worst losses, in `unit`, tight at the best phi."""
        cp = cvxpy()
        spread = float(magnitude(table - table[0]).max() + radius or np.abs(table).max() or 1.0)
        ceilings, constraints = [], []
        for place, piece in enumerate(self.pieces):
            slopes = cp.Variable(table.shape)
            conjugate, domain = _conjugate(piece, place, z, unit / spread * slopes)
            ceiling = cp.sum(cp.multiply(table / spread, slopes), axis=1) - conjugate / unit
            if radius:
                ceiling += radius / spread * penalty(slopes, checks.dual_norm(self.norm))
            ceilings.append(ceiling)
            constraints += [balanced(each, [slopes, *z.variables()]) for each in domain]
        return ceilings, constraints

    def _dual_values(
        self, decision: Floats, table: Floats, radius: float, solver: Solver
    ) -> Floats:
        """Each piece's worst loss in each scenario, from its conjugate."""
        cp = cvxpy()
        natural = self._unit(decision, table, radius) or 1.0
        for unit in (natural, 1e3 * natural, 1.0):
            with quiet():
                ceilings, constraints = self._duals(cp.Constant(decision), table, radius, unit)
                problem = cp.Problem(cp.Minimize(cp.sum(sum(ceilings))), constraints)
            status = solver.settle(problem)
            if status == "optimal":
                with quiet():
                    values = unit * np.column_stack([ceiling.value for ceiling in ceilings])
                if np.isfinite(values).all():
                    return np.asarray(values)
        if status.startswith(("infeasible", "unbounded")):
            raise InputError(f"a piece's conjugate gives no finite loss ({status}). {_DEFINITION}")
        raise SolverError(
            f"{solver.name} could not work out the pieces' worst case (status: {status}). "
            "Try another solver, or write the pieces in units near 1."
        )

    def _refuse_mismatch(self, decision: Floats, table: Floats, solver: Solver) -> None:
        """Raise unless the conjugates give back the values, as they must at radius 0."""
        values = self._values(decision, table)
        errors = np.abs(self._dual_values(decision, table, 0.0, solver) - values)
        row, place = np.unravel_index(errors.argmax(), errors.shape)
        size = self._unit(decision, table, 0.0) + self._change(values, decision + 1e-3, table)
        if errors[row, place] > _AGREEMENT * (size + np.abs(values).max() or 1.0):
            raise InputError(
                f"the value and the conjugate of piece {place} disagree by "
                f"{errors[row, place]:.3g} in scenario {row}. {_DEFINITION}"
            )

    def _is_native(self) -> bool:
        return False

    def _conic(self, table: Table, radius: float, solver: Solver) -> Floats:
        return self._search(table.rows, self._measure(table.weights), radius, solver)

    def _search(self, table: Floats, measure: Measure, radius: float, chosen: Solver) -> Floats:
        region, cp = self._region(), cvxpy()
        unchecked = True
        # Where the losses vanish at the answer, the smallest of these sets the unit instead.
        at_rest = self._unit(region.repair(np.zeros(self.n_decisions)), table, radius)
        floors = [size for size in (at_rest, self.alpha and 1 / self.alpha) if 0 < size < 1e100]

        def worst(decision: Floats) -> Floats:
            nonlocal unchecked
            losses = self._worst(decision, table, radius, chosen.name)
            if unchecked:
                self._refuse_mismatch(decision, table, chosen)
                unchecked = False
            return losses

        def frame(near: Floats) -> Frame:
            values = self._values(near, table)
            probes = np.maximum(np.abs(near), region.typical())
            changes = np.zeros(len(near))
            for place, probe in enumerate(probes):
                for move in (probe, -probe):
                    other = region.repair(near + move * (np.arange(len(near)) == place))
                    changes[place] = max(changes[place], self._change(values, other, table))
            least = min([*changes[changes > 0], *floors], default=0.0)
            unit = max(self._unit(near, table, radius), least) or 1.0
            losses = values.max(axis=1)
            level = float(losses.mean()) if np.isfinite(losses).all() else 0.0
            return region.frame(near, changes / probes, level, unit)

        def model(x: Any, frame: Frame) -> tuple[Any, list[Any]]:
            ceilings, constraints = self._duals(frame.decision(x), table, radius, frame.unit)
            ceilings = [ceiling - frame.level / frame.unit for ceiling in ceilings]
            return cp.maximum(*ceilings) if len(ceilings) > 1 else ceilings[0], constraints

        try:
            return minimise(Program(measure, region, worst, model, frame), chosen)
        except SolverError:
            if unchecked:  # a wrong conjugate is the likelier cause, and the more useful message
                worst(region.start(chosen))
            raise


_DEFINITION = (
    "The conjugate must be the infimum over xi of phi @ xi - value(z, xi), with constraints that "
    "keep it finite, and the value must be concave in xi."
)


def _size(values: Floats) -> float:
    """The largest root mean square of a column, leaving out what is not finite."""
    return float(magnitude(np.where(np.abs(values) < 1e150, values, 0.0)).max())


def _conjugate(piece: Piece, place: int, z: Any, phi: Any) -> tuple[Any, list[Any]]:
    """What the piece's conjugate returns, checked."""
    cp, name, n = cvxpy(), f"the conjugate of piece {place}", phi.shape[0]
    given = call(piece.conjugate, name, z, phi)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"{name} must return a pair: (expression, list of constraints)")
    expression = given[0]
    if not isinstance(expression, cp.Expression):
        expression = cp.Constant(arrays.as_real(expression, name))
    if expression.size != 1 and expression.shape not in ((n,), (n, 1)):
        raise InputError(
            f"{name} has shape {expression.shape}. Return one entry for each of the {n} "
            "rows of phi."
        )
    if not expression.is_concave():
        raise InputError(f"{name} is not concave by cvxpy's DCP rules. {_DEFINITION}")
    refuse_missing(expression, name)
    flat = cp.sum(expression) if expression.size == 1 else cp.reshape(expression, (n,), order="F")
    return flat, convex_constraints(given[1], name)
