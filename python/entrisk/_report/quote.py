"""The report of a quote, and the figure of its panels."""

from functools import partial
from typing import Any

from entrisk._base.tables import figure
from entrisk._plots import canvas
from entrisk._plots import quote as plots
from entrisk._plots.canvas import Panel
from entrisk._quote.result import Quote, percent
from entrisk._quote.review import Review, bridge
from entrisk._report import templates


def render(quote: Quote, *, source: str | None = None, command: str | None = None) -> str:
    """The page. `source` names the file, and `command` is the line that repeats the report."""
    templates.check_libraries()
    review = Review(quote)
    return templates.fill(
        "quote.html",
        command=command,
        source=source,
        quote=quote,
        review=review,
        drawings=_panels(quote, review),
        bridges=[bridge(each) for each in quote.layers],
        percent=percent,
        signed=_signed,
    )


def figure_of_quote(quote: Quote) -> Any:
    """The report's panels, two abreast."""
    return canvas.two_abreast(list(_panels(quote, Review(quote)).values()))


def _panels(quote: Quote, review: Review) -> dict[str, Panel]:
    layers, listing = quote.layers, review.listing
    fit = partial(plots.plot_fit, layers, review.frequencies(), review.observed, review.peers)
    panels = {
        "prices": Panel(partial(plots.plot_prices, layers), plots.prices_height(layers)),
        "levels": Panel(partial(plots.plot_return_levels, layers), plots.HEIGHT),
        "fit": Panel(fit, plots.HEIGHT),
    }
    if listing is not None and listing.is_dated:
        counts = listing.years.year, listing.counts, review.expected_counts
        panels["counts"] = Panel(partial(plots.plot_counts, *counts), plots.HEIGHT)
    return panels


def _signed(step: float | None, scale: float) -> str:
    """A step of the bridge. One that is only a rounding error of `scale` is 0."""
    if step is None:
        return "-"
    if abs(step) <= 1e-9 * scale:
        return "0"
    return f"{'+' if step > 0 else '−'}{figure(abs(step))}"
