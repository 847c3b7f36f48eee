"""Options side by side."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from entrisk._plots import canvas
from entrisk._plots.canvas import Panel

_MOST_ROWS = 40


def plot_ranking(ranking: Any, ax: Any = None) -> Any:
    """Draw a row for each of the safest options: its risk, its range and its score."""
    names = ranking.order[:_MOST_ROWS]
    ax = canvas.axes_for(ax, _height(names))
    results = [ranking.assessments[name] for name in names]
    finite = [math.isfinite(result.value) for result in results]
    spans = [_span(result.low, result.value, result.high) for result in results]
    scores = np.where(finite, ranking._scores[:_MOST_ROWS], math.nan)
    canvas.draw_spans(ax, spans, ("median", ranking.confidence), scores.tolist())
    label = f"score: the {100 * ranking.caution:g}% point"
    ax.plot(scores, range(len(names)), "|", color=canvas.RED, markersize=12, mew=2, label=label)
    chances = [f"{ranking.probability_best[name]:.0%}" for name in names]
    canvas.label_rows(ax, names, chances, "chance of being safest")
    shown = "Options" if len(names) == len(ranking.order) else f"The first {len(names)} options"
    canvas.finish(ax, f"{shown}, from the safest", "risk", grid="x")
    canvas.legend_below(ax, 2)
    return ax


def plot_differences(ranking: Any, ax: Any) -> None:
    """Draw how far each other option's risk is above that of the best."""
    names = ranking.order[1:_MOST_ROWS]
    gaps = [ranking.difference(name, ranking.best) for name in names]
    spans = [_span(gap.low, gap.median, gap.high) for gap in gaps]
    canvas.draw_spans(ax, spans, ("median", ranking.confidence), [0.0])
    ax.axvline(0, color=canvas.BLACK, linewidth=1)
    canvas.label_rows(ax, names)
    title = f"Risk less that of {canvas.literal(ranking.best, 20)}"
    canvas.finish(ax, title, "a range across 0 is too close to call", grid="x")
    canvas.legend_below(ax, 2)


def panels(ranking: Any) -> list[Panel]:
    """The figures of the report and of `--plot`."""
    height = _height(ranking.order[:_MOST_ROWS])
    return [Panel(partial(draw, ranking), height) for draw in (plot_ranking, plot_differences)]


def _span(low: float | None, middle: float, high: float | None) -> tuple[float | None, ...]:
    """An infinite risk gets only its arrow."""
    return None if middle == math.inf else low, middle, high


def _height(names: Sequence[str]) -> float:
    return canvas.rows_height(len(names)) + 0.6
