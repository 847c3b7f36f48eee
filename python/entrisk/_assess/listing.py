"""Assessing a listing: each column of each group, by single losses or by sums, and their total."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from entrisk._assess.assessment import Assessment, assessments
from entrisk._assess.basis import Basis
from entrisk._assess.batches import Pending, Watch, entries_of
from entrisk._assess.loading import aversion_for, loading_warnings, pooled_aversion
from entrisk._assess.outcome import TOTAL, Entry, Outcome
from entrisk._assess.request import Request
from entrisk._assess.sums import SumBasis
from entrisk._base.errors import InputError
from entrisk._base.tables import figure
from entrisk._base.words import counted, listed, quoted
from entrisk._claims import meaning
from entrisk._claims.groups import Group, Periods, groups, prepared
from entrisk._claims.labels import yearly_dates
from entrisk._claims.listing import Listing
from entrisk._contracts.terms import Terms
from entrisk._losses.arrays import Floats
from entrisk._measures.contributions import contributions
from entrisk._tail.rows import Exposure, sample_of
from entrisk._tail.sample import Sample

_MOST_SUMS = 10**9


def assess_listing(
    listing: Listing,
    request: Request,
    warnings: Sequence[str] | None = None,
    watch: Watch | None = None,
) -> Outcome:
    """Every result. `warnings` are those on the listing, if it has been checked already."""
    refuse_the_impossible(listing, request)
    listing = listing.without_their_sum(drop=request.total and not listing.are_chosen)
    if request.total and TOTAL in listing.names:
        raise InputError(f"a column is named {TOTAL!r} already. Rename it, or leave it out.")
    listing, found = prepared(listing, request.question)
    listing = listing.complete()
    rows = _Rows.of(listing, request, tuple(found if warnings is None else warnings))
    asked, notes = _groups(listing, request)
    if rows.periods and len(asked) * len(listing.names) * rows.periods.count > _MOST_SUMS:
        raise InputError(
            f"{len(asked):,} groups of {rows.periods.count:,} periods pass the limit of "
            f"{_MOST_SUMS:,} sums. Ask for fewer groups or columns at a time."
        )
    alphas, cautions = (request.alphas, ()) if request.alphas else rows.pooled_aversion()

    def of_group(group: Group) -> Pending:
        chosen = rows.chosen(group.rows, alphas)

        def entries() -> list[Entry]:
            return [
                _entry(result, request, listing.names, place, group.key)
                for place, results in enumerate(rows.results(chosen, alphas, cautions))
                for result in results
            ]

        return Pending(chosen.bases, entries)

    entries = entries_of(of_group, asked, request.in_full, watch)
    notes = [*listing.notes, *notes, *rows.notes(), *_on_the_loading(request, listing, alphas)]
    subject = rows.periods.subject if rows.periods else request.subject
    return Outcome(entries, subject, listing.names, listing.left_out, notes)


def assess_samples(
    samples: Sequence[Sample],
    start: Listing,
    rows: int,
    request: Request,
    watch: Watch | None = None,
) -> Outcome:
    """The results of columns that were streamed. `start` has the first of their `rows`."""
    start, warnings = prepared(start, request.question)
    notes, named = list(start.notes), list(zip(start.names, samples, strict=True))
    if omitted := [f"{rows - sample.n:,} in {name}" for name, sample in named if sample.n < rows]:
        notes.append(f"Omitted missing cells: {listed(omitted)}.")
    for name, sample in named:
        if not sample.digest.count:
            raise InputError(f"column {quoted(name)} has no values that count. Choose another.")
    bases = [Basis(replace(sample, faults=warnings), request.settings) for sample in samples]
    alphas = request.alphas or [aversion_for(request.loading, bases[0])]
    cautions = () if request.alphas else loading_warnings(bases[0], alphas[0])

    def of_column(place: int) -> Pending:
        def entries() -> list[Entry]:
            results = assessments(bases[place], alphas, cautions)
            return [_entry(result, request, start.names, place) for result in results]

        return Pending([bases[place]], entries)

    entries = entries_of(of_column, range(len(bases)), request.in_full, watch)
    notes += _on_the_loading(request, start, alphas)
    return Outcome(entries, request.subject, start.names, start.left_out, notes)


class _Chosen(NamedTuple):
    """A basis for each column of some rows and for any total; what is summed, and its weights."""

    bases: list[Basis]
    payments: Floats
    weights: Floats | None


@dataclass(frozen=True)
class _Rows:
    """The complete rows of a listing, ready to be assessed in any group."""

    listing: Listing
    request: Request
    # No loss passes its policy limit.
    losses: Floats
    exposure: Exposure
    periods: Periods | None
    # Of the periods, if there are any, and else of the rows.
    weights: Floats | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, listing: Listing, request: Request, warnings: tuple[str, ...]) -> "_Rows":
        limits, thresholds = meaning.limits(listing), meaning.thresholds(listing)
        losses = listing.losses if limits is None else np.minimum(listing.losses, limits[:, None])
        exposure = Exposure.checked(losses, limits, meaning.censored(listing), thresholds)
        periods, weights = None, listing.weights
        if request.sum_by is not None:
            periods = Periods.of(listing, request.sum_by, request.scenarios)
            weights = None if weights is None else periods.weights(weights)
        return cls(listing, request, losses, exposure, periods, weights, warnings)

    def pooled_aversion(self) -> tuple[list[float], tuple[str, ...]]:
        """The one alpha that gives the loading to all the groups and columns together."""
        table, settings = self.losses, self.request.settings
        if self.periods is not None:
            table = self.periods.sums(settings.terms.payments(table), slice(None))
            settings = replace(settings, terms=Terms())
        names, loading = self.listing.names, self.request.loading
        alpha, cautions = pooled_aversion(table, self.weights, names, settings, loading)
        return [alpha], cautions

    def chosen(self, rows: Any, alphas: list[float]) -> _Chosen:
        """What the results of these rows are made from."""
        settings, losses = self.request.settings, self.losses[rows]
        weights = None if self.listing.weights is None else self.listing.weights[rows]
        if self.periods is not None and weights is not None and not weights.any():
            weights = None
        exact = alphas if self.periods is None else ()
        empty = replace(settings.empty_sample(exact), faults=self.warnings)
        exposure = self.exposure.of_rows(rows)
        bases = [Basis(sample_of(own, empty, exposure, weights), settings) for own in losses.T]
        if self.periods is None and not self.request.total:
            return _Chosen(bases, losses, weights)
        payments = settings.terms.payments(losses)
        empty_sums = Sample.empty(None, alphas, settings.series)
        if self.periods is not None:
            weights, counts = self.weights, self.periods.counts(rows)
            singles, payments = payments, self.periods.sums(payments, rows)
            bases = [
                SumBasis.of_periods(paid, counts, sums, part, empty_sums.added(sums, weights))
                for paid, sums, part in zip(singles.T, payments.T, bases, strict=True)
            ]
        if self.request.total and len(bases) > 1:
            summed = empty_sums.added(payments.sum(axis=1), weights)
            bases.append(SumBasis.of_columns(payments, bases, summed))
        return _Chosen(bases, payments, weights)

    def results(
        self, chosen: _Chosen, alphas: list[float], cautions: Sequence[str]
    ) -> list[list[Assessment]]:
        """For each column, and then their total, a result at each aversion."""
        (bases, payments, weights), years = chosen, self.request.settings.years
        results = [assessments(basis, alphas, cautions) for basis in bases]
        if not self.request.total:
            return results
        # One column is its own total.
        results, totals = results[: payments.shape[1]], results[-1]
        shares = [contributions(payments, a, years=years, weights=weights) for a in alphas]
        shares_by_column = [*np.transpose(shares).tolist(), [total.plain for total in totals]]
        return [
            [replace(result, contribution=share) for result, share in zip(*pair, strict=True)]
            for pair in zip([*results, totals], shares_by_column, strict=True)
        ]

    def notes(self) -> Iterator[str]:
        """What the sums assume."""
        request = self.request
        if self.periods is not None:
            yield from self.periods.notes
        if request.settings.terms and (self.periods or request.total):
            yield "The deductible and the limit apply to each loss, before any sum."
        if (self.periods or request.total) and self.exposure.censored is not None:
            count = counted(int(self.exposure.censored.sum()), "censored row")
            yield f"The sums hold {count} as listed, so they may be too low."
        if request.total and len(self.listing.names) == 1:
            total, by = request.flag.name("total"), request.flag.name("by")
            across = "" if request.by is None else f" For the groups together, drop {by}."
            yield f"{total} adds up columns, and there is only one.{across}"


def refuse_the_impossible(listing: Listing, request: Request) -> None:
    """Raise for groups that cannot be assessed. The first rows of a listing may show it."""
    count, years, flag = 1, request.settings.years, request.flag
    if request.by is not None:
        column, year_start = listing.columns[request.by], listing.meaning.year_start
        dates = yearly_dates(column, year_start)
        count = len(np.unique(dates.years(year_start)) if dates else column.values)
        if dates and years is not None:
            raise InputError(
                f"{flag('by', request.by)} makes each group one year, and {flag.name('years')} "
                f"says that each has {years:g}. Drop {flag.name('by')} to assess a year, or "
                f"{flag.name('years')} to compare them."
            )
    request.refuse_too_many(len(listing.names), count)


def _groups(listing: Listing, request: Request) -> tuple[list[Group], list[str]]:
    if request.by is None:
        return [Group(None, slice(None))], []
    (found, notes), weights = groups(listing, request.by), listing.weights
    if weights is not None and request.sum_by is None:
        if weightless := [str(key) for key, rows in found if not weights[rows].any()]:
            notes.append(f"Left out for having no weight: {request.by} {listed(weightless)}.")
        found = [group for group in found if weights[group.rows].any()]
    return found, notes


def _entry(
    result: Assessment, request: Request, names: Sequence[str], place: int, group: Any = None
) -> Entry:
    """The place after the last column is the total's."""
    is_total = place == len(names)
    column = TOTAL if is_total else names[place]
    key = name = column
    if request.by is not None:
        before = f"{column}, " if len(names) > 1 or is_total else ""
        key = f"{before}{group}"
        name = key if isinstance(group, str) else f"{before}{request.by} {group}"
    if len(request.alphas) > 1:
        name += f", alpha {figure(result.alpha)}"
    return Entry(result, key, name, column, group, is_total)


def _on_the_loading(request: Request, listing: Listing, alphas: list[float]) -> Iterator[str]:
    if request.alphas:
        return
    steps = ["the columns added up"] if len(listing.names) > 1 else []
    if request.by is not None:
        steps.append("all the groups pooled")
    pooled = f", with {' and '.join(steps)}" if steps else ""
    yield (
        f"A loading of {100 * request.loading:g}% gives alpha {alphas[0]:.6g}{pooled}: the "
        "sample's own risk is then that much over its mean."
    )
