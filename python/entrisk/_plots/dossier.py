"""Which figures a set of assessments gets. The report and `--plot` draw the same ones."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

from entrisk._plots import assessment, canvas, tail
from entrisk._plots.canvas import Panel

MOST_DETAILED = 7
MOST_ROWS = 100


class Entry(Protocol):
    """A named assessment."""

    @property
    def name(self) -> str: ...
    @property
    def result(self) -> Any: ...
    @property
    def is_total(self) -> bool: ...


def largest(entries: Sequence[Entry], most: int) -> list[Entry]:
    """Totals first; then all the others in their order, or else those of highest risk."""
    if len(entries) <= most:
        return sorted(entries, key=lambda entry: not entry.is_total)
    return sorted(entries, key=lambda e: (not e.is_total, -e.result.value, -e.result.plain))[:most]


def detailed(entries: Sequence[Entry]) -> list[Entry]:
    """The entries that get figures of their own."""
    return largest(entries, MOST_DETAILED if len(entries) <= MOST_DETAILED else 3)


def detail(entry: Entry) -> list[Panel]:
    draws = assessment.plot_fit, assessment.plot_assessment
    return [Panel(partial(draw, entry.result), tail.HEIGHT) for draw in draws]


def overview(entries: Sequence[Entry]) -> list[Panel]:
    """The ranges side by side, and the shares of a total. Nothing for a single entry."""
    shown = largest(entries, MOST_ROWS)
    ranges = [(entry.name, entry.result) for entry in shown]
    parts = [e for e in shown if not e.is_total and e.result.contribution is not None]
    shares = [(e.name, e.result.contribution, e.result.mean) for e in parts]
    panels: list[tuple[Callable[..., Any], Sequence[Any]]] = [
        (assessment.plot_ranges, ranges),
        (assessment.plot_shares, shares),
    ]
    return [
        Panel(partial(draw, rows), canvas.rows_height(len(rows)) + 0.6)
        for draw, rows in panels
        if len(rows) > 1
    ]


def figure_of_assessments(entries: Sequence[Entry]) -> Any:
    """One figure of all the panels, two abreast."""
    rows = [(entry.name, detail(entry)) for entry in detailed(entries)]
    if panels := overview(entries):
        rows.insert(0, ("Overview", panels))
    heights = [0.3 + max(panel.height for panel in panels) for _, panels in rows]
    figure = canvas.new_figure(1.5 * canvas.WIDTH, sum(heights))
    cells = figure.subfigures(len(rows), 1, height_ratios=heights, squeeze=False)
    for cell, (title, panels) in zip(cells.flat, rows, strict=True):
        cell.suptitle(canvas.literal(title, 60), fontweight="bold")
        for panel, ax in zip(
            panels, cell.subplots(1, len(panels), squeeze=False).flat, strict=True
        ):
            panel.draw(ax=ax)
    return figure
