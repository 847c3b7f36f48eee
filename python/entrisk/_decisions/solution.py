"""The result of solving a robust problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from entrisk._base.state import Stored, keys, record
from entrisk._base.tables import Tabular
from entrisk._losses import labels
from entrisk._losses.arrays import Floats
from entrisk._solvers.table import Table


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Tabular, Stored, stored_as="dro.Solution"):
    """A robust decision, as returned by a problem's `solve`.

    Attributes
    ----------
    decision : ndarray
        The decision, always a vector.
    risk : float
        (1/α) log mean(exp(α t)) of the worst-case losses t, computed from `decision`.
        For `MinimumEVaR` it is their EVaR.
    radius : float
        How far each scenario was allowed to move.
    solver : str
        The solver that ran.
    gap : float or None
        A proved bound on how far `risk` is above the optimum. None for a cvxpy solver. Where a
        decision has no bound, the proof reaches 100 times as far as the answer.
    columns : tuple of str, or None
        The scenarios' column names, if they had any.
    n_columns : int
        How many columns they had.
    problem
        A copy of the problem that was solved.

    Examples
    --------
    >>> from entrisk import dro
    >>> solution = dro.Newsvendor(0.5, underage=1, overage=1).solve([10, 14])
    >>> solution.losses([9, 13]).round(6)
    array([3., 1.])
    >>> round(solution.worst_case_risk([10, 14], radius=1), 6)
    3.0
    """

    decision: Floats
    risk: float
    radius: float
    solver: str
    gap: float | None
    columns: tuple[str, ...] | None
    n_columns: int
    problem: Any

    _stored = keys("decision risk radius solver gap columns n_columns problem")

    def losses(self, scenarios: ArrayLike) -> Floats:
        """The loss that the decision makes in each scenario, as given.

        Parameters
        ----------
        scenarios : array-like
            A frame's columns are matched by name.

        Returns
        -------
        ndarray
        """
        rows = self._aligned(scenarios, None).rows
        return np.asarray(self.problem._worst(self.decision, rows, 0.0, self.solver))

    def worst_case_risk(
        self, scenarios: ArrayLike, radius: float, *, weights: ArrayLike | None = None
    ) -> float:
        """The decision's largest risk when each scenario may move by up to `radius`.

        Parameters
        ----------
        scenarios, radius, weights
            As for the problem's `solve`.

        Returns
        -------
        float
        """
        table, radius = self._aligned(scenarios, weights).possible(), self.problem._radius(radius)
        return float(self.problem._worst_risk(self.decision, table, radius, self.solver))

    def predict(self, features: ArrayLike) -> Floats:
        """The target that a `Regression` fits to each row.

        Parameters
        ----------
        features : array-like
            The columns that were solved, without the target. A frame's are matched by name.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from entrisk import dro
        >>> dro.Regression(1).solve([[0, 1], [1, 3], [2, 5]]).predict([[10]]).round(6)
        array([21.])
        """
        return np.asarray(self.problem._predict(self, features))

    def to_dict(self) -> dict[str, Any]:
        """The solution as strict JSON."""
        return record(
            problem=type(self.problem).__name__,
            **{"alpha": self.problem.alpha, **self._attitude()},
            radius=self.radius,
            risk=self.risk,
            solver=self.solver,
            gap=self.gap,
            columns=self.columns,
            labels=self._labels(),
            decision=self.decision,
        )

    def _attitude(self) -> dict[str, float]:
        """The aversion, or the level of an EVaR."""
        level = self.problem._measure().level
        return {"alpha": self.problem.alpha} if level is None else {"level": level}

    def _aligned(self, scenarios: ArrayLike, weights: ArrayLike | None) -> Table:
        """New scenarios, with named columns in the order that was solved."""
        rows, checked = self.problem._weighted(scenarios, weights)
        return Table(labels.aligned(rows, scenarios, self.n_columns, self.columns), checked)

    def _labels(self) -> tuple[str, ...]:
        return tuple(self.problem._labels(self.columns or tuple(map(str, range(self.n_columns)))))

    def _caption(self) -> str:
        ((name, value),) = self._attitude().items()
        return (
            f"{type(self.problem).__name__} at {name} {value:g} and radius "
            f"{self.radius:g}: risk {self.risk:.6g} ({self.solver})"
        )

    def _table(self) -> Mapping[str, Sequence[Any]]:
        return {"name": self._labels(), "decision": self.decision.tolist()}
