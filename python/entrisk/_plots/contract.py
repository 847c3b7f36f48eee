"""A contract, household by household."""

from typing import Any

import numpy as np

from entrisk._plots import canvas


def plot_contract(contract: Any, ax: Any = None) -> Any:
    """Draw each premium beside the claims that it is expected to pay for, and list the cover."""
    rows = np.arange(len(contract.coverage))
    ax = canvas.axes_for(ax, canvas.rows_height(len(rows)))
    ax.barh(rows - 0.19, contract.premium, 0.38, color=canvas.BLUE, label="premium")
    ax.barh(rows + 0.19, contract.expected_cover, 0.38, color=canvas.ORANGE, label="expected cover")
    canvas.label_rows(
        ax,
        contract.columns or [str(row) for row in rows],
        [f"{share:.1%}" for share in contract.coverage],
        "share of the loss covered",
    )
    if not contract.coverage.any():
        ax.set_xlim(0, 1)
        ax.text(0.5, 0.5, "No cover is offered", ha="center", transform=ax.transAxes)
    title = f"Radius {contract.radius:.4g}, α = {contract.alpha:g}: risk {contract.risk:.4g}"
    canvas.finish(ax, title, "amount (unit of the losses)", "household", grid="x")
    ax.locator_params(axis="x", nbins=5)
    canvas.legend_below(ax, 2)
    return ax
