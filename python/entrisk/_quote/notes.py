"""What a quote says of its data and its layers: warnings of faults, and notes of assumptions."""

from collections.abc import Sequence

import numpy as np

from entrisk._base.tables import figure
from entrisk._base.words import counted, joined
from entrisk._contracts.layer import Layer
from entrisk._quote.experience import Burn
from entrisk._quote.grid import is_coarse
from entrisk._quote.indexing import Assumptions, Indexed
from entrisk._quote.priced import PricedLayer
from entrisk._quote.year import Year

_FEW_YEARS = 4

TECHNICAL = "Premiums are technical: before brokerage, expenses and discounting."
KNOWN = (
    "The events are taken as known, independent and Poisson: nothing is fitted, so there are no "
    "ranges and no burning cost."
)


def on_adjustments(listing: Indexed, assumed: Assumptions) -> list[str]:
    """Notes on what was and was not adjusted."""
    factors, notes = assumed.factors, []
    rate = f"{100 * assumed.inflation:.4g}% a year"
    if "index" in factors:
        last = max(factors["index"])
        carried = f", and from {last} on at {rate}" if last < assumed.year else ""
        notes.append(f"Claims are brought to {assumed.year} by the index{carried}.")
    elif assumed.inflation:
        notes.append(f"Claims are brought to {assumed.year} at {rate}.")
    if "exposure" in factors:
        notes.append(f"The exposure of {assumed.year} is {figure(listing.priced_exposure)}.")
    made = {
        "inflation": assumed.inflation or "index" in factors,
        "exposure": "exposure" in factors,
        "development": "development" in factors or "reported" in factors,
    }
    if omitted := [name for name, is_made in made.items() if not is_made]:
        notes.append(f"Nothing is adjusted for {joined(omitted, 'or')}.")
    if not listing.has_threshold:
        smallest = figure(listing.rows.listed.min())
        notes.append(
            f"No threshold was stated, so the smallest claim, {smallest}, is taken for it."
        )
    if censored := int(listing.rows.censored.sum()):
        notes.append(
            f"The fit takes {counted(censored, 'claim')} as censored: at least that large."
        )
    if listing.is_dated and (years := len(listing.years.year)) < _FEW_YEARS:
        notes.append(
            f"With only {counted(years, 'year')}, how far the number of claims varies between "
            "years rests largely on the prior, which allows much. More would narrow the ranges."
        )
    if not listing.is_dated:
        notes.append(
            "With no dates, the claims are taken as spread evenly over the years. Clustering "
            "cannot be seen, and a layer whose annual terms would matter has no burning cost."
        )
    return notes


def on_threshold(listing: Indexed, layer: Layer) -> list[str]:
    """A warning if claims that were never listed would reach the layer."""
    lowest = listing.years.threshold.min()
    if layer.deductible >= lowest * (1 - 1e-12):
        return []
    unlisted_payment = min(lowest - layer.deductible, layer.limit)
    if (
        not listing.has_threshold
        and unlisted_payment < 0.1 * layer._terms.payments(listing.capped).mean()
    ):
        return []
    bound = (
        "the lowest indexed threshold" if listing.has_threshold else "the smallest indexed claim"
    )
    return [
        f"{layer._name} starts below {bound}, {figure(lowest)}. Any smaller claims are missing "
        "from its price, which is then too low. Raise the deductible, or list them."
    ]


def on_experience(listing: Indexed, layer: Layer, burn: Burn) -> list[str]:
    """Notes on what the listing says of the layer."""
    notes = []
    if not burn.is_used.all():
        years = _spans(np.array(listing.years.year)[~burn.is_used].tolist())
        notes.append(
            f"The burning cost of {layer._name} leaves out {years}, when the indexed threshold was "
            "above the deductible."
        )
    if (largest := listing.capped.max()) <= layer.deductible:
        notes.append(
            f"No claim has reached {layer._name}: the largest, indexed, is {figure(largest)}. "
            "Its price rests on the fitted tail alone."
        )
    return notes


def layer_warnings(year: Year, priced: PricedLayer, alpha: float) -> list[str]:
    name, warnings = year.layer._name, []
    if (priced.exhaustion_probability or 0) > 0.5:
        warnings.append(
            f"{name} is used up in {priced.exhaustion_probability:.0%} of years, so its premium is "
            "close to the most that its terms allow, whatever the aversion. Check the terms."
        )
    if priced._heaviest_draw > 0.1:
        warnings.append(
            f"One draw of the posterior holds {priced._heaviest_draw:.0%} of the expectation "
            f"behind the premium of {name}, which is therefore rough. State "
            f"{'a lower' if year.layer.annual_limit else 'an'} annual limit, or a lower aversion."
        )
    if is_coarse(year.model, year.grid):
        # The grid adds at most step × mean to the variance, and the premium has alpha/2 of that.
        rough = "return levels and annual terms"
        if alpha * year.grid.step / 2 > 0.005:
            rough = f"premium, {rough}"
        warnings.append(
            f"{name} is so wide beside its usual loss that the year is worked out in steps of "
            f"{figure(year.grid.step)}. Its {rough} are only rough. State a lower limit."
        )
    return warnings


def layer_notes(year: Year, priced: PricedLayer, alpha: float) -> list[str]:
    name, notes = year.layer._name, []
    if not priced.expected_loss:
        notes.append(f"{name} recovers nothing under this model. Check its terms and their unit.")
    elif alpha and year.averse_up_to < year.layer._most:
        notes.append(
            f"For {name}, the aversion applies to a year's recovery up to "
            f"{figure(year.averse_up_to)}, and the rest is charged at its mean."
        )
    return notes


def _spans(years: Sequence[int]) -> str:
    """Such as "1988 to 1991 and 1995"."""
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    spans = [f"{a}" if a == b else f"{a} to {b}" for a, b in zip(starts, ends, strict=True)]
    return joined(spans, "and")
