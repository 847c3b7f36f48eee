"""Linear regression that minimises the entropic risk of the absolute error."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import keys
from entrisk._decisions.problem import LossProblem
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.entropic import penalty
from entrisk._solvers.conic.referee import Program
from entrisk._solvers.conic.region import Frame, Region, magnitude
from entrisk._solvers.conic.search import minimise
from entrisk._solvers.conic.solvers import choose, cvxpy


class Regression(LossProblem, stored_as="dro.Regression"):
    """Coefficients z and an intercept c for the loss abs(y − x @ z − c).

    A scenario is a row (x, y), with the target last. Features and target both move, so its worst
    loss is abs(y − x @ z − c) + radius × ‖(z, −1)‖*, where ‖·‖* is the dual of `norm`.
    The decision is z followed by c.

    Parameters
    ----------
    alpha : float
        Risk aversion, at least 0, in units of 1/y. At 0 this is least absolute deviations.
    norm : {1, 2, inf}
        The norm in which rows move.
    intercept : bool
        Whether to fit c.

    Examples
    --------
    >>> from entrisk import dro
    >>> dro.Regression(alpha=1).solve([[0, 1], [1, 3], [2, 5]]).decision.round(4)
    array([2., 1.])
    """

    _stored = keys("alpha norm intercept")

    def __init__(self, alpha: float, *, norm: float = 2, intercept: bool = True) -> None:
        self.alpha = checks.aversion(alpha)
        self.norm = checks.norm(norm)
        if not isinstance(intercept, bool | np.bool_):
            raise InputError(f"intercept must be True or False, not {intercept!r:.40}")
        self.intercept = bool(intercept)

    def _table(self, scenarios: ArrayLike) -> Floats:
        table = super()._table(scenarios)
        if table.shape[1] == 1 and not self.intercept:
            raise InputError(
                "there is nothing to fit: the only column is the target and intercept is False. "
                "Put the features before the target."
            )
        return table

    def _labels(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return columns[:-1] + ("intercept",) * self.intercept

    def _radius_scale(self, scenarios: ArrayLike) -> float:
        # One radius serves all columns, and the column that varies least feels it first.
        table = self._table(scenarios)
        spreads = (table - table[0]).std(axis=0)
        return float(spreads[spreads > 0].min()) if spreads.any() else super()._radius_scale(table)

    def _design(self, table: Floats) -> Floats:
        return np.column_stack([table[:, :-1], np.ones((len(table), int(self.intercept)))])

    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        exposure = np.append(decision[: table.shape[1] - 1], -1.0)
        move = radius * np.linalg.norm(exposure, checks.dual_norm(self.norm))
        return np.asarray(np.abs(table[:, -1] - self._design(table) @ decision) + move)

    def _optimise(self, table: Floats, radius: float, solver: str) -> tuple[Floats, str, None]:
        chosen, cp = choose(solver), cvxpy()
        n_features = table.shape[1] - 1
        # The intercept is outside the norm, so centring changes nothing else.
        centre = np.median(table, axis=0) * self.intercept
        centred = table - centre
        design, target = self._design(centred), centred[:, -1]
        sizes = magnitude(design)
        sizes[:n_features] += radius
        sizes[sizes == 0] = 1.0
        least = 1e-6 * float(magnitude(target)) or radius or 1.0

        def worst(decision: Floats) -> Floats:
            return self._worst(decision, centred, radius, solver)

        def frame(near: Floats) -> Frame:
            unit = max(float(magnitude(worst(near))), least)
            return Frame(near, unit / sizes, 0.0, unit)

        def model(x: Any, frame: Frame) -> tuple[Any, list[Any]]:
            z = frame.decision(x)
            errors = cp.abs((target - design @ z) / frame.unit)
            if not radius:
                return errors, []
            exposure = np.eye(n_features + 1, len(sizes))
            exposure[-1] = 0.0
            moved = radius / frame.unit * (exposure @ z - np.eye(n_features + 1)[-1])
            return errors + penalty(moved, checks.dual_norm(self.norm)), []

        free = np.full(len(sizes), np.inf)
        program = Program(self.alpha, Region(-free, free), worst, model, frame)
        squares = np.linalg.lstsq(design / sizes, target, rcond=1e-10)[0] / sizes
        near = min(squares, np.zeros(len(sizes)), key=lambda guess: frame(guess).unit)
        decision = minimise(program, chosen, near)
        if self.intercept:
            decision[-1] += centre[-1] - centre[:-1] @ decision[:-1]
        return decision, chosen.name, None
