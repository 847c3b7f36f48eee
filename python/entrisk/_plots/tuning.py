"""The scores that chose a radius."""

from typing import Any

import numpy as np

from entrisk._plots import canvas

HEIGHT = 4.4


def plot_tuning(tuning: Any, ax: Any = None) -> Any:
    """Draw the plain and the corrected score against the radius."""
    ax = canvas.axes_for(ax, HEIGHT)
    radii, plain, corrected = tuning.radii, tuning.plain, tuning.corrected
    ax.plot(radii, plain, linestyle="--", markersize=4, label="plain", **canvas.look("saa"))
    if tuning.method == "loocv":
        limits = canvas.window([*plain, corrected.min()], corrected.tolist())
    else:
        limits = canvas.window([*plain, *corrected])
    if tuning.method != "saa":
        beyond, look = corrected > limits[1], canvas.look(tuning.method)
        label = f"corrected by {canvas.literal(tuning.method)}"
        ax.plot(radii, np.where(beyond, np.nan, corrected), markersize=4, label=label, **look)
        if beyond.any():
            edge = np.full(beyond.sum(), limits[1])
            ax.plot(radii[beyond], edge, "k", marker=6, linestyle="", label="off the scale")
    chosen = f"chosen radius {tuning.radius:.4g}" + " (edge of the grid)" * tuning.at_edge
    ax.axvline(tuning.radius, color=canvas.BLACK, linestyle=":", label=chosen)
    ax.set_ylim(limits)
    title = f"{tuning.folds}-fold cross-validation; lower is better"
    canvas.finish(ax, title, "radius (unit of the scenarios)", "risk of the held-out losses")
    canvas.legend_below(ax, 2)
    return ax
