"""What every problem does alike."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.state import Stored
from entrisk._decisions.solution import Solution
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk
from entrisk._solvers.conic.solvers import solver_name

_LARGEST = 1e100  # squares and products of a few such numbers stay finite
_Answer = TypeVar("_Answer")


class Problem(Stored, ABC, Generic[_Answer]):
    """A loss that depends on a decision and a scenario. Solving never changes the problem."""

    alpha: float
    _orders: labels.Orders = {}  # noqa: RUF012
    """The labels of those arguments that came as a series with a value for each column."""
    _solves_paths = False  # whether `_held_out_losses` serves the native solver

    def solve(self, scenarios: ArrayLike, radius: float = 0.0, *, solver: str = "auto") -> _Answer:
        """Find the decision with the least worst-case risk.

        Parameters
        ----------
        scenarios : array-like
            One row per scenario. The column names of a frame carry through.
        radius : float
            How far each scenario may move, in the scenarios' unit. `tune_radius` chooses one.
        solver : str
            "auto" is the native solver if the problem has one, else MOSEK if it is licensed,
            else Clarabel. Or "native", "mosek", "clarabel", or another cvxpy solver's name.

        Returns
        -------
        Solution, or Contract for `Insurance`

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
        return self._solve(table, radius, solver_name(solver), labels.column_names(scenarios))

    @abstractmethod
    def _solve(
        self, table: Floats, radius: float, solver: str, columns: tuple[str, ...] | None
    ) -> _Answer:
        """`solve`, on checked arguments."""

    def _table(self, scenarios: ArrayLike) -> Floats:
        return arrays.finite_table(scenarios)

    def _radius(self, radius: float) -> float:
        return checks.non_negative(radius, "radius")

    def _last_radius(self, table: Floats) -> float | None:
        """A radius beyond which the decision no longer changes, if one is known."""
        return None

    def _radius_scale(self, scenarios: ArrayLike) -> float:
        """The end of a first tuning grid: the length of one standard deviation in each column."""
        table = self._table(scenarios)
        for sizes in ((table - table[0]).std(axis=0), table[0]):
            if length := float(np.linalg.norm(sizes, getattr(self, "norm", 2))):
                return length
        return 1.0

    def _held_out_losses(
        self, splits: Sequence[tuple[Floats, Floats]], radii: list[float]
    ) -> list[Floats]:
        """For each (training, held-out) pair, the held-out losses with a row for each radius."""
        raise NotImplementedError


class LossProblem(Problem[Solution]):
    """A problem that is stated by the worst loss of each scenario, and gives a `Solution`."""

    @abstractmethod
    def _optimise(
        self, table: Floats, radius: float, solver: str
    ) -> tuple[Floats, str, float | None]:
        """The best decision, the solver's name, and a proved gap if there is one."""

    @abstractmethod
    def _worst(self, decision: Floats, table: Floats, radius: float, solver: str) -> Floats:
        """Each scenario's largest loss within `radius`. At radius 0 no solver is needed."""

    def _labels(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        """A name for each entry of the decision."""
        return columns

    def _solve(
        self, table: Floats, radius: float, solver: str, columns: tuple[str, ...] | None
    ) -> Solution:
        decision, used, gap = self._optimise(table, radius, solver)
        return Solution(
            decision=arrays.frozen(decision),
            risk=self._worst_risk(decision, table, radius, used),
            radius=radius,
            solver=used,
            gap=gap,
            columns=columns,
            n_columns=table.shape[1],
            problem=copy.copy(self),
        )

    def _table(self, scenarios: ArrayLike) -> Floats:
        table = super()._table(scenarios)
        if np.abs(table).max() > _LARGEST:
            raise InputError(f"scenarios must stay within ±{_LARGEST:g}. Use a larger unit.")
        return table

    def _radius(self, radius: float) -> float:
        radius = super()._radius(radius)
        if radius > _LARGEST:
            raise InputError(f"radius must be at most {_LARGEST:g}, not {radius:g}")
        return radius

    def _worst_risk(self, decision: Floats, table: Floats, radius: float, solver: str) -> float:
        return float(risk(self._worst(decision, table, radius, solver), self.alpha))

    def __repr__(self) -> str:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        shown = ", ".join(f"{name}={_plain(value)!r}" for name, value in public.items())
        return f"{type(self).__name__}({shown})"


def widest_spread(table: Floats) -> float:
    """The largest standard deviation of a column, or some size if all are constant."""
    return float(table.std(axis=0).max() or np.abs(table).max() or 1)


def _plain(value: Any) -> Any:
    """Arrays as lists."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray) else value
