"""The figures of studies A, B, C, `accuracy` and `bias`."""

from typing import Any

import numpy as np

from entrisk._plots import canvas
from entrisk._studies.design import Row, Tables, column, grouped
from entrisk._studies.drawing import counted, sheet, size_axis

_SIZE = "sample size N"
_TRUTH: dict[str, Any] = {"color": canvas.BLACK, "linestyle": "--"}


def _estimates(rows: list[Row], error: str) -> Any:
    return np.add(column(rows, "truth"), column(rows, error))


def _ordered_look(index: int, count: int) -> dict[str, Any]:
    """For series with an order: from light to dark, each with its own marker."""
    colour = canvas.matplotlib("cm").viridis(0.8 * (1 - index / max(count - 1, 1)))
    return {"color": colour, "marker": "ov^sD"[index % 5]}


def plain_bias(tables: Tables) -> dict[str, Any]:
    """Study A: the plain estimate against the exposure, and its bias against N."""
    summary = tables["-summary"]
    title = f"Plain estimate of z × Gamma(15, 0.24) at α = 2, {counted(summary, 'sample')}"
    figure, (left, right) = sheet(title, 1, 2, (11, 4.6))
    sizes, cases = grouped(summary, "n"), grouped(summary, "case")
    places = np.arange(len(cases))
    truths = [rows[0]["truth"] for rows in cases.values()]
    left.hlines(truths, places - 0.35, places + 0.35, label="true risk", **_TRUTH)
    for i, (n, rows) in enumerate(sizes.items()):
        x, look = places + 0.16 * (i - (len(sizes) - 1) / 2), _ordered_look(i, len(sizes))
        low, high = _estimates(rows, "error_p25"), _estimates(rows, "error_p75")
        left.vlines(x, low, high, color=look["color"])
        left.plot(x, _estimates(rows, "median_error"), linestyle="", label=f"N = {n}", **look)
    left.set_xticks(places, list(cases))
    canvas.finish(left, "Median and quartiles", "exposure", "entropic risk")
    canvas.legend_below(left, 5)
    for i, (case, rows) in enumerate(cases.items()):
        look = _ordered_look(i, len(cases))
        right.plot(column(rows, "n"), column(rows, "mean_error"), label=case, **look)
    right.axhline(0, **_TRUTH)
    size_axis(right, summary)
    canvas.finish(right, "Bias", _SIZE, "mean of estimate − truth")
    canvas.legend_below(right, 5)
    return {"": figure}


def corrections(tables: Tables) -> dict[str, Any]:
    """Study B: each correction beside the one that is needed."""
    methods = grouped(tables["-summary"], "method")
    plain = methods.pop("saa")
    others = [row for rows in methods.values() for row in rows]
    figure, (ax,) = sheet("Corrections on a mixture of two normals at α = 3", 1, 1, (8, 4.8))
    label = f"true bias (median of {counted(plain, 'sample')})"
    ax.plot(column(plain, "n"), np.negative(column(plain, "median_error")), label=label, **_TRUTH)
    for i, (method, rows) in enumerate(methods.items()):
        x = np.multiply(column(rows, "n"), 1.09 ** (i - (len(methods) - 1) / 2))
        look = canvas.look(method)
        low, high = column(rows, "correction_p25"), column(rows, "correction_p75")
        ax.vlines(x, low, high, color=look["color"])
        ax.plot(x, column(rows, "median_correction"), label=method, linewidth=1, **look)
    size_axis(ax, plain)
    canvas.finish(ax, f"Median and quartiles of {counted(others, 'sample')}", _SIZE, "correction")
    canvas.legend_below(ax, 5)
    return {"": figure}


def bias_and_cure(tables: Tables) -> dict[str, Any]:
    """The plain and the corrected estimate against N."""
    summary = tables["-summary"]
    figure, (ax,) = sheet("The plain estimate and its correction", 1, 1, (7.5, 4.4))
    ax.axhline(summary[0]["truth"], label="true risk", **_TRUTH)
    names = {"saa": "plain estimate", "bs-evt": "corrected (bs-evt)"}
    for method, rows in grouped(summary, "method").items():
        sizes, look = column(rows, "n"), canvas.look(method)
        low, high = _estimates(rows, "error_p25"), _estimates(rows, "error_p75")
        ax.fill_between(sizes, low, high, color=look["color"], alpha=0.18, linewidth=0)
        ax.plot(sizes, _estimates(rows, "median_error"), label=names[method], **look)
    size_axis(ax, summary)
    title = f"Mixture of two normals, α = 3. Median and quartiles of {counted(summary, 'sample')}"
    canvas.finish(ax, title, "number of losses in the sample", "entropic risk")
    ax.legend(loc="lower right", frameon=False)
    return {"": figure}


