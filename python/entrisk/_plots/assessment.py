"""Assessments: the risk against the aversion, and many ranges side by side."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from entrisk._base.tables import figure
from entrisk._plots import canvas
from entrisk._plots.tail import BAND, HEIGHT, plot_tail

_CURVE_POINTS = 25
_MEAN = {"color": canvas.GREY, "linestyle": ":"}


def plot_assessment(result: Any, ax: Any = None) -> Any:
    """Draw the risk against the aversion, up to twice the result's own."""
    ax = canvas.axes_for(ax, HEIGHT)
    alphas = np.linspace(0, 2 * result.alpha or _telling_aversion(result), _CURVE_POINTS)
    curve = result.at(alphas)
    trusted = curve[: _trusted_points(curve)]
    shown = [result.mean, *(point.plain for point in curve)]
    if result.verdict != "plain" and trusted:
        x, band = alphas[: len(trusted)], f"{100 * result.confidence:g}% range"
        ax.fill_between(x, _of(trusted, "low"), _of(trusted, "high"), label=band, **BAND)
        ax.plot(x, _of(trusted, "value"), color=canvas.BLUE, label="risk")
        shown += [*_of(trusted, "value"), *_of(trusted, "low"), result.high]
    if len(trusted) < len(curve):
        start = alphas[max(len(trusted) - 1, 0)]
        ax.axvspan(start, alphas[-1], color="#EEEEEE", zorder=0, label="needs a limit")
    for (limit, limited), style in zip(result.by_limit.items(), ("-", "--", "-."), strict=False):
        values = _of(limited.at(alphas), "value")
        ax.plot(alphas, values, style, color=canvas.GREEN, label=f"limit {figure(limit)}")
        shown += [limited.value] if style != "-." else []
    ax.plot(alphas, _of(curve, "plain"), "--", color=canvas.RED, label="the sample's own")
    ax.axhline(result.mean, label="mean", **_MEAN)
    ax.axvline(result.alpha, color=canvas.BLACK, linewidth=0.8)
    ax.plot([result.alpha], _of([result], "value"), "o", color=canvas.BLUE, clip_on=False)
    limits = canvas.window([x for x in shown if x is not None], _of(trusted, "high"))
    ax.set(xlim=(0, alphas[-1]), ylim=limits)
    ax.locator_params(axis="x", nbins=4)
    canvas.plain_numbers(ax.xaxis, ax.yaxis)
    subject = "risk of a year" if result.years else "risk"
    canvas.finish(ax, f"The {subject} as aversion grows", "risk aversion α", subject)
    canvas.legend_below(ax, 2)
    return ax


def _of(results: Sequence[Any], field: str) -> list[float]:
    """One figure of each result, with a gap where it is absent or infinite."""
    values = (getattr(result, field) for result in results)
    return [math.nan if value is None or abs(value) > 1e300 else value for value in values]


def _telling_aversion(result: Any) -> float:
    digest = result._basis.sample.digest
    return 2 / (float(digest.largest - max(digest.smallest, digest.cutoff)) or 1.0)


def _trusted_points(curve: Sequence[Any]) -> int:
    """With no limit, high draws drop out as they turn infinite. Stop before the value dips."""
    # At 0 the heavy tails have a finite mean, and at every other aversion they have dropped out.
    start = curve[1].infinite_probability
    for i, point in enumerate(curve):
        if point.verdict == "infinite":
            return i
        if i > 1 and point.limit is None and point.verdict != "plain":
            lost = point.infinite_probability - start > (1 - start) / 2
            if lost or point.value < curve[i - 1].value:
                return i
    return len(curve)


def plot_fit(result: Any, ax: Any = None) -> Any:
    """Draw the losses of an assessment against its fit."""
    basis = result._basis
    table = basis.sample.table(basis.terms.exhaustion)
    return plot_tail(
        table, basis.fit, basis.shown if basis.terms == basis.stated else basis.terms, ax
    )


def plot_ranges(named: Sequence[tuple[str, Any]], ax: Any = None) -> Any:
    """Draw a row for each assessment: its value and range, its plain risk and its mean."""
    ax = canvas.axes_for(ax, canvas.rows_height(len(named)))
    results, rows = [result for _, result in named], np.arange(len(named))
    plains, means = _of(results, "plain"), _of(results, "mean")
    spans = [(result.low, result.value, result.high) for result in results]
    canvas.draw_spans(ax, spans, ("risk", results[0].confidence), [*plains, *means])
    ax.plot(plains, rows, "x", color=canvas.RED, markersize=5, label="the sample's own")
    ax.plot(means, rows, "|", color=canvas.BLACK, label="mean")
    canvas.label_rows(ax, [name for name, _ in named])
    ax.tick_params(axis="x", top=len(named) > 15, labeltop=len(named) > 15)
    subject = "risk of a year" if results[0].years else "risk"
    canvas.finish(ax, f"The {subject} and its range", subject, grid="both")
    canvas.legend_below(ax, 2)
    return ax


def plot_shares(named: Sequence[tuple[str, float, float]], ax: Any) -> None:
    """Draw each column's contribution to the total's risk, beside its mean."""
    names, shares, means = zip(*named, strict=True)
    rows = np.arange(len(names))
    ax.barh(rows - 0.19, shares, 0.38, color=canvas.BLUE, label="contribution")
    ax.barh(rows + 0.19, means, 0.38, color=canvas.ORANGE, label="mean")
    canvas.label_rows(ax, names)
    ax.locator_params(axis="x", nbins=4)
    canvas.plain_numbers(ax.xaxis)
    canvas.finish(ax, "Shares of the total's own risk", "amount", grid="x")
    canvas.legend_below(ax, 2)
