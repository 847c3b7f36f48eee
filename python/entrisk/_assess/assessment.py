"""What `assess` returns for one column."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, overload

import numpy as np

from entrisk._assess.basis import Basis
from entrisk._assess.notes import notes
from entrisk._assess.outcome import Entry, Outcome
from entrisk._assess.stored import basis_from
from entrisk._assess.verdict import Finding, judge
from entrisk._base import checks
from entrisk._base.caching import cached
from entrisk._base.state import Stored, keys, record
from entrisk._base.tables import Tabular, figure
from entrisk._contracts.terms import Terms
from entrisk._losses import arrays
from entrisk._tail.fit import TailFit

FIGURES = (
    "value low high confidence plain mean alpha n deductible limit years verdict "
    "infinite_probability without_largest"
)


@dataclass(frozen=True, repr=False)
class Assessment(Tabular, Stored, stored_as="Assessment"):
    """How large an entropic risk could be, as returned by `assess`. ``float()`` gives its value.

    Amounts are after the deductible and the limit, and for one year if `years` was given.

    Attributes
    ----------
    value : float
        The risk: the median over the tails that fit. Infinite if the verdict is.
    low, high : float or None
        Its interval. None if the verdict is ``"plain"``.
    confidence : float
        The level of the interval.
    expected : float or None
        The posterior mean of the expected payment. It adds up over limited layers. With no limit
        it assumes one of ten times the largest loss. None where there is no fit.
    plain, mean : float
        The sample's own risk and mean.
    alpha : float
        The risk aversion: as given, or as found from a loading.
    n : int
        The number of losses.
    deductible, limit, years : float or None
        As given. A limit may also have been found from ties at a cap, or assumed; `notes` says so.
    verdict : {"settled", "extrapolated", "infinite", "plain"}
        Whether the value rests on the losses seen and has a narrow range; rests on the fitted tail
        or has a wide one; has no bound without a limit; or is only the sample's own risk.
    infinite_probability : float
        That the risk is infinite with no limit. It is 0 under a limit that was stated or found.
    without_largest : float or None
        The value had the largest loss not happened. None with weights, or for a single loss.
    by_limit : dict
        If the verdict is ``"infinite"``, an assessment under each of three limits.
    tail : dict
        The posterior weight of each family of tails. The families may change between releases.
    fit : TailFit or None
        The draws that all of this comes from. None if the verdict is ``"plain"``.
    contribution : float or None
        With ``total=True``, this column's share of the total's plain risk.
    warnings : tuple of str
        Faults found in these data. A clean, independent sample has none.
    notes : tuple of str
        What the value rests on and what to do; the warnings; then what was found or assumed.

    Examples
    --------
    >>> import numpy as np
    >>> result = assess(np.random.default_rng(0).gamma(2, 1, 1000), alpha=0.2)
    >>> result.verdict, round(result.low, 1), round(result.high, 1)
    ('settled', 2.1, 2.3)
    """

    value: float
    low: float | None
    high: float | None
    confidence: float
    plain: float
    mean: float
    alpha: float
    n: int
    deductible: float | None
    limit: float | None
    years: float | None
    verdict: str
    infinite_probability: float
    by_limit: dict[float, "Assessment"] = field(hash=False)
    tail: dict[str, float] = field(hash=False)
    notes: tuple[str, ...]
    _basis: Basis = field(compare=False)
    warnings: tuple[str, ...] = ()
    contribution: float | None = None
    _gists: tuple[str, ...] = field(default=(), compare=False)
    _subject: str | None = field(default=None, compare=False)
    """What one outcome is, if rows were summed."""

    _stored = keys(
        f"{FIGURES} by_limit tail notes expected warnings contribution",
        basis="_basis",
        gists="_gists",
        subject="_subject",
    )

    @classmethod
    def _of(
        cls, basis: Basis, alpha: float, cautions: Sequence[str] = (), found: Finding | None = None
    ) -> "Assessment":
        """`cautions` are warnings that hold at this aversion only."""
        finding = found or judge(basis, alpha)
        risks, plain, terms = finding.risks, basis.plain(alpha), finding.basis.shown
        trials = [cls._of(trial.basis, alpha, cautions, trial) for trial in finding.trials]
        warnings = (*cautions, *basis.warnings)
        sentences = notes(finding, alpha, plain, warnings)
        return cls(
            value=risks.value if risks else plain,
            low=risks.low if risks else None,
            high=risks.high if risks else None,
            confidence=basis.settings.confidence,
            plain=plain,
            mean=basis.mean,
            alpha=alpha,
            n=basis.sample.n,
            deductible=terms.deductible,
            limit=terms.limit,
            years=basis.settings.years,
            verdict=finding.verdict,
            infinite_probability=risks.infinite_probability if risks else 0.0,
            by_limit={trial.limit or 0.0: trial for trial in trials},
            tail=dict(basis.fit.families) if basis.fit else {},
            notes=tuple(note.text for note in sentences),
            _basis=basis,
            warnings=warnings,
            _gists=tuple(note.gist for note in sentences if note.gist),
        )

    @property
    def fit(self) -> TailFit | None:
        """The draws that all of this comes from. None if the verdict is ``"plain"``."""
        return self._basis.fit

    @cached
    def expected(self) -> float | None:
        """The posterior mean of the expected payment. None where there is no fit."""
        return self._basis.expected()

    @cached
    def without_largest(self) -> float | None:
        """The value had the largest loss not happened. None with weights, or for a single loss."""
        if not self._basis.can_spare_a_loss:
            return None
        finding = judge(self._basis.without_largest(), self.alpha, value_only=True)
        return finding.risks.value if finding.risks else finding.basis.plain(self.alpha)

    @overload
    def at(self, alpha: float) -> "Assessment": ...
    @overload
    def at(self, alpha: Sequence[float] | arrays.Floats) -> list["Assessment"]: ...
    def at(self, alpha: Any) -> Any:
        """The same fit and the same draws, at another aversion.

        Past 30,000 losses the smaller ones are read from a histogram, which moves the result by
        less than 1e-4 of the losses' standard deviation.

        Parameters
        ----------
        alpha : float or sequence of float
            The risk aversion, or several.

        Returns
        -------
        Assessment, or a list of them for a sequence

        Examples
        --------
        >>> result = assess(range(100), alpha=0.01, limit=100)
        >>> [round(each.value) for each in result.at([0, 0.01, 0.1])]
        [50, 54, 77]
        """
        found = [self._of(self._basis, each) for each in aversions(alpha)]
        found = [replace(each, _subject=self._subject) for each in found]
        return found if np.ndim(alpha) else found[0]

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for strict JSON.

        Returns
        -------
        dict
            Its ``by_limit`` maps each limit, as text, to a dict of this kind.
        """
        figures = {name: getattr(self, name) for name in (*FIGURES.split(), "expected")}
        if self.contribution is not None:
            figures["contribution"] = self.contribution
        # The rest is strict JSON already, and a table of many groups has much of it.
        return record(**figures) | {
            "by_limit": {str(limit): each.to_dict() for limit, each in self.by_limit.items()},
            "tail": dict(self.tail),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw the risk against the aversion, with its band, the plain risk and the mean.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from entrisk._plots import plot_assessment

        return plot_assessment(self, ax)

    def report(self, path: Any) -> None:
        """Save one HTML page, with the figures, that can be mailed. It needs the extra ``plot``.

        Parameters
        ----------
        path : str or path
        """
        from entrisk._report.page import save_report

        subject = self._subject or ("one year" if self.years else "one loss")
        save_report(Outcome([Entry(self, "", "the losses", "")], subject), path)

    def _work_out(self, in_full: bool) -> None:
        """The figures that wait until they are asked for, while the fits are at hand."""
        _ = self.expected
        if in_full:
            for result in (self, *self.by_limit.values()):
                _ = result.expected, result.without_largest

    def _under_other_limits(self) -> list["Assessment"]:
        """Under half and twice the limit, or under the three trial limits if there is none."""
        basis, limit = self._basis, self._basis.shown.limit
        if basis.fit is None or basis.stated.limit != basis.settings.terms.limit:
            return []
        if limit is None:
            others = basis.under_trial_limits if basis.most == math.inf else []
        else:
            terms = (Terms(self.deductible, limit * times) for times in (0.5, 2))
            others = [replace(basis, settings=replace(basis.settings, terms=t)) for t in terms]
        return [self._of(other, self.alpha) for other in others]

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"basis": self._basis.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state | {"basis": basis_from(state["basis"])})

    def _caption(self) -> str:
        terms = {"deductible": self.deductible, "limit": self.limit, "alpha": self.alpha}
        stated = [f"{name} {figure(value)}" for name, value in terms.items() if value is not None]
        period = f"a year, from {self.n:,} losses in {self.years:g} years" if self.years else ""
        if self._subject not in (None, "one loss") and not self.years:
            period = f"{self._subject}, from {self.n:,} sums"
        return f"Entropic risk of {period or f'{self.n:,} losses'}: {', '.join(stated)}"

    def _table(self) -> Mapping[str, Sequence[Any]]:
        names = ("verdict", "value", "low", "high", "expected", "mean", "plain")
        return {name: [getattr(self, name)] for name in names}

    def _notes(self) -> list[str]:
        return list(self.notes)


def assessments(
    basis: Basis, alphas: Sequence[float], cautions: Sequence[str] = ()
) -> list[Assessment]:
    """An assessment for each aversion, from one fit. `cautions` are warnings about the aversion."""
    basis.sample.require_losses()
    return [Assessment._of(basis, alpha, cautions) for alpha in alphas]


def aversions(alpha: Any, name: str = "alpha") -> list[float]:
    """One aversion or several, checked."""
    if isinstance(alpha, str) or not hasattr(alpha, "__len__") or getattr(alpha, "ndim", 1) == 0:
        return [checks.aversion(alpha, name)]
    checks.few_aversions(len(alpha), name)
    return [checks.aversion(each, name) for each in arrays.finite_column(alpha, name).tolist()]
