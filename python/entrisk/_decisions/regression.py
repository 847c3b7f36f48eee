"""Linear regression that minimises the entropic risk of the absolute error."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import keys
from entrisk._decisions.loss_problem import LossProblem, Paths
from entrisk._decisions.solution import Solution
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.regression import regress
from entrisk._solvers.conic.solvers import Solver
from entrisk._solvers.table import Table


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

    def _fitted(self, decision: Floats, features: Floats) -> Floats:
        coefficients = decision[: features.shape[1]]
        return np.asarray(features @ coefficients + (decision[-1] if self.intercept else 0.0))

    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        exposure = np.append(decision[: table.shape[1] - 1], -1.0)
        move = radius * np.linalg.norm(exposure, checks.dual_norm(self.norm))
        return np.asarray(np.abs(table[:, -1] - self._fitted(decision, table[:, :-1])) + move)

    def _predict(self, solution: Solution, features: ArrayLike) -> Floats:
        table, width = arrays.finite_table(features, "features"), solution.n_columns - 1
        if table.shape[1] != width:
            raise InputError(
                f"features has {table.shape[1]} columns, and the regression has {width}. Pass a "
                "row for each case, without the target."
            )
        names = solution.columns and solution.columns[:-1]
        return self._fitted(solution.decision, labels.aligned(table, features, width, names))

    def _native(self, tables: list[Table], radii: list[float]) -> Paths:
        return _core.solve_regression(tables, radii, self.alpha, self.norm, self.intercept)

    def _conic(self, table: Table, radius: float, solver: Solver) -> Floats:
        worst = partial(self._worst, radius=radius, solver=solver.name)
        measure, dual = self._measure(table.weights), checks.dual_norm(self.norm)
        return regress(table.rows, self.intercept, worst, measure, radius, dual, solver)
