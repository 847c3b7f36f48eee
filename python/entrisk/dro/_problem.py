"""What every robust problem does alike."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import Stored
from entrisk._conic.solvers import solver_name
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk
from entrisk.dro._solution import Solution

_LARGEST = 1e100  # squares and products of a few such numbers stay finite


class Problem(Stored, ABC):
    """A loss that depends on a decision and a scenario. Solving never changes the problem."""

    alpha: float
    _orders: labels.Orders = {}  # noqa: RUF012

    def solve(self, scenarios: ArrayLike, radius: float = 0.0, *, solver: str = "auto") -> Solution:
        """Find the decision with the least worst-case risk.

        Parameters
        ----------
        scenarios : array-like
            One row per scenario. The column names of a frame carry through.
        radius : float
            How far each scenario may move, in the scenarios' unit.
        solver : str
            "auto" is the native solver if the problem has one, else MOSEK if it is licensed,
            else Clarabel. Or "native", "mosek", "clarabel", or another cvxpy solver's name.

        Returns
        -------
        Solution

        Raises
        ------
        InputError
            If an argument is unusable, or the problem is infeasible or unbounded.
        SolverError
            If the solver has no licence, or none of its answers passes the checks.
        MissingDependencyError
            If the solver needs an extra that is not installed.
        """
        table, radius = self._table(scenarios), self._radius(radius)
        labels.refuse_other_orders(self._orders, scenarios)
        decision, used, gap = self._optimise(table, radius, solver_name(solver))
        return Solution(
            decision=arrays.frozen(decision),
            risk=self._worst_risk(decision, table, radius, used),
            radius=radius,
            solver=used,
            gap=gap,
            columns=labels.column_names(scenarios),
            n_columns=table.shape[1],
            problem=self,
        )

    def _table(self, scenarios: ArrayLike) -> Floats:
        table = arrays.finite_table(scenarios)
        if np.abs(table).max() > _LARGEST:
            raise InputError(f"scenarios must stay within ±{_LARGEST:g}. Use a larger unit.")
        return table

    def _radius(self, radius: float) -> float:
        radius = checks.non_negative(radius, "radius")
        if radius > _LARGEST:
            raise InputError(f"radius must be at most {_LARGEST:g}, not {radius:g}")
        return radius

    def _worst_risk(self, decision: Floats, table: Floats, radius: float, solver: str) -> float:
        return float(risk(self._worst(decision, table, radius, solver), self.alpha))

    def _radius_scale(self, scenarios: ArrayLike) -> float:
        """The end of a first tuning grid: the length of one standard deviation in each column."""
        table = self._table(scenarios)
        for sizes in ((table - table[0]).std(axis=0), table[0]):
            if length := float(np.linalg.norm(sizes, getattr(self, "norm", 2))):
                return length
        return 1.0

    @abstractmethod
    def _optimise(
        self, table: Floats, radius: float, solver: str
    ) -> tuple[Floats, str, float | None]:
        """The best decision, the solver's name, and a proved gap if there is one."""

    @abstractmethod
    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        """Each scenario's largest loss within `radius`. At radius 0 no solver is needed."""

    @abstractmethod
    def _labels(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        """A name for each entry of the decision."""

    def __repr__(self) -> str:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        shown = ", ".join(f"{name}={_plain(value)!r}" for name, value in public.items())
        return f"{type(self).__name__}({shown})"


def _plain(value: Any) -> Any:
    """Arrays as lists."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def magnitude(values: Floats) -> Floats:
    """The root mean square of each column."""
    return np.asarray(np.sqrt(np.mean(values * values, axis=0)))
