"""The Gaussian mixture."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._base.state import Stored, keys, record
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats


@dataclass(frozen=True)
class MatchReport(Stored, stored_as="MatchReport"):
    """How a fit by `Match` went.

    Attributes
    ----------
    steps : int
        Gradient steps of the final fit.
    distance : float
        The Wasserstein distance over its last steps, in standard deviations of the losses.
    stop_reason : str
        ``"tolerance"``, ``"plateau"`` or ``"max_steps"``.
    components : int
        The number of components, given or chosen.
    backend : str
        ``"native"`` or ``"torch"``.
    cv_distances : tuple of float
        The held-out distance for 1, 2, ... components. Empty without cross-validation.

    Examples
    --------
    >>> report = Match(components=1, max_steps=50).fit(range(100), alpha=0.1).report
    >>> report.steps, report.stop_reason
    (50, 'max_steps')
    """

    steps: int
    distance: float
    stop_reason: str
    components: int
    backend: str
    cv_distances: tuple[float, ...]

    _stored = keys("steps distance stop_reason components backend cv_distances")

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for strict JSON.

        Returns
        -------
        dict
            ``format_version``, and each attribute under its name.

        Examples
        --------
        >>> Match(components=1).fit(range(100), alpha=0.1).report.to_dict()["components"]
        1
        """
        return record(**asdict(self))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class GaussianMixture(Stored, stored_as="GaussianMixture"):
    """A mixture of normals, with risk ``log(sum(w * exp(a * mu + (a * sigma)**2 / 2))) / a``.

    Parameters
    ----------
    weights : array-like
        At least 0, and summing to 1.
    means : array-like
        One for each component.
    stds : array-like
        The standard deviations, at least 0. A 0 makes its component a point mass.

    Attributes
    ----------
    report : MatchReport or None
        How the fit went, if `Match` made this mixture.

    Examples
    --------
    >>> round(GaussianMixture([0.7, 0.3], [0.5, 1], [2, 1]).risk(3), 4)
    6.3811
    """

    weights: Floats
    means: Floats
    stds: Floats
    report: MatchReport | None = field(default=None, init=False)

    _stored = keys("weights means stds report")

    def __init__(self, weights: Any, means: Any, stds: Any) -> None:
        given = {"weights": weights, "means": means, "stds": stds}
        weights, means, stds = (arrays.finite_column(v, name) for name, v in given.items())
        if not len(weights) == len(means) == len(stds):
            raise InputError(
                "weights, means and stds must have one length, an entry for each component, "
                f"but have {len(weights)}, {len(means)} and {len(stds)}"
            )
        checks.count(len(weights), "the number of components", checks.MAX_COMPONENTS)
        if weights.min() < 0 or abs(weights.sum() - 1) > 1e-6:
            raise InputError(f"weights must be at least 0 and sum to 1, not {weights.tolist()}")
        if stds.min() < 0:
            raise InputError(f"stds must be at least 0, not {stds.tolist()}")
        if max(stds.max(), np.abs(means).max()) > 1e150:
            raise InputError("means and stds must be under 1e150 in size. Change their unit.")
        self._fill(np.column_stack([weights / weights.sum(), means, stds]), None)

    def _fill(self, rows: Any, report: MatchReport | None) -> None:
        weights, means, stds = arrays.frozen(np.transpose(rows))
        vars(self).update(weights=weights, means=means, stds=stds, report=report)

    @classmethod
    def _fitted(cls, rows: Any, report: MatchReport | None = None) -> "GaussianMixture":
        """From trusted rows of weight, mean and deviation."""
        mixture = cls.__new__(cls)
        mixture._fill(rows, report)
        return mixture

    def _rows(self) -> list[tuple[float, float, float]]:
        columns = self.weights.tolist(), self.means.tolist(), self.stds.tolist()
        return list(zip(*columns, strict=True))

    @property
    def mean(self) -> float:
        """The expected loss.

        Returns
        -------
        float
            The risk at ``alpha = 0``.

        Examples
        --------
        >>> GaussianMixture([0.5, 0.5], [1, 1], [2, 0]).mean
        1.0
        """
        return self.risk(0.0)

    def risk(self, alpha: float) -> float:
        """The exact entropic risk.

        Parameters
        ----------
        alpha : float
            The risk aversion, in units of 1/loss.

        Returns
        -------
        float
            In the unit of the losses.

        Examples
        --------
        >>> round(GaussianMixture([0.5, 0.5], [1, 1], [2, 0]).risk(2), 4)
        4.6536
        """
        return _core.mixture_risk(self._rows(), checks.aversion(alpha))

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """Draw independent losses, afresh unless a seed is given.

        Parameters
        ----------
        n : int
            How many losses to draw.
        seed : int, Generator or None
            None draws fresh entropy.

        Returns
        -------
        ndarray
            The `n` losses.

        Examples
        --------
        >>> GaussianMixture([0.5, 0.5], [1, 1], [2, 0]).sample(1000, seed=0).shape
        (1000,)
        """
        n = checks.count(n, "n", checks.MAX_DRAWS, least=0)
        rng = checks.generator(seed)
        component = rng.choice(len(self.weights), size=n, p=self.weights)
        return self.means[component] + self.stds[component] * rng.standard_normal(n)

    def to_dict(self) -> dict[str, Any]:
        """The parameters, ready for strict JSON.

        Returns
        -------
        dict
            ``format_version``, ``kind``, ``weights``, ``means``, ``stds`` and ``report``.

        Examples
        --------
        >>> GaussianMixture([0.5, 0.5], [1, 1], [2, 0]).to_dict()["stds"]
        [2.0, 0.0]
        """
        return record(
            kind="GaussianMixture",
            weights=self.weights,
            means=self.means,
            stds=self.stds,
            report=self.report and self.report.to_dict(),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GaussianMixture) and self._rows() == other._rows()

    def __hash__(self) -> int:
        return hash(tuple(self._rows()))

    def __repr__(self) -> str:
        def shown(name: str) -> str:
            return f"{name}=[{', '.join(f'{value:.6g}' for value in getattr(self, name))}]"

        return f"GaussianMixture({shown('weights')}, {shown('means')}, {shown('stds')})"
