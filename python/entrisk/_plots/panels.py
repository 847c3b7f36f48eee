"""One figure of several results, for the command's `--plot`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from entrisk._plots import canvas, tuning
from entrisk._plots.comparison import plot_overview

_MOST_PANELS = 8
"""More comparisons than this become the rows of one panel."""


def figure_of(panels: Sequence[tuple[str, Any]]) -> Any:
    """A figure of titled comparisons, contracts and tunings. It needs no display."""
    results = [result for _, result in panels]
    comparisons = all(isinstance(result, Mapping) for result in results)
    if comparisons and len(panels) > _MOST_PANELS:
        figure = canvas.new_figure(1.3 * canvas.WIDTH, canvas.rows_height(len(panels)) + 0.5)
        plot_overview(panels, figure.subplots())
        return figure

    across = 2 if comparisons and len(panels) > 2 else 1
    heights = [
        0.3 + max(map(_height, results[start : start + across]))
        for start in range(0, len(results), across)
    ]
    figure = canvas.new_figure(across * canvas.WIDTH, math.fsum(heights))
    # Subfigures, so that a long name in one panel does not squeeze the others.
    cells = figure.subfigures(len(heights), across, height_ratios=heights, squeeze=False)
    for cell, (title, result) in zip(cells.flat, panels, strict=False):
        cell.suptitle(canvas.literal(title, 60), fontweight="bold")
        result.plot(cell.subplots())
    return figure


def _height(result: Any) -> float:
    if isinstance(result, Mapping):
        return canvas.rows_height(len(result) + 1)
    return tuning.HEIGHT if hasattr(result, "radii") else canvas.rows_height(len(result.coverage))
