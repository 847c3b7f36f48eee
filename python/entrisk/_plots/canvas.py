"""Figures and axes, and the look that all of them share."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from entrisk._base.errors import InputError
from entrisk._base.optional import require
from entrisk._base.tables import printable

# The Okabe-Ito colours, which stay apart under colour blindness.
BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
RED, PINK, GREY, BLACK = "#D55E00", "#CC79A7", "#777777", "#000000"

WIDTH = 7.0
"""Of one panel, in inches."""

ARROW: dict[str, Any] = {"marker": 5, "markersize": 9}
"""Marks a value past the right edge."""

_MOST_LABELS = 100

# Each method has its own marker, so that colour is never the only cue.
_LOOKS = {
    "saa": (RED, "o"),
    "delta": (GREY, "1"),
    "oic": (GREY, "+"),
    "bs": (ORANGE, "v"),
    "dbs": (ORANGE, "x"),
    "loocv": (BLACK, "*"),
    "mom": (SKY, "p"),
    "bs-mle": (GREEN, "^"),
    "bs-match": (PINK, "D"),
    "bs-evt": (BLUE, "s"),
    "tail": (BLACK, "X"),
    "cautious": (SKY, "h"),
}


METHOD_WORDS = {
    "saa": "plain",
    "delta": "delta method",
    "oic": "information criterion",
    "bs": "bootstrap",
    "dbs": "double bootstrap",
    "loocv": "leave one out",
    "mom": "median of blocks",
    "bs-mle": "fit to all losses",
    "bs-match": "fit to block risks",
    "bs-evt": "fit to the extremes",
    "bs-gamma": "gamma fit",
    "tail": "tail posterior",
}


class Panel(NamedTuple):
    """One drawing of a report or of `--plot`."""

    draw: Callable[..., Any]
    """Takes the axes as `ax`."""
    height: float


def look(method: str) -> dict[str, Any]:
    """The colour and marker of a method, as arguments of `Axes.plot`."""
    colour, marker = _LOOKS.get(method, (BLACK, "P"))
    return {"color": colour, "marker": marker}


def matplotlib(module: str) -> Any:
    """One of Matplotlib's modules."""
    require("matplotlib", "plot", "plotting")
    return require(f"matplotlib.{module}", "plot", "plotting")


def new_figure(width: float, height: float) -> Any:
    """A figure that needs no display, and that pyplot does not keep alive."""
    return matplotlib("figure").Figure((width, height), dpi=130, layout="constrained")


def two_abreast(panels: Sequence[Panel]) -> Any:
    """One figure of the panels."""
    pairs = (panels[at : at + 2] for at in range(0, len(panels), 2))
    heights = [max(panel.height for panel in pair) for pair in pairs]
    figure = new_figure(1.6 * WIDTH, sum(heights))
    cells = figure.subfigures(len(heights), 2, height_ratios=heights, squeeze=False)
    for cell, panel in zip(cells.flat, panels, strict=False):
        panel.draw(ax=cell.subplots())
    return figure


def axes_for(ax: Any, height: float) -> Any:
    """The caller's axes, or new ones from pyplot, so that notebooks and `show` find them."""
    if ax is None:
        return matplotlib("pyplot").subplots(figsize=(WIDTH, height), layout="constrained")[1]
    if not isinstance(ax, matplotlib("axes").Axes):
        raise InputError(f"ax must be one Matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def literal(text: str, most: int = 32) -> str:
    """A name from the user's data: short enough to fit, and never read as mathematics."""
    text = printable(text)
    if len(text) > most:
        # Long names tend to differ at their ends.
        text = f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    return text.replace("$", r"\$")


@contextmanager
def saving() -> Iterator[None]:
    """Keep text as text in an SVG, and do not warn of each character that the font lacks."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "entrisk", "text.usetex": False}
    with matplotlib("style").context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def finish(ax: Any, title: str, xlabel: str, ylabel: str = "", grid: str = "y") -> None:
    """Label the axes, and quieten their frame."""
    ax.set_title(title, loc="left", fontsize=11)
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.grid(axis=grid, color="#E6E6E6")
    ax.spines[["top", "right"]].set_visible(False)


def plain_numbers(*axes: Any) -> None:
    """Label the ticks as amounts are written, with k, M and bn for the large ones."""

    def label(value: float, _: int) -> str:
        for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e4, "k")):
            if size <= abs(value) < 1e13:
                return f"{value / (size if suffix != 'k' else 1e3):,.10g}{suffix}"
        return f"{value:,.10g}"

    for axis in axes:
        axis.set_major_formatter(label)


def rows_height(rows: int) -> float:
    """The inches that a panel of labelled rows needs."""
    return 1.7 + 0.3 * min(rows, 12) + 0.19 * max(min(rows, _MOST_LABELS) - 12, 0)


def label_rows(ax: Any, names: Sequence[str], notes: Sequence[str] = (), heading: str = "") -> None:
    """Name the rows from the top down, with a column of notes on the right."""
    shown = range(0, len(names), math.ceil(len(names) / _MOST_LABELS))
    ax.set_yticks(shown, [literal(names[row]) for row in shown])
    ax.set_ylim(len(names) - 0.4, -0.6)
    if notes:
        side = ax.secondary_yaxis("right")
        side.set_yticks(shown, [notes[row] for row in shown])
        side.set_ylabel(heading)
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)


def legend_below(ax: Any, columns: int) -> None:
    """A legend under the axis label, where it can hide no data."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def draw_spans(ax: Any, spans: Any, labels: tuple[str, float], also_shown: Sequence[float]) -> None:
    """A (low, middle, high) in each row, with NaN for none. What is off the scale gets an arrow.

    `labels` are the name of the middle and the level of the range.
    """
    (lows, middles, highs), (name, confidence) = np.array(spans, dtype=float).T, labels
    left, right = window([*lows, *middles, *also_shown], highs.tolist())
    rows, band = np.arange(len(spans)), f"{100 * confidence:g}% range"
    if not np.isnan(lows).all():
        ax.hlines(rows, lows, np.minimum(highs, right), color=SKY, linewidth=5, label=band)
    ax.plot(middles, rows, "o", color=BLUE, markersize=5, label=name)
    if (beyond := rows[np.fmax(highs, middles) > right]).size:
        arrow = {"linestyle": "", "color": BLUE, "clip_on": False, **ARROW}
        ax.plot([right] * len(beyond), beyond, label="off the scale, or infinite", **arrow)
    ax.set_xlim(left, right)
    ax.locator_params(axis="x", nbins=4)
    plain_numbers(ax.xaxis)


def window(values: Sequence[float], outliers: Sequence[float] = ()) -> tuple[float, float]:
    """Limits that hold the finite `values`, and such `outliers` as would not flatten them."""
    finite = [x for x in values if abs(x) < 1e300] or [0.0]
    low, high = min(finite), max(finite)
    reach = high - low or abs(high)
    finite += [x for x in outliers if low - reach <= x <= high + reach]
    low, high = min(finite), max(finite)
    margin = max(0.08 * (high - low), 1e-9 * abs(high)) if high > low else 0.05 * abs(high) or 1.0
    return low - margin, high + margin
