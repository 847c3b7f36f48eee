"""Studies that set estimates beside a known truth: A, B, C, `accuracy` and `bias`."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import entrisk as er
from entrisk._studies.design import Design, Row, Tables, Task, column, grouped, seed_of

_BATCH_VALUES = 2_000_000


@dataclass(frozen=True)
class Case:
    """A loss of known risk."""

    name: str
    model: Any
    alpha: float
    stream: str | None = None
    """Cases that name the same stream see the same random numbers."""

    def seed(self, *identity: object) -> int:
        return seed_of(self.stream or self.name, *identity)


def estimates(case: Case, n: int, instance: int, methods: tuple[str, ...]) -> list[Row]:
    """Several methods on one sample."""
    losses = case.model.sample(n, seed=case.seed("sample", n, instance))
    comparison = er.compare(losses, case.alpha, methods, seed=case.seed("methods", n, instance))
    return [
        {
            "method": method,
            "estimate": each.value,
            "correction": each.correction,
            "tail_dominated": each.diagnostics.tail_dominated,
        }
        for method, each in comparison.items()
    ]


def plain_estimates(case: Case, n: int, first: int, count: int) -> list[float]:
    """The plain estimate of many samples at once."""
    losses = case.model.sample(count * n, seed=case.seed("plain", n, first))
    return list(np.asarray(er.risk(losses.reshape(count, n), case.alpha, axis=1)).tolist())


@dataclass(frozen=True, kw_only=True)
class Estimation(Design):
    """Every method on `instances` samples of every case and size."""

    cases: tuple[Case, ...]
    plain_repeats: int = 0
    """Samples of its own that the plain estimate gets, for each instance."""

    ranked: bool = False
    """Whether the cases are options to choose among."""

    def tasks(self) -> list[Task]:
        return [t for cell in itertools.product(self.cases, self.sizes) for t in self._cell(*cell)]

    def _cell(self, case: Case, n: int) -> Iterator[Task]:
        total, batch = self.plain_repeats * self.instances, max(_BATCH_VALUES // n, 1)
        for first in range(0, total, batch):
            yield Task(plain_estimates, (case, n, first, min(batch, total - first)))
        for instance in range(self.instances):
            methods = self.methods_of(instance)
            # Apart, so that the rest is reused when `bs-match` is given more instances.
            if others := tuple(method for method in methods if method != "bs-match"):
                yield Task(estimates, (case, n, instance, others))
            if "bs-match" in methods:
                yield Task(estimates, (case, n, instance, ("bs-match",)))

    def tables(self, results: Mapping[Task, Any]) -> Tables:
        rows = [row for task, result in results.items() for row in _rows(task, result)]
        summary = [
            _summary(methods[method])
            for cell in grouped(rows, "case", "n").values()
            for methods in [grouped(cell, "method")]
            for method in dict.fromkeys(["saa", *self.methods])
            if method in methods
        ]
        tables = {"": rows, "-summary": summary}
        return {**tables, "-ranking": _ranking(rows, self.methods)} if self.ranked else tables

    def headline(self) -> Sequence[str]:
        errors = ("median_error", "median_absolute_error", "share_under")
        return ("case", "n", "method", "instances", *errors)


def _rows(task: Task, result: Any) -> Iterator[Row]:
    case, n, first, _ = task.arguments
    if task.function is plain_estimates:
        rest = {"correction": 0.0, "tail_dominated": None}
        found = [(i, {"method": "saa", "estimate": x, **rest}) for i, x in enumerate(result, first)]
    else:
        found = [(first, each) for each in result]
    cell, truth = {"case": case.name, "alpha": case.alpha, "n": n}, case.model.risk(case.alpha)
    for instance, each in found:
        yield {
            **cell,
            "instance": instance,
            **each,
            "truth": truth,
            "error": each["estimate"] - truth,
        }


def _summary(rows: list[Row]) -> Row:
    errors, corrections = np.array(column(rows, "error")), column(rows, "correction")
    flags = column(rows, "tail_dominated")

    def percentile(values: Any, level: int) -> float:
        # No interpolation, which an infinite estimate would turn into NaN.
        return float(np.percentile(values, level, method="inverted_cdf"))

    return {
        **{name: rows[0][name] for name in ("case", "alpha", "n", "method", "truth")},
        "instances": len(rows),
        "median_error": float(np.median(errors)),
        "median_absolute_error": float(np.median(np.abs(errors))),
        "share_under": float(np.mean(errors < 0)),
        "mean_error": float(np.sum(errors / len(errors))),
        **{f"error_p{level}": percentile(errors, level) for level in (5, 25, 75, 95)},
        "largest_error": float(errors.max()),
        "median_correction": float(np.median(corrections)),
        **{f"correction_p{level}": percentile(corrections, level) for level in (25, 75)},
        "share_tail_dominated": None if None in flags else float(np.mean(flags)),
    }


def _ranking(rows: list[Row], methods: Sequence[str]) -> list[Row]:
    """How often each method finds the safest case, and puts all the cases in order."""
    table = []
    for (n, method), own in grouped(rows, "n", "method").items():
        samples = grouped(sorted(own, key=lambda row: row["truth"]), "instance").values()
        values = np.array([column(sample, "estimate") for sample in samples])
        table.append(
            {
                "n": n,
                "method": method,
                "instances": len(values),
                "share_safest": float(np.mean(values[:, 0] < values[:, 1:].min(axis=1))),
                "share_in_order": float(np.mean((values[:, :-1] < values[:, 1:]).all(axis=1))),
            }
        )
    return sorted(table, key=lambda row: methods.index(row["method"]))
