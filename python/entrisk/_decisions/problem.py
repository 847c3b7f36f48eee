"""What every problem does alike."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base import checks
from entrisk._base.state import Stored
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._losses.weights import checked_weights
from entrisk._solvers.conic.solvers import solver_name
from entrisk._solvers.measure import Measure
from entrisk._solvers.table import Table

_Answer = TypeVar("_Answer")


class Problem(Stored, ABC, Generic[_Answer]):
    """A loss that depends on a decision and a scenario. Solving never changes the problem."""

    alpha: Any
    _orders: labels.Orders = {}  # noqa: RUF012
    """The labels of those arguments that came as a series with a value for each column."""

    def solve(
        self,
        scenarios: ArrayLike,
        radius: float = 0.0,
        *,
        weights: ArrayLike | None = None,
        solver: str = "auto",
    ) -> _Answer:
        """Find the decision with the least worst-case risk.

        Parameters
        ----------
        scenarios : array-like
            One row per scenario. The column names of a frame carry through.
        radius : float
            How far each scenario may move, in the scenarios' unit. `tune_radius` chooses one.
        weights : array-like, optional
            One for each scenario, at least 0. They need not sum to 1.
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

        Examples
        --------
        >>> from entrisk import dro
        >>> dro.Newsvendor(0, underage=1, overage=1).solve([10, 20], weights=[1, 3]).decision
        array([20.])
        """
        table, radius = self._weighted(scenarios, weights), self._radius(radius)
        labels.refuse_other_orders(self._orders, scenarios)
        return self._solve(table, radius, solver_name(solver), labels.column_names(scenarios))

    @abstractmethod
    def _solve(
        self, table: Table, radius: float, solver: str, columns: tuple[str, ...] | None
    ) -> _Answer:
        """`solve`, on checked arguments."""

    @abstractmethod
    def _held_out_losses(
        self, splits: Sequence[tuple[Floats, Floats]], radii: list[float]
    ) -> list[Floats]:
        """For each (training, held-out) pair, the losses of the native solutions, by radius."""

    def _is_native(self) -> bool:
        """Whether there is a native solver."""
        return True

    def _measure(self, weights: Floats | None = None) -> Measure:
        """What is minimised."""
        return Measure(self.alpha, None, weights)

    def _table(self, scenarios: ArrayLike) -> Floats:
        return arrays.finite_table(scenarios)

    def _weighted(self, scenarios: ArrayLike, weights: ArrayLike | None) -> Table:
        scenarios, weights = arrays.with_own_weights(scenarios, weights)
        rows = self._table(scenarios)
        if weights is None:
            return Table(rows)
        return Table(rows, checked_weights(weights, scenarios, len(rows), rescale=True))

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


def widest_spread(table: Floats) -> float:
    """The largest standard deviation of a column, or some size if all are constant."""
    return float(table.std(axis=0).max() or np.abs(table).max() or 1)
