"""The public door to the posterior, and what can be asked of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.caching import cached
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._base.state import Stored, keys, record
from entrisk._base.tables import Tabular
from entrisk._contracts.terms import Terms
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats
from entrisk._tail import measures
from entrisk._tail.draws import Draws
from entrisk._tail.rows import Exposure, sample_of
from entrisk._tail.sample import Sample, Tie, tie_warnings, ties_of

PRIORS = ("general", "claims")
TOO_FEW = (
    "a tail cannot be fitted to fewer than 20 losses above the smallest that are neither censored "
    "nor fixed amounts, or to losses that nearly all tie. Get more data, or pool these with "
    "similar losses."
)
_MOST_SAMPLED = 5 * 10**8


def fit_tail(
    losses: Any,
    *,
    limits: Any = None,
    censored: Any = None,
    thresholds: Any = None,
    prior: str = "general",
    series: bool = False,
    confidence: float = 0.9,
    seed: Seed = 0,
    nan_policy: str = "raise",
) -> "TailFit":
    """The distributions that could have produced some losses.

    Hundreds of shapes of tail, from bounded to Pareto, are weighed against the largest losses.
    Each of 512 draws is the reweighted sample up to a splice point, and one such tail above it.

    Parameters
    ----------
    losses : array-like, or a Dask array or series
        One column. Larger is worse.
    limits : float or array-like, optional
        Each row's policy limit; NaN for none. A loss at its limit is censored. Answers are for
        losses under the same mix of limits.
    censored : array-like of bool, optional
        True where the loss is only known to be at least this much. Answers are for the full losses.
    thresholds : float or array-like, optional
        For each row, the amount under which it would not have been listed. Answers are for losses
        above the lowest.
    prior : {"general", "claims"}
        ``"claims"`` was learned from insurance claims, which are heavy and then taper.
    series : bool
        The rows are in time order, and may depend on each other. All of them count, and the
        intervals are as wide as their effective number calls for.
    confidence : float
        The level of the intervals.
    seed : int, Generator or None
        Of the bootstrap below the splice point. None draws fresh entropy.
    nan_policy : {"raise", "omit"}
        What to do with missing losses.

    Returns
    -------
    TailFit

    Examples
    --------
    The loss that is passed once in 2,000, from a sample of 1,000. The truth is 7.6.

    >>> import numpy as np
    >>> fit = fit_tail(np.random.default_rng(0).exponential(size=1000))
    >>> rare = fit.quantile(0.9995)
    >>> round(rare.low), round(rare.median), round(rare.high)
    (7, 7, 9)
    """
    prior, confidence = (
        checks.choice(prior, "prior", PRIORS),
        checks.level(confidence, "confidence"),
    )
    omit, bits = arrays.omits_missing(nan_policy), checks.seed_bits(seed)
    exposure = Exposure.checked(losses, limits, censored, thresholds)
    sample = sample_of(
        losses, Sample.empty(series=checks.flag(series, "series")), exposure, omit=omit
    )
    sample.require_losses()
    fit = fitted(sample, prior, confidence, bits)
    if fit is None:
        raise InputError(TOO_FEW)
    return fit


def fitted(
    sample: Sample,
    prior: str = "general",
    confidence: float = 0.9,
    seed: int = 0,
    *,
    cap: float = math.inf,
    light: bool = False,
) -> "TailFit | None":
    """None for weighted scenarios, and for a sample that is too thin to show a tail.

    Losses that tie at `cap` are censored. `light` leaves out the heavy families.
    """
    return fitted_together([(sample, cap)], prior, confidence, seed, light)[0]


def fitted_together(
    samples: Sequence[tuple[Sample, float]],
    prior: str,
    confidence: float,
    seed: int,
    light: bool = False,
) -> "list[TailFit | None]":
    """`fitted` for each sample and its cap, in one call that threads share."""
    tables = {i: own.table(cap) for i, (own, cap) in enumerate(samples) if not own.weighted}
    inputs = [(table, samples[i][0].head.dependence) for i, table in tables.items()]
    fits: list[TailFit | None] = [None] * len(samples)
    posteriors = _core.posteriors(inputs, prior, seed, light=light)
    for (i, table), posterior in zip(tables.items(), posteriors, strict=True):
        if posterior is not None:
            sample, cap = samples[i]
            fits[i] = fit = TailFit(sample, prior, confidence, seed, cap, light)
            vars(fit).update(_posterior=posterior, _ties=ties_of(table), _bound=table.bound)
    return fits


@dataclass(frozen=True, repr=False, eq=False)
class TailFit(Tabular, Stored, stored_as="TailFit"):
    """Draws of a whole distribution of losses, as returned by `fit_tail`.

    The draws depend on neither alpha nor the terms, so the answers agree with one another, draw by
    draw. The payment is ``min(max(loss - deductible, 0), limit)``; with no deductible, gains stay
    gains. A cap that was found in the data bounds only the answers that are asked with no `limit`.

    Attributes
    ----------
    n : int
        The number of losses.
    prior : str
        As given.
    confidence : float
        The level of the intervals.
    families : dict
        The posterior weight of each family of tails. The families may change between releases.
    warnings : tuple of str
        Faults found in these data, what was assumed of them, and the argument that settles it.

    Examples
    --------
    >>> import numpy as np
    >>> fit = fit_tail(np.random.default_rng(0).lognormal(0, 1, 1000), prior="claims")
    >>> low, high, both = (fit.mean(deductible=d, limit=m) for d, m in [(5, 5), (10, 10), (5, 15)])
    >>> bool(np.allclose(low.values + high.values, both.values))
    True
    """

    _sample: Sample
    prior: str
    confidence: float
    _seed: int
    _cap: float
    _is_light: bool

    _stored = keys(
        "prior confidence families warnings",
        seed="_seed",
        cap="_cap",
        light="_is_light",
    )

    @property
    def n(self) -> int:
        """The number of losses."""
        return self._sample.n

    @cached
    def families(self) -> dict[str, float]:
        """The posterior weight of each family of tails."""
        return dict(self._posterior.families())

    @cached
    def warnings(self) -> tuple[str, ...]:
        """Faults found in these data, and what was assumed of them."""
        return (*self._sample.faults, *tie_warnings(self._ties), *self._sample.head.warnings)

    def risk(
        self, alpha: float, *, deductible: float | None = None, limit: float | None = None
    ) -> Draws:
        """The entropic risk of the payment, ``log(E[exp(alpha * payment)]) / alpha``.

        Parameters
        ----------
        alpha : float
            The risk aversion, in units of 1/loss.
        deductible, limit : float, optional
            The terms. With no limit, a heavy tail has an infinite risk at every alpha above 0.

        Returns
        -------
        Draws
        """
        alpha, terms = checks.aversion(alpha), Terms.checked(deductible, limit)
        return self._draws(measures.risks(self._posterior, terms, alpha, terms.limit is None))

    def mean(self, *, deductible: float | None = None, limit: float | None = None) -> Draws:
        """The expected payment.

        Parameters
        ----------
        deductible, limit : float, optional
            The terms.

        Returns
        -------
        Draws
        """
        return self.risk(0.0, deductible=deductible, limit=limit)

    def exceedance(self, amount: float) -> Draws:
        """The probability that a loss is larger than `amount`.

        Parameters
        ----------
        amount : float

        Returns
        -------
        Draws
        """
        return self._draws(self._posterior.exceedances(checks.real(amount, "amount")))

    def quantile(self, level: float) -> Draws:
        """The value at risk: the least loss that is passed with probability ``1 - level`` at most.

        Parameters
        ----------
        level : float
            From 0, and below 1.

        Returns
        -------
        Draws
        """
        return self._draws(self._quantiles(np.array([_level(level)]))[:, 0])

    def tvar(
        self, level: float, *, deductible: float | None = None, limit: float | None = None
    ) -> Draws:
        """The tail value at risk: the mean of the largest ``1 - level`` of the payments.

        Parameters
        ----------
        level : float
            From 0, and below 1.
        deductible, limit : float, optional
            The terms.

        Returns
        -------
        Draws
        """
        terms = Terms.checked(deductible, limit)
        return self._draws(measures.tvars(self._posterior, terms, _level(level)))

    def evar(
        self, level: float, *, deductible: float | None = None, limit: float | None = None
    ) -> Draws:
        """The entropic value at risk: the least over alpha of ``risk - log(1 - level) / alpha``.

        Parameters
        ----------
        level : float
            From 0, and below 1.
        deductible, limit : float, optional
            The terms. With no limit, a heavy tail has an infinite EVaR.

        Returns
        -------
        Draws
        """
        terms = Terms.checked(deductible, limit)
        return self._draws(measures.evars(self._posterior, terms, _level(level)))

    def sample(self, n: int, seed: Seed = 0) -> Floats:
        """Independent losses from the mixture of the draws, for a simulation of your own.

        Parameters
        ----------
        n : int
            How many.
        seed : int, Generator or None
            None draws fresh entropy.

        Returns
        -------
        ndarray
        """
        losses = np.empty(checks.count(n, "n", _MOST_SAMPLED, 0))
        self._posterior.sample(losses, checks.seed_bits(seed))
        return losses

    def to_dict(self) -> dict[str, Any]:
        """The attributes, ready for strict JSON.

        Returns
        -------
        dict
        """
        names = ("n", "prior", "confidence", "families", "warnings")
        return record(**{name: getattr(self, name) for name in names})

    def plot(self, ax: Any = None) -> Any:
        """Draw how often each size of loss is reached, in the sample and by the draws.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from entrisk._plots import plot_tail

        return plot_tail(self._sample.table(self._cap), self, Terms(), ax)

    def _draws(self, values: Floats) -> Draws:
        return Draws(values, self.confidence)

    def _survival(self, amounts: Any) -> Floats:
        """Draws × amounts: the chance that a full loss, before any policy limit, is larger."""
        return self._by_draw(self._posterior.survival, amounts)

    def _layer_means(self, edges: Any, keeps_caps: bool = False) -> Floats:
        """Draws × cells: the expected payment between neighbouring edges, which rise."""
        return self._by_draw(self._posterior.layer_means, edges, keeps_caps)

    def _quantiles(self, levels: Any) -> Floats:
        """Draws × levels."""
        return self._by_draw(self._posterior.passed_with, 1 - np.asarray(levels, float), True)

    @staticmethod
    def _by_draw(compute: Any, points: Any, *arguments: bool) -> Floats:
        values: Floats = compute(np.ascontiguousarray(points, dtype=np.float64), *arguments)
        return values.reshape(_core.DRAWS, -1)

    @cached
    def _light(self) -> "TailFit":
        """The fit, given that the tail is not heavy."""
        return self._refitted(light=True)

    def _refitted(self, light: bool) -> "TailFit":
        stated = self.prior, self.confidence, self._seed
        fit = fitted(self._sample, *stated, cap=self._cap, light=light)
        if fit is None:
            raise InputError(TOO_FEW)
        return fit

    # A pickle holds the sample and not the draws, which follow from it when they are first needed.
    @cached
    def _posterior(self) -> _core.Posterior:
        return self._refitted(self._is_light)._posterior

    @cached
    def _ties(self) -> list[Tie]:
        return ties_of(self._sample.table(self._cap))

    @cached
    def _bound(self) -> float:
        """What no loss passes, by the policy limits and the caps that were found."""
        return self._sample.table(self._cap).bound

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"sample": self._sample.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self)["_sample"] = Sample.from_state(state.pop("sample"))
        super()._restore(state)

    def _caption(self) -> str:
        return f"The tails that fit {self.n:,} losses, under the {self.prior} prior"

    def _table(self) -> Mapping[str, Sequence[Any]]:
        heaviest = sorted(self.families.items(), key=lambda family: -family[1])
        shown = {name: round(weight, 3) for name, weight in heaviest if weight >= 0.005}
        return {"family": list(shown), "weight": list(shown.values())}

    def _notes(self) -> list[str]:
        return list(self.warnings)


def _level(value: Any) -> float:
    level = checks.real(value, "level")
    if not 0 <= level < 1:
        raise InputError(f"level must be at least 0 and below 1, such as 0.99, not {level:g}")
    return level
