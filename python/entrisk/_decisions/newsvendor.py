"""How much to order when demand is uncertain."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from entrisk import _core
from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import keys
from entrisk._decisions.loss_problem import LossProblem, Paths
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.referee import Program
from entrisk._solvers.conic.region import Frame, Region
from entrisk._solvers.conic.search import minimise
from entrisk._solvers.conic.solvers import Solver, cvxpy
from entrisk._solvers.table import Table


class Newsvendor(LossProblem, stored_as="dro.Newsvendor"):
    """An order z ≥ 0 for the loss max(underage × (ξ − z), overage × (z − ξ)) at demand ξ.

    A scenario's worst loss is max(underage × (ξ + radius − z), overage × (z − ξ + radius)).

    Parameters
    ----------
    alpha : float
        Risk aversion, at least 0, in units of 1/loss.
    underage, overage : float
        The cost of each unit too few, and of each unit too many. At least 0.

    Examples
    --------
    >>> from entrisk import dro
    >>> dro.Newsvendor(alpha=0, underage=3, overage=1).solve([10, 20, 30]).decision.round(6)
    array([30.])
    """

    _stored = keys("alpha underage overage")

    def __init__(self, alpha: float, underage: float, overage: float) -> None:
        self.alpha = checks.aversion(alpha)
        self.underage = checks.non_negative(underage, "underage")
        self.overage = checks.non_negative(overage, "overage")
        if not 0 < self.underage + self.overage <= 1e100:
            raise InputError("underage and overage must not both be 0, and must be at most 1e100")

    def _table(self, scenarios: ArrayLike) -> Floats:
        table = super()._table(scenarios)
        if table.shape[1] != 1:
            raise InputError(
                f"a newsvendor takes one column of demands, but scenarios has {table.shape[1]}. "
                "Solve each column by itself."
            )
        return table

    def _labels(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return ("order",)

    def _costs(self, order: Any, demand: Floats, radius: float) -> tuple[Any, Any]:
        """The worst cost of too few and of too many, for a number or a cvxpy expression."""
        return self.underage * (demand - order + radius), self.overage * (order - demand + radius)

    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        return np.asarray(np.maximum(*self._costs(decision[0], table[:, 0], radius)))

    def _native(self, tables: list[Table], radii: list[float]) -> Paths:
        return _core.solve_newsvendor(tables, radii, self.alpha, self.underage, self.overage)

    def _conic(self, table: Table, radius: float, solver: Solver) -> Floats:
        cp, demand = cvxpy(), table.rows[:, 0]
        region = Region(np.zeros(1), np.full(1, np.inf))
        step = float(np.ptp(demand) / 4 + radius) or float(abs(demand[0])) or 1.0
        # Of unlike costs the smaller sets the size of the best loss.
        unit = step * min(cost for cost in (self.underage, self.overage) if cost)

        def worst(decision: Floats) -> Floats:
            return self._worst(decision, table.rows, radius, solver.name)

        def frame(near: Floats) -> Frame:
            return Frame(near, np.array([step]), float(worst(near).min()), unit)

        def model(x: Any, frame: Frame) -> tuple[Any, list[Any]]:
            costs = self._costs(frame.decision(x)[0], demand, radius)
            return cp.maximum(*((cost - frame.level) / unit for cost in costs)), []

        program = Program(self._measure(table.weights), region, worst, model, frame)
        return minimise(program, solver, region.repair(np.median(table.rows, 0)))
