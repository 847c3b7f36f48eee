"""Calling a user's demand model from the native solver."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from entrisk._base.errors import InputError
from entrisk._losses import arrays
from entrisk._losses.arrays import Floats

Demand: TypeAlias = Callable[[Floats, Floats], Any]


def quoter(demand: Demand, table: Floats) -> Callable[[list[float]], list[list[float]]]:
    """A function from covers to a checked (premium, slope, curvature) for each household."""
    scenarios = table.view()
    scenarios.flags.writeable = False

    def ask(cover: Floats) -> Floats:
        with np.errstate(all="ignore"):
            answer = demand(cover.copy(), scenarios)
        try:
            premium, slope, curvature = (
                np.broadcast_to(arrays.as_real(part, "demand"), cover.shape) for part in answer
            )
        except (TypeError, ValueError) as error:
            raise InputError(
                "demand must return three arrays with one number for each household: the premium, "
                f"and its first and second derivative in the cover ({error})"
            ) from None
        return np.column_stack([premium, slope, curvature]).astype(np.float64)

    def quote(covers: list[float]) -> list[list[float]]:
        cover = np.array(covers)
        quotes = ask(cover)
        if not np.isfinite(quotes).all():
            # A premium such as sqrt(z) has no derivative at the very end of its range.
            quotes = np.where(np.isfinite(quotes), quotes, ask(cover.clip(1e-24, 1 - 1e-15)))
        size = np.abs(quotes).max()
        for faulty, fault in (
            (~np.isfinite(quotes).all(axis=1), "is not finite"),
            (quotes[:, 2] > 1e-9 * size, "is not concave: its second derivative is positive"),
        ):
            if faulty.any():
                h = int(np.argmax(faulty))
                raise InputError(f"demand at cover {cover[h]:g} of household {h} {fault}")
        rows: list[list[float]] = quotes.tolist()
        return rows

    return quote
