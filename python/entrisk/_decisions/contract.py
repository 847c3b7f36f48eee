"""An insurer's offer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base import checks
from entrisk._base.state import Stored, keys, record
from entrisk._base.tables import Tabular
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk


def net_losses(table: Floats, coverage: Floats, premium: Floats) -> Floats:
    """Claims less premiums in each scenario, for one contract or a stack of them."""
    # Not a matrix product: BLAS may round differently at another thread count.
    claims: Floats = np.einsum("sh,...h->...s", table, coverage)
    claims -= premium.sum(axis=-1, keepdims=True)
    return claims


@dataclass(frozen=True, repr=False, eq=False)
class Contract(Tabular, Stored, stored_as="Contract"):
    """The cover and premium of each household, as returned by `Insurance.solve`.

    Attributes
    ----------
    coverage : ndarray
        The share of each household's loss that the insurer pays. Also called ``decision``.
    premium : ndarray
        The most that each household accepts for that cover.
    expected_cover : ndarray
        The cover times the household's mean loss.
    risk : float
        The insurer's worst-case plain risk of claims less premiums. Below 0, the book is worth
        writing.
    radius, alpha, norm : float
        Those of the problem.
    solver : str
        What ran. ``"clarabel+native"`` says that Clarabel's answer failed the check, and that
        this one is the native solver's.
    gap : float
        A proved bound on how far `risk` is above the optimum.
    columns : tuple of str, or None
        The households' names, if the scenarios had any.
    note : str or None
        Why no cover at all is offered, if none is.

    Examples
    --------
    >>> contract = Insurance(alpha=0.1, household_alpha=0.3).solve([[0], [0], [0], [10]])
    >>> contract.expected_cover.round(3).tolist(), bool(contract.premium_ratio[0] > 1)
    ([1.875], True)
    """

    coverage: Floats
    premium: Floats
    expected_cover: Floats
    risk: float
    radius: float
    alpha: float
    norm: float
    solver: str
    gap: float
    columns: tuple[str, ...] | None
    note: str | None

    _stored = keys("coverage premium expected_cover risk radius alpha norm solver gap columns note")

    @property
    def decision(self) -> Floats:
        """The cover."""
        return self.coverage

    @property
    def premium_ratio(self) -> Floats:
        """The premium per unit of expected cover; NaN where no payment is expected."""
        ratio = np.full(len(self.premium), math.nan)
        np.divide(self.premium, self.expected_cover, out=ratio, where=self.expected_cover > 0)
        return ratio

    def losses(self, scenarios: Any) -> Floats:
        """The insurer's claims less premiums in each scenario, at the premiums already set.

        Parameters
        ----------
        scenarios : array-like
            A row for each scenario. A frame's columns are matched by name.

        Returns
        -------
        ndarray
        """
        table = arrays.finite_table(arrays.with_own_weights(scenarios, None)[0])
        table = labels.aligned(table, scenarios, len(self.coverage), self.columns)
        return net_losses(table, self.coverage, self.premium)

    def worst_case_risk(self, scenarios: Any, radius: float, *, weights: Any = None) -> float:
        """The largest plain risk of `losses` when each scenario may move by up to `radius`.

        Parameters
        ----------
        scenarios : array-like
            A row for each scenario. A frame's columns are matched by name.
        radius : float
            In the unit of the losses.
        weights : array-like, optional
            One for each scenario.

        Returns
        -------
        float
        """
        scenarios, weights = arrays.with_own_weights(scenarios, weights)
        radius = checks.non_negative(radius, "radius")
        exposure = np.linalg.norm(self.coverage, checks.dual_norm(self.norm))
        return float(risk(self.losses(scenarios), self.alpha, weights=weights) + radius * exposure)

    def to_dict(self) -> dict[str, Any]:
        """The fields and ``premium_ratio``, ready for strict JSON."""
        return record(**vars(self), premium_ratio=self.premium_ratio)

    def plot(self, ax: Any = None) -> Any:
        """Draw each household's cover and premium, and return the Matplotlib axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from entrisk._plots import plot_contract

        return plot_contract(self, ax)

    def _caption(self) -> str:
        return (
            f"Contract at alpha {self.alpha:g} and radius {self.radius:.6g}: "
            f"risk {self.risk:.6g} ({self.solver})"
        )

    def _table(self) -> Mapping[str, Sequence[Any]]:
        return {
            "household": self.columns or range(len(self.coverage)),
            "coverage": self.coverage.tolist(),
            "premium": self.premium.tolist(),
            "premium_ratio": self.premium_ratio.tolist(),
        }

    def _notes(self) -> list[str]:
        return [self.note] if self.note else []
