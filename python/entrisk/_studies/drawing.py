"""What the studies' figures share."""

from collections.abc import Sequence
from typing import Any

from entrisk._plots import canvas
from entrisk._studies.design import Row, column


def sheet(title: str, rows: int, columns: int, size: tuple[float, float], **shared: Any) -> Any:
    """A titled figure, and its axes as a flat list."""
    figure = canvas.new_figure(*size)
    figure.suptitle(title, fontweight="bold")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def shared_legend(ax: Any, columns: int) -> None:
    """The legend of one panel, under the whole figure."""
    entries = ax.get_legend_handles_labels()
    ax.figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False)


def size_axis(ax: Any, rows: Sequence[Row]) -> None:
    """A logarithmic axis with a tick at each sample size."""
    sizes = sorted(set(column(rows, "n")))
    ax.set_xscale("log")
    ax.set_xticks(sizes, [f"{n:,}" for n in sizes])
    ax.minorticks_off()


def counted(rows: Sequence[Row], noun: str) -> str:
    """How many instances a summary rests on, and how many `bs-match` does if fewer."""
    counts: dict[str, int] = {row["method"]: row["instances"] for row in rows}
    most = max(counts.values())
    fewer = counts.get("bs-match", most)
    return f"{most:,} {noun}{'s' * (most > 1)}" + f" (bs-match: {fewer:,})" * (fewer < most)
