"""Estimates side by side: of one column, or of many."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from entrisk._plots import canvas

Comparison: TypeAlias = Mapping[str, Any]
"""Estimates by the name of their method."""

_LOSSES = {
    "color": "#999999",
    "marker": ".",
    "markersize": 4,
    "linestyle": "",
    "alpha": 0.6,
    "zorder": 1,
}
_AXIS = "entropic risk (unit of the losses)"


def plot_comparison(comparison: Comparison, ax: Any = None) -> Any:
    """Draw a row for each method, from the plain estimate to its own."""
    ax = canvas.axes_for(ax, canvas.rows_height(len(comparison) + 1))
    first = next(iter(comparison.values()))
    low, high = limits = _limits([comparison])
    values = [estimate.value for estimate in comparison.values()]
    ax.axvline(first.plain, color=canvas.GREY, linestyle="--", label="plain estimate")
    ax.hlines(range(len(values)), first.plain, np.clip(values, low, high), color="#BBBBBB")
    for row, (method, value) in enumerate(zip(comparison, values, strict=True)):
        _mark(ax, [value], [row], method, limits, label=None)
    _key_to_arrows(ax, values, limits)
    _draw_losses(ax, first, len(values), limits)
    words = [canvas.METHOD_WORDS.get(name, "your model") for name in comparison]
    notes = [f"{value:.6g}, {word}" for value, word in zip(values, words, strict=True)]
    canvas.label_rows(ax, list(comparison), notes)
    ax.set_ylim(len(values) + 0.5, -0.6)
    title = f"{first.n:,} losses at α = {first.alpha:g}"
    title += "; the tail dominates" * first._is_thin()
    canvas.finish(ax, title, _AXIS, "method", grid="x")
    ax.set_xlim(limits)
    ax.locator_params(axis="x", nbins=5)
    canvas.legend_below(ax, 2)
    return ax


def _draw_losses(ax: Any, estimate: Any, row: int, limits: tuple[float, float]) -> None:
    """The mean, and a row of the losses themselves, so that the estimates have a scale."""
    losses = np.asarray(estimate._outline)
    ax.axvline(estimate._mean, color=canvas.BLACK, linestyle=":", label="mean")
    ax.plot(losses, np.full(len(losses), row), label="losses", **_LOSSES)
    if len(losses) and losses.max() > limits[1]:
        largest = f"up to {losses.max():.4g}"
        ax.annotate(largest, (limits[1], row - 0.25), ha="right", fontsize=8, color=canvas.GREY)


def plot_overview(columns: Sequence[tuple[str, Comparison]], ax: Any) -> None:
    """Draw a row for each column, with a marker for each method."""
    comparisons = [comparison for _, comparison in columns]
    limits = _limits(comparisons)
    for method in dict.fromkeys(name for each in comparisons for name in each):
        rows = [row for row, each in enumerate(comparisons) if method in each]
        _mark(ax, [comparisons[row][method].value for row in rows], rows, method, limits, method)
    _key_to_arrows(ax, [e.value for each in comparisons for e in each.values()], limits)
    firsts = [next(iter(each.values())) for each in comparisons]
    ax.plot(
        [e._mean for e in firsts],
        range(len(firsts)),
        "|",
        color=canvas.BLACK,
        markersize=9,
        label="mean",
    )
    for row, first in enumerate(firsts):
        ax.plot(first._outline, [row] * len(first._outline), label="losses" * (not row), **_LOSSES)
    flags = ["tail" * first._is_thin() for first in firsts]
    heading = "tail: a few losses dominate the estimate" * any(flags)
    canvas.label_rows(ax, [name for name, _ in columns], flags, heading)
    title = f"{len(columns):,} columns at α = {firsts[0].alpha:g}"
    canvas.finish(ax, title, _AXIS, "column", grid="both")
    ax.set_xlim(limits)
    ax.tick_params(axis="x", top=True, labeltop=True)
    canvas.legend_below(ax, 4)


def _limits(comparisons: Sequence[Comparison]) -> tuple[float, float]:
    estimates = [estimate for each in comparisons for estimate in each.values()]
    return canvas.window(
        [
            x
            for e in estimates
            for x in (e._mean, e.plain if e.method == "loocv" else e.value, e.plain)
        ],
        [e.value for e in estimates if e.method == "loocv"]
        + [x for e in estimates for x in e._outline[:30]],
    )


def _mark(
    ax: Any,
    values: Sequence[float],
    rows: Sequence[int],
    method: str,
    limits: tuple[float, float],
    label: str | None,
) -> None:
    """Markers, or arrows at the edge for values beyond it."""
    x, y, look = np.array(values), np.array(rows), canvas.look(method)
    beyond = x > limits[1]
    if label:  # The methods share a row, and must show through one another.
        label, look = canvas.literal(label), {**look, "fillstyle": "none", "markeredgewidth": 1.4}
    ax.plot(x[~beyond], y[~beyond], linestyle="", label=label, **look)
    if beyond.any():
        edge = np.full(beyond.sum(), limits[1])
        ax.plot(edge, y[beyond], linestyle="", color=look["color"], clip_on=False, **canvas.ARROW)


def _key_to_arrows(ax: Any, values: Sequence[float], limits: tuple[float, float]) -> None:
    if max(values) > limits[1]:
        ax.plot([], [], linestyle="", color=canvas.BLACK, label="off the scale", **canvas.ARROW)
