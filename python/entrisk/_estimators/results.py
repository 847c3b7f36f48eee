"""What the estimators return."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from entrisk._base.state import Stored, keys, record
from entrisk._base.tables import Tabular
from entrisk._estimators.cautions import SENTENCES, cautions
from entrisk._estimators.diagnostics import Diagnostics
from entrisk._estimators.method import Method
from entrisk._losses.sample import Sample
from entrisk._models import Gamma, GaussianMixture, Model

_FIELDS = "value plain correction method alpha n model monte_carlo_error diagnostics"


@dataclass(frozen=True, repr=False)
class Estimate(Stored, stored_as="Estimate"):
    """One method's estimate of the entropic risk. ``float(estimate)`` is its value.

    Attributes
    ----------
    value : float
        ``plain + correction``.
    plain : float
        The plain risk of the sample.
    correction : float
    method : str
    alpha : float
    n : int
        The number of losses used.
    model : object or None
        The fitted distribution. None if the method has none, or there was no bias to correct.
    monte_carlo_error : float or None
        The standard error that the resampling adds; 0 for a method without any. It says nothing
        of the far larger error from having only this sample. None from too few resamples,
        and for ``"tail"``.
    diagnostics : Diagnostics

    Examples
    --------
    >>> result = estimate([1, 2, 6], alpha=0.5, method="oic")
    >>> round(result.plain, 3), round(result.correction, 3)
    (4.196, 0.717)
    """

    value: float
    plain: float
    correction: float
    method: str
    alpha: float
    n: int
    model: Model | None
    monte_carlo_error: float | None
    diagnostics: Diagnostics

    _cautions: ClassVar[tuple[str, ...]] = ("thin",)
    _mean: ClassVar[float] = math.nan
    _outline: ClassVar[Any] = ()
    _stored = keys(_FIELDS, cautions="_cautions", mean="_mean", outline="_outline")

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def _is_thin(self) -> bool:
        """Whether the tail dominates, and by enough to matter."""
        return self.diagnostics.tail_dominated and "thin" in self._cautions

    def _notes(self) -> list[str]:
        notes = [SENTENCES[key] for key in self._cautions if key in SENTENCES]
        if self._is_thin():
            notes.append(
                f"The tail dominates (effective n {self.diagnostics.effective_n:,.1f}): "
                "the plain estimate is unreliable, and any correction extrapolates."
            )
        if self.value == math.inf and isinstance(self.model, Gamma):
            notes.append(
                f"The risk of the fitted gamma is infinite: alpha * scale is "
                f"{self.alpha * self.model.scale:.3g}, which is not under 1."
            )
        elif self.value == math.inf and self.model is not None:
            notes.append(f"The risk of the model fitted by {self.method} is infinite.")
        elif self.value == math.inf and "heavy" not in self._cautions:
            notes.append(f"{self.method} is past the range of a float, and is shown as infinite.")
        return notes

    def __repr__(self) -> str:
        line = (
            f"Estimate({self.method}: {self.value:.6g}, plain {self.plain:.6g}, "
            f"correction {self.correction:+.4g}, alpha {self.alpha:g}, n {self.n:,})"
        )
        return "\n".join([line, *self._notes()])

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for strict JSON. A user's own model appears by its class name."""
        model = None if self.model is None else {"kind": type(self.model).__name__}
        if isinstance(self.model, GaussianMixture | Gamma):
            model = self.model.to_dict()
        fields = {name: getattr(self, name) for name in _FIELDS.split()}
        return record(**fields | {"model": model, "diagnostics": self.diagnostics.to_dict()})


def make_estimate(
    sample: Sample, method: Method, n_resamples: int | None, seed: int, diagnostics: Diagnostics
) -> Estimate:
    """Apply a resolved method, and wrap up what it gives."""
    amount, error, model, own_cautions = method.correct(sample, n_resamples, seed)
    plain = sample.summary.risk
    estimate = Estimate(
        value=plain + amount,
        plain=plain,
        correction=amount,
        method=method.name,
        alpha=sample.alpha,
        n=sample.n,
        model=model,
        monte_carlo_error=None if math.isnan(error) else error,
        diagnostics=diagnostics,
    )
    warnings = own_cautions + cautions(sample, estimate.value)
    vars(estimate).update(_cautions=warnings, _mean=sample.summary.mean, _outline=sample.outline())
    return estimate


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular, Stored, Mapping[str, Estimate], stored_as="Comparison"):
    """Several estimates from one sample: a mapping from each method's name to its `Estimate`.

    Examples
    --------
    >>> list(compare([1, 2, 6], 0.5, ["saa", "oic"]))
    ['saa', 'oic']
    """

    _estimates: Mapping[str, Estimate]

    _stored = keys(_estimates="_estimates")

    def __getitem__(self, method: str) -> Estimate:
        if isinstance(method, str) and method not in self._estimates:
            method = method.lower().replace("_", "-")
        return self._estimates[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def _caption(self) -> str:
        first = next(iter(self.values()))
        return f"Entropic risk of {first.n:,} losses at alpha {first.alpha:g}"

    def _table(self) -> Mapping[str, Sequence[Any]]:
        fields = ("value", "correction", "monte_carlo_error")
        return {"method": list(self)} | {f: [getattr(e, f) for e in self.values()] for f in fields}

    def _notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in self.values() for note in each._notes()))

    def to_dict(self) -> dict[str, Any]:
        """Every estimate by its method's name, ready for strict JSON."""
        return record(estimates={name: each.to_dict() for name, each in self.items()})

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimates beside the plain one, the mean and the losses.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from entrisk._plots import plot_comparison

        return plot_comparison(self, ax)