def projects(tables: Tables) -> dict[str, Any]:
    """Study C: the spread of every method on each project, and how often it ranks them."""
    summary, ranking = tables["-summary"], tables["-ranking"]
    title = f"Three projects at α = 3 and N = {summary[0]['n']:,}, {counted(summary, 'sample')}"
    figure, (*panels, last) = sheet(title, 2, 2, (11, 8.4))
    for ax, (case, rows) in zip(panels, grouped(summary, "case").items(), strict=True):
        _spreads(ax, rows)
        canvas.finish(ax, f"{case}: true risk {rows[0]['truth']:.2f}", "estimate", grid="x")
    places = np.arange(len(ranking))
    for shift, name, colour, label in (
        (-0.19, "share_safest", canvas.BLUE, "picks the safest"),
        (0.19, "share_in_order", canvas.ORANGE, "orders all three"),
    ):
        last.barh(places + shift, column(ranking, name), 0.38, color=colour, label=label)
    notes = [f"{row['share_safest']:.2f} / {row['share_in_order']:.2f}" for row in ranking]
    canvas.label_rows(last, column(ranking, "method"), notes)
    last.set_xlim(0, 1)
    canvas.finish(last, "Ranking", "share of the samples", grid="x")
    canvas.legend_below(last, 2)
    key = panels[-1]
    key.plot([], [], color=canvas.GREY, linewidth=5, label="quartiles")
    key.plot([], [], color=canvas.GREY, linewidth=1, label="5% to 95%")
    key.plot([], [], "k", linestyle="", label="95% point off the scale", **canvas.ARROW)
    canvas.legend_below(key, 2)
    return {"": figure}


def _spreads(ax: Any, rows: list[Row]) -> None:
    levels = ("error_p5", "error_p25", "median_error", "error_p75", "error_p95")
    points = np.column_stack([_estimates(rows, level) for level in levels])
    wild = np.array(column(rows, "method")) == "loocv"
    limits = canvas.window([rows[0]["truth"], *points[~wild].flat], points[wild].ravel().tolist())
    for y, (row, own) in enumerate(zip(rows, points, strict=True)):
        least, low, median, high, most = own.clip(*limits)
        colour = canvas.look(row["method"])["color"]
        ax.hlines([y, y], [least, low], [most, high], color=colour, linewidth=[1, 5])
        ax.plot(median, y, "o", color="white", markeredgecolor=canvas.BLACK, markersize=5)
        if own[-1] > limits[1]:
            ax.plot(limits[1], y, color=colour, clip_on=False, **canvas.ARROW)
    ax.axvline(rows[0]["truth"], label="true risk", **_TRUTH)
    ax.set_xlim(limits)
    medians = [f"{median:.3g}" for median in points[:, 2]]
    canvas.label_rows(ax, column(rows, "method"), medians, "median")


def accuracy(tables: Tables) -> dict[str, Any]:
    """Three coloured tables: a row for each case and size, and a column for each method."""
    summary = tables["-summary"]
    cells = grouped(summary, "case", "n")
    alphas = np.array([[rows[0]["alpha"]] for rows in cells.values()])
    colours = canvas.matplotlib("colors")

    def grid(name: str) -> Any:
        return np.array([column(rows, name) for rows in cells.values()])

    # Times alpha, an error has no unit, and so compares across the cases.
    absolute, signed = alphas * grid("median_absolute_error"), alphas * grid("median_error")
    sheets = {
        "": ("α × median absolute error", absolute, "Oranges", colours.PowerNorm(0.5, 0, 10, True)),
        "-bias": ("α × median error", signed, "PuOr", colours.SymLogNorm(0.3, 1, -10, 10, True)),
        "-under": (
            "Share of underestimates",
            grid("share_under"),
            "PuOr_r",
            colours.Normalize(0, 1),
        ),
    }
    figures = {}
    for suffix, (title, values, palette, norm) in sheets.items():
        figure, (ax,) = sheet(f"{title}, {counted(summary, 'sample')}", 1, 1, (10.5, 9.5))
        _coloured_table(ax, values, palette, norm)
        methods = list(grouped(summary, "method"))
        ax.set_xticks(range(len(methods)), methods)
        ax.set_yticks(range(len(cells)), [f"{case}, N = {n:,}" for case, n in cells])
        sizes = len(grouped(summary, "n"))
        ax.hlines(np.arange(sizes, len(cells), sizes) - 0.5, -0.5, len(methods) - 0.5, color="k")
        figures[suffix] = figure
    return figures


def _coloured_table(ax: Any, values: Any, palette: str, norm: Any) -> None:
    # An infinite cell would be left blank.
    bounded = values.clip(norm.vmin, norm.vmax)
    shades = ax.imshow(bounded, cmap=palette, norm=norm, aspect="auto").to_rgba(bounded)
    for (y, x), value in np.ndenumerate(values):
        ink = "white" if shades[y, x, :3] @ [0.3, 0.59, 0.11] < 0.5 else "black"
        text = f"{round(value, 2) + 0.0:.2f}" if abs(value) < 100 else f"{value:.0e}"
        ax.text(x, y, text, color=ink, ha="center", va="center", fontsize=9)
    ax.tick_params(top=False, labeltop=True, length=0)
