"""Checks of the dates, and of the years that they are taken to cover."""

import calendar
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from entrisk._base.words import counted, listed, quoted
from entrisk._claims import headings, stamps
from entrisk._claims.cells import Ints
from entrisk._claims.checks.question import Question
from entrisk._claims.column import Column
from entrisk._claims.labels import yearly_dates
from entrisk._claims.listing import Listing
from entrisk._claims.strays import placeholders, strays

# Empty months are no chance once this many claims were to be expected in them.
_LACKING = 10


def _sound_stamps(column: Column) -> tuple[Ints, Ints]:
    """The dates that are neither missing nor stray, and the rows that each has."""
    assert column.dates is not None
    sound = (column.dates.stamps >= 0) & ~strays(column)
    return column.dates.stamps[sound], column.counts[sound]


def _likely_dates(listing: Listing, question: Question) -> Column | None:
    """The column whose years the answer counts, or else the likeliest date of the loss."""
    return question.calendar(listing) or next(iter(listing.dated_columns()), None)


def stray_dates(listing: Listing, question: Question) -> Iterator[str]:
    """One mistyped year would add a century of empty ones."""
    column = question.calendar(listing)
    if column is None or listing.meaning.period or question.scenarios:
        return
    if (stray := strays(column)).any():
        assert column.dates is not None
        rows, years = stray[column.codes], column.dates.years(listing.meaning.year_start)
        at, own = int(np.argmax(rows)), list(map(str, np.unique(years[stray])))
        settles = "scenarios" if question.sum_by and not listing.meaning.date else "period"
        effect = f"Correct the dates, or give {listing.flag.name(settles)} if they are right."
        if column.name == question.by:
            effect = "Correct the dates if they are wrong."
        elif question.sum_by in (None, column.name):
            effect = f"They count towards no year, nor do the empty years between. {effect}"
        yield (
            f"In {column}, the dates of {counted(int(rows.sum()), 'row')} ({listed(own)}) lie far "
            f"from the others ({years[~stray].min()} to {years[~stray].max()}), such as "
            f"{column.text(at)} in {listing.where(at)}. {effect}"
        )


def heaped_dates(listing: Listing, question: Question) -> Iterator[str]:
    """A placeholder such as 1970-01-01 may fall among the real dates."""
    column = question.calendar(listing)
    if column is None or column.dates is None or column.dates.grain != stamps.DAYS:
        return
    suspects = placeholders(column)
    if suspects.any() and not suspects.all():
        heaps = suspects & ~strays(column) & (column.counts > 3 * column.counts[~suspects].max())
        for at in column.firsts[heaps][:1]:
            yield (
                f"In {column}, {column.counts[column.codes[at]]:,} rows have the date "
                f"{column.text(at)}, the first in {listing.where(at)}, and make one large year. If "
                "it stands for a date that is not known, correct them or leave them out."
            )


def months_not_years(listing: Listing, question: Question) -> Iterator[str]:
    """Dates with no day are summed as they stand."""
    if question.sum_by is None:
        return
    column = listing.columns[question.sum_by]
    if column.dates is not None and yearly_dates(column, listing.meaning.year_start) is None:
        grain = column.dates.grain
        yield (
            f"The dates in {column} are {grain}, such as {column.text(0)} in {listing.where(0)}, "
            f"so each sum is that of one {grain[:-1]} and not of a year. For years, pass "
            f"{listing.flag('year_start', 1)}."
        )


def unread_dates(listing: Listing, question: Question) -> Iterator[str]:
    """Dates in a spelling that is not known here would each be a period of their own."""
    for column in question.labels(listing):
        is_named = headings.names_dates(column.name) or "month" in headings.words(column.name)
        has_digits = sum(map(str.isdigit, column.text(0))) >= 4
        if is_named and has_digits and column.dates is None and len(column.values) > 31:
            yield (
                f"The cells of {column}, such as {column.text(0)} in {listing.where(0)}, could not "
                "be read as dates, so each is a label of its own. For years, write them like "
                "2024-01-31."
            )


def open_order(listing: Listing, question: Question) -> Iterator[str]:
    """Whether the day or the month comes first matters only if years begin in another month."""
    column = question.calendar(listing)
    is_open = column and column.dates and column.dates.is_order_open
    if column and is_open and listing.meaning.year_start not in (None, 1):
        yield (
            f"The dates in {column}, such as {column.text(0)} in {listing.where(0)}, do not "
            "settle whether the day or the month comes first, which decides their year. "
            "Where both fit, the month was taken to. Write them like 2024-01-31."
        )


class _Ends(NamedTuple):
    """The first and the last month with a claim, and the claims that their years lack."""

    column: Column
    first: int
    last: int
    lacking: tuple[float, float]

    def both_lack(self) -> bool:
        spans_whole_years = (self.last - self.first + 3) % 12 <= 3
        enough = _LACKING / 4 if spans_whole_years else _LACKING
        return min(self.lacking) >= enough and sum(self.lacking) >= _LACKING


