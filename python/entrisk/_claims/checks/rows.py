"""Checks that a row is one loss."""

from collections.abc import Iterator

import numpy as np

from entrisk._base.words import counted
from entrisk._claims import cells, headings
from entrisk._claims.checks.question import Question
from entrisk._claims.column import Column
from entrisk._claims.listing import Listing
from entrisk._claims.repeats import id_columns

_SPLITS = ("train", "learn", "test", "valid", "hold")


def repeated_ids(listing: Listing, question: Question) -> Iterator[str]:
    """A ledger has a row for each payment, and a triangle one for each valuation."""
    if listing.meaning.repeats is not None:
        return
    for column in id_columns(listing):
        if column.name in (question.by, question.sum_by) or not cells.may_repeat(column.cells):
            continue
        repeated = (column.counts > 1) & ~column.blank
        if not repeated.any() or (listing.meaning.id is None and _counts_claims(column)):
            continue
        first, second = np.flatnonzero(column.codes == np.argmax(repeated))[:2]
        flag = listing.flag
        ids = "" if listing.meaning.id else f"{flag('id', column.name)} with "
        yield (
            f"Ids repeat in {column}: {counted(len(listing), 'row')} have "
            f"{counted(len(column.values), 'id')}, and {column.text(first)} is in "
            f"{listing.where(first)} and {listing.where(second)}. Each row was taken as a claim "
            f"of its own. Pass {ids}{flag('repeats', 'sum')} if they are payments, "
            f"{flag('repeats', 'last')} if they are valuations, or {flag('repeats', 'keep')}."
        )
        return


def _counts_claims(column: Column) -> bool:
    """Whether "claim number" is how many a policy has, or which of them this is, or a class."""
    if len(column.values) > 50:
        return False
    if len(column.values) <= min(5, len(column.cells) / 20):
        return True
    is_small = np.nanmax(column.numbers, initial=0) <= 50 and np.isfinite(column.numbers).any()
    return bool(is_small and column.counts.max() > max(0.3 * len(column.cells), 6))


def several_samples(listing: Listing, question: Question) -> Iterator[str]:
    """A catastrophe model may list each period or event once for each sample, and their mean."""
    names_one = headings.names_a_sample if question.sum_by is None else headings.names_a_run
    for column in listing.named(names_one):
        if column.name in (question.by, question.sum_by) or _splits_the_rows(column):
            continue
        if question.sum_by is not None:
            periods = listing.columns[question.sum_by]
            if np.array_equal(column.codes, column.codes[periods.firsts][periods.codes]):
                continue
        # Where each row has its own, they number the rows.
        if 1 < len(column.values) <= len(listing) / 2:
            other = column.firsts[1]
            effect = "were added up" if question.sum_by else "were taken as different losses"
            yield (
                f"The rows are of {len(column.values):,} samples, by {column}: "
                f"{listing.where(0)} has {column.text(0)}, and {listing.where(other)} has "
                f"{column.text(other)}. Samples of one period or event {effect}, with any rows "
                f"that hold their mean. Keep one sample{question.or_group_by(listing, column)}."
            )
            return


def _splits_the_rows(column: Column) -> bool:
    """A modeller's training and test samples hold different losses."""
    return len(column.values) <= 4 and all(
        text.lower().startswith(_SPLITS) for text in column.texts
    )


def exceedance_curve(listing: Listing, question: Question) -> Iterator[str]:
    """The points of a curve are chosen, not drawn, so the remote ones would count far too much."""
    losses = [j for j, name in enumerate(listing.names) if not headings.names_an_exceedance(name)]
    for column in listing.named(headings.names_an_exceedance) if losses else ():
        levels, amounts = column.numbers[:10_000], listing.losses[:10_000, losses[0]]
        if np.isnan(levels).all():
            levels = column.codes[:10_000].astype(np.float64)
        with np.errstate(all="ignore"):
            steps = np.sign(np.diff(levels)) * np.sign(np.diff(amounts))
        rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        # A model's full table of years has a return period for each, and is a sample.
        if len(levels) > 200 and _are_ranks(levels):
            continue
        # A flag such as "exceeds retention" follows the loss too.
        is_flag = len(column.values) < 3
        if (
            not is_flag
            and rising + falling >= 2
            and max(rising, falling) >= 0.8 * (rising + falling)
        ):
            yield (
                f"The rows look like an exceedance curve: the loss follows {column}, which is "
                f"{column.text(0)} in {listing.where(0)}. Its points are not equally likely "
                "losses. Give the table of years or events behind it, or the probability "
                f"between neighbouring points with {listing.flag('weights')}."
            )
            return


def _are_ranks(levels: cells.Cells) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(np.sort(1 / levels if np.nanmin(levels) >= 1 else levels))
    return bool(np.nanmax(steps) < 3 * np.nanmedian(steps))


def ignored_spread(listing: Listing, question: Question) -> Iterator[str]:
    """An event table gives each event's mean loss, and a spread about it that adds to the risk."""
    if listing.weights is None and not listing.named(headings.names_an_event):
        return
    for column in listing.named(headings.names_a_spread):
        if (column.numbers > 0).any():
            at = int(np.nanargmax(column.numbers))
            yield (
                f"Each event was taken to cost exactly its mean, but {column} gives a spread "
                f"({column.text(at)} in {listing.where(at)}). The risk, and the cost of a high "
                "layer, are then too low. Give losses sampled from the model, with their years."
            )
            return
