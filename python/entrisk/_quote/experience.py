"""What the listing's own years would have cost: the table by year, and the burning cost."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from entrisk._contracts.layer import Layer
from entrisk._losses.arrays import Floats
from entrisk._quote.indexing import Indexed, Mask


class Burn(NamedTuple):
    """One layer's experience."""

    recoveries: Floats
    """Of each year, at the priced year's prices and exposure."""
    is_complete: Mask
    """Whether the year lists every claim that would reach the layer."""
    cost: float | None

    @property
    def is_used(self) -> Mask:
        return self.is_complete if self.is_complete.any() else ~self.is_complete


def burn(listing: Indexed, layer: Layer) -> Burn:
    losses = listing.by_year(layer._terms.payments(listing.capped)) / listing.volumes
    is_complete = listing.years.threshold <= layer.deductible * (1 + 1e-12)
    result = Burn(layer._recoveries(losses), is_complete, None)
    if not listing.is_dated and (layer.annual_deductible or losses.sum() > layer._most):
        return result  # The annual terms depend on which claims share a year.
    weights = listing.volumes * result.is_used
    return result._replace(cost=float(weights @ result.recoveries / weights.sum()))


def experience(listing: Indexed, burns: Sequence[Burn]) -> dict[str, list[Any]]:
    """The columns of `Quote.experience`. Undated claims have no years to show."""
    rows, years = listing.rows, listing.years
    columns = {
        "year": np.array(years.year),
        "claims": np.bincount(rows.place, minlength=len(years.year)),
        "listed": listing.by_year(rows.listed),
        "index": years.growth,
        "development": years.development,
        "indexed": listing.by_year(listing.capped),
        "threshold": years.threshold,
        "exposure": years.exposure,
        "reported": years.reported,
    }
    for number, each in enumerate(burns, 1):
        columns[f"recovery_{number}"] = np.where(each.is_used, each.recoveries, np.array(None))
    return {name: column.tolist() if listing.is_dated else [] for name, column in columns.items()}