def _ends(listing: Listing, question: Question) -> _Ends | None:
    column = question.calendar(listing)
    if column is None or column.dates is None or column.dates.grain == stamps.YEARS:
        return None
    own, counts = _sound_stamps(column)
    if column.dates.grain == stamps.DAYS:
        # The claims of one day may be one event.
        own = np.unique(own)
        counts = np.ones_like(own)
    shift = (listing.meaning.year_start or 1) - 1
    months = own // stamps.MONTH - shift
    first = int(months.min())
    last = int(months.max()) + (2 if column.dates.grain == stamps.QUARTERS else 0)
    if last - first < 11:
        return None
    # The same months of the nearest years show what the empty ones should hold, in any season.
    early = (months % 12 < first % 12) & (months < first + 24)
    late = (months % 12 > last % 12) & (months > last - 24)
    years = 2 if last - first > 17 else 1
    lacking = counts[early].sum() / years, counts[late].sum() / years
    return _Ends(column, first + shift, last + shift, lacking)


def other_year_start(listing: Listing, question: Question) -> Iterator[str]:
    """Six years from July to June would make five calendar years and two halves."""
    if (ends := _ends(listing, question)) is None or not ends.both_lack():
        return
    start = ends.first % 12 + 1
    yield (
        f"The dates in {ends.column} run from {_month(ends.first)} to {_month(ends.last)}, so the "
        "first and the last year are partly empty, and count as whole ones. If the years begin "
        f"in {calendar.month_name[start]}, pass {listing.flag('year_start', start)}."
    )


def on_a_partial_year(listing: Listing, question: Question) -> Iterator[str]:
    """A note, since a book may well begin or end within a year."""
    ends = _ends(listing, question)
    if ends is not None and max(ends.lacking) >= _LACKING and not ends.both_lack():
        yield (
            f"The dates run from {_month(ends.first)} to {_month(ends.last)}. A year that they "
            "cover only in part counts as a whole one: leave it out, if it is not."
        )


def _month(index: int) -> str:
    return f"{calendar.month_name[index % 12 + 1]} {index // 12}"


def contradicted_years(listing: Listing, question: Question) -> Iterator[str]:
    """The number of years sets the rate of claims."""
    if question.years is None or listing.weights is not None:
        return
    if (period := listing.meaning.period) is not None:
        if question.years != (length := period[1] - period[0] + 1):
            yield (
                f"{listing.flag('years', _plain(question.years))} does not fit the period "
                f"{period[0]} to {period[1]}. Pass {listing.flag('years', length)}."
            )
        return
    column = _likely_dates(listing, question)
    if column is None or column.dates is None or not len((sound := _sound_stamps(column))[0]):
        return
    (own, counts), years = sound, question.years
    span = float(np.ptp(own)) / stamps.YEAR
    # A year or a month stands for any day in it.
    slack = {stamps.DAYS: 0.0, stamps.YEARS: 1.0}.get(column.dates.grain, 0.25)
    is_too_few = years < 0.95 * span - 0.1
    touched = int(np.ptp(own // stamps.YEAR)) + 1
    is_unlikely = counts.sum() * np.log(max(span + slack, 0.01) / years) < np.log(1e-4)
    is_too_many = listing.is_whole and is_unlikely and years > max(span + slack + 0.75, touched)
    if is_too_few or is_too_many:
        ends = (
            column.firsts[np.argmax(column.dates.stamps == end)] for end in (own.min(), own.max())
        )
        first, last = (f"{column.text(at)} ({listing.where(at)})" for at in ends)
        covered = touched if slack == 1 else max(int(span + 0.9), 1)
        yield (
            f"{listing.flag('years', _plain(years))} does not fit {column}, which runs from "
            f"{first} to {last}. The yearly rate of claims is then too "
            f"{'high' if is_too_few else 'low'}. "
            f"If the listing covers just those dates, pass {listing.flag('years', covered)}."
        )


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 else number


def omitted_claims(listing: Listing, question: Question) -> Iterator[str]:
    """An omitted claim still happened, so the rate of claims and the yearly sums are too low."""
    is_counted = question.years or question.sum_by or listing.meaning.date
    count = int(listing.incomplete.sum()) if is_counted and listing.omits_missing else 0
    if not is_counted or not count + listing.unplaced:
        return
    example = ""
    if count:
        at = int(np.argmax(listing.incomplete))
        name = listing.names[int(np.argmax(np.isnan(listing.losses[at])))]
        example = f", such as {listing.where(at)}, which has no {quoted(name)}"
    lost = _years_lost(listing, question) if count else []
    whole_years = f" No claim is left of {listed(lost)}, as if there had been none." if lost else ""
    yield (
        f"{listing.flag('omit_missing')} took out {counted(count + listing.unplaced, 'claim')} of "
        f"{len(listing) + listing.unplaced:,}{example}. They still happened, so the yearly "
        f"figures are too low.{whole_years} Fill in estimates, or leave out whole years."
    )


def _years_lost(listing: Listing, question: Question) -> list[str]:
    column = _likely_dates(listing, question)
    if column is None or column.dates is None:
        return []
    years = column.dates.years(listing.meaning.year_start)[column.codes]
    lost = np.setdiff1d(years[listing.incomplete], years[~listing.incomplete])
    return [str(year) for year in lost.tolist() if year >= 0]
