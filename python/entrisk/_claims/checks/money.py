"""Checks that the amounts are amounts, in one currency, and positive when bad."""

import re
from collections.abc import Iterator

import numpy as np

from entrisk._base.patterns import pattern
from entrisk._base.tables import figure
from entrisk._base.words import counted, listed, quoted
from entrisk._claims import headings, meaning
from entrisk._claims.cells import texts_of
from entrisk._claims.checks.question import Question
from entrisk._claims.column import Column
from entrisk._claims.listing import Listing
from entrisk._losses.arrays import Floats
from entrisk._tail.rows import reaches

_SIGNS = {"$": "usd", "us$": "usd", "€": "eur", "euro": "eur", "£": "gbp", "¥": "jpy"}
_CONVERTED = headings.word_set("converted base reporting home equivalent")
_DEBITS = headings.word_set("d dr db debit débit s soll + payment paid indemnity zahlung")
_RECOVERIES = headings.word_set(
    "credit recovery recoveries recovered salvage subrogation refund ceded regress recours"
)
_CREDITS = _RECOVERIES | headings.word_set("c cr crédit h haben -")
_SIDE = pattern(r"\b(?:dr? ?cr?|cr? ?dr?|s ?h|side|sens|ind|indicator)\b|sign|d[eé]bit|soll")
_SAMPLED_ROWS, _MOST_PARTS = 1000, 50


def _has_few_values(column: Column, most: int) -> bool:
    return column.cells.dtype.kind == "S" and len(set(column.cells[:200].tolist())) <= most


def several_currencies(listing: Listing, question: Question) -> Iterator[str]:
    """A column of currencies applies to the amounts, unless their heading names one."""
    said = [re.findall(r"[^\W\d_]+|[$€£¥]", name.lower()) for name in listing.names]
    named = {_SIGNS.get(w, w).upper() for words in said for w in words if _is_currency(w)}
    if question.total and len(named) > 1:
        yield (
            f"The total adds columns in more than one currency: {listed(listing.names)}. Convert "
            f"them to one, or name those to add up with {listing.flag('columns')}."
        )
    if all(any(_is_currency(w) or w in _CONVERTED for w in words) for words in said):
        return
    for name, column in listing.columns.items():
        is_named = headings.names_a_currency(name)
        if name == question.by or not (is_named or _holds_currencies(column)):
            continue
        if _holds_amounts(column):
            continue
        found = {
            _SIGNS.get(text.lower(), text.lower()).upper(): at
            for text, at, blank in zip(column.texts, column.firsts, column.blank, strict=True)
            if not blank
        }
        if len(found) > 1:
            other = list(found.values())[1]
            yield (
                f"The amounts are in more than one currency, and were taken as they stand: "
                f"{column} has {listed(list(found))} ({listing.where(other)} is in "
                f"{column.text(other)}). Convert them to one"
                f"{question.or_group_by(listing, column)}."
            )
            return


def _holds_amounts(column: Column) -> bool:
    """An exchange rate, or the amount in the original currency, is no name or code of one."""
    numbers = column.take(slice(100)).numbers
    numbers = numbers[np.isfinite(numbers)]
    return bool(len(numbers) and (len(column.values) > 30 or (numbers % 1 > 0).any()))


def _is_currency(text: str) -> bool:
    return text in _SIGNS or text in headings.CURRENCIES


def _holds_currencies(column: Column) -> bool:
    if not _has_few_values(column, 30):
        return False
    texts = [text.lower() for text in texts_of(column.cells[:200]) if text]
    return 2 * sum(map(_is_currency, texts)) > len(texts)


def negative_payments(listing: Listing, question: Question) -> Iterator[str]:
    """A ledger shows what was paid out as negative."""
    are_claims = question.of_claims or any(map(_names_claims, listing.columns))
    for name, amounts in zip(listing.names, listing.losses.T, strict=True):
        if not (are_claims or headings.names_a_payment(name)) or _names_a_recovery(name):
            continue
        negative = amounts < 0
        if (count := np.count_nonzero(negative)) <= 2 * np.count_nonzero(amounts > 0):
            continue
        if -amounts[negative].sum() > 3 * amounts[amounts > 0].sum():
            at = int(np.argmax(negative))
            yield (
                f"In column {quoted(name)}, {count:,} of {counted(len(amounts), 'amount')} are "
                f"negative, such as {figure(amounts[at])} in {listing.where(at)}, and were taken "
                "as gains. If they are payments, change their signs: a loss is positive."
            )
            return


def _names_claims(name: str) -> bool:
    """A bare "id" may be that of a trade, whose losses may well be negative."""
    return headings.names_a_claim_id(name) and headings.names_a_claim(name)


def _names_a_recovery(name: str) -> bool:
    return not _RECOVERIES.isdisjoint(headings.words(name))


def unsigned_credits(listing: Listing, question: Question) -> Iterator[str]:
    """A ledger may keep the sign in a column of its own, as CR and DR."""
    for name, column in listing.columns.items():
        if name == question.by or not _has_few_values(column, 8) or len(column.values) > 8:
            continue
        kinds = [text.lower().rstrip(".") for text in column.texts]
        is_credit = np.array([kind in _CREDITS for kind in kinds])
        if not is_credit.any() or not _are_sides(name, set(kinds) - {""}):
            continue
        added = is_credit[column.codes] & (listing.losses[:, 0] > 0)
        if 2 * added.sum() > column.counts[is_credit].sum():
            at = int(np.argmax(added))
            yield (
                f"In {column}, {counted(int(added.sum()), 'row')} with a positive amount "
                f"look like money coming back, such as {column.text(at)} in {listing.where(at)}. "
                "They were taken as losses. Make those amounts negative."
            )
            return


def _are_sides(name: str, kinds: set[str]) -> bool:
    """Credit may be a line of business, CR a country, C and D classes, and "recovered" a status."""
    heading, has_debits = " ".join(headings.words(name)), not _DEBITS.isdisjoint(kinds)
    if kinds & _RECOVERIES - {"credit"}:
        return has_debits and "status" not in heading
    if not kinds <= _DEBITS | _CREDITS:
        return False
    if max(map(len, kinds)) == 1:
        return bool(_SIDE.search(heading))
    # Beside words, a dash is an empty cell.
    return kinds == {"cr"} or (has_debits and bool(kinds & _CREDITS - {"-"}))


def parts_beside_their_net(listing: Listing, question: Question) -> Iterator[str]:
    """A total of paid, reserve, recovery and net incurred counts each loss twice."""
    if not question.total or not 1 < len(listing.names) <= _MOST_PARTS:
        return
    cure = f"Name the columns to add up with {listing.flag('columns')}."
    step = max(len(listing) // _SAMPLED_ROWS, 1)
    table = listing.losses[::step][~listing.incomplete[::step]]
    for whole in reversed(range(table.shape[1])):
        signs = _signs_of_parts(table, whole)
        if signs is not None and 2 * np.count_nonzero(signs > 0) >= np.count_nonzero(signs):
            terms = (
                f"{'+' if s > 0 else '-'} {n}"
                for s, n in zip(signs, listing.names, strict=True)
                if s
            )
            yield (
                f"Column {quoted(listing.names[whole])} is {' '.join(terms).removeprefix('+ ')}, "
                f"in {listing.where(0)} and the others, so the total counts those twice. {cure}"
            )
            return
    words = [set(headings.words(name)) for name in listing.names]
    has_gross = any("net" not in own for own in words)
    for name, own, amounts in zip(listing.names, words, listing.losses.T, strict=True):
        if "net" in own and has_gross:
            yield f"The total adds column {quoted(name)} to amounts that are not net. {cure}"
            return
        if _names_a_recovery(name) and "credit" not in own and np.nansum(amounts) > 0:
            yield f"The total adds column {quoted(name)}, where it should take it off. {cure}"
            return


def _signs_of_parts(table: Floats, whole: int) -> Floats | None:
    """The signs with which other columns add up to this one, but for rounding, if they do."""
    if len(table) < table.shape[1] + 2 or not (size := np.abs(table).max()):
        return None
    others, target = table / size, table[:, whole] / size
    others[:, whole] = 0
    signs = np.rint(np.linalg.lstsq(others, target, rcond=1e-9)[0])
    is_sum = np.abs(others @ signs - target).sum() < 2e-3 * np.abs(target).sum()
    return signs if is_sum and np.abs(signs).max() == 1 and np.count_nonzero(signs) > 1 else None


def not_amounts(listing: Listing, question: Question) -> Iterator[str]:
    """An id or a flag that no heading gives away would be assessed, and would set alpha."""
    if listing.are_chosen or len(listing) < 10:
        return
    has_named_loss = any(map(headings.names_a_loss, listing.names))
    kinds = [
        _kind(values[:_SAMPLED_ROWS], has_named_loss and not headings.names_a_loss(name))
        for name, values in zip(listing.names, listing.losses.T, strict=True)
    ]
    suspects = [
        f"{quoted(name)} like {kind} ({values[0]:.0f} in {listing.where(0)})"
        for name, kind, values in zip(listing.names, kinds, listing.losses.T, strict=True)
        if kind
    ]
    if suspects and None in kinds:
        yield (
            f"Some columns were taken for losses, but look otherwise: {listed(suspects)}. A "
            "loading or a total then rests on them too. Name the losses, as in "
            f"{listing.flag('columns', listing.names[kinds.index(None)])}."
        )


def _kind(values: Floats, is_unlikely: bool) -> str | None:
    """`is_unlikely`: another column is named like a loss, and this one is not."""
    if not values[0].is_integer() or not np.array_equal(values, np.rint(values)):
        return None
    low, high, distinct = values.min(), values.max(), len(np.unique(values))
    if (low, high) == (0, 1):
        return "a flag"
    if is_unlikely and 0 <= low < high < 100 and 5 * distinct <= min(len(values), 100):
        return "a code"
    # Losses crowd at their low end, and ids do not.
    if np.median(values) - low <= 0.3 * (high - low) or np.mean(values % 10 == 0) > 0.5:
        return None
    has_one_length = low >= 1e4 and len(f"{low:.0f}") == len(f"{high:.0f}")
    is_long = has_one_length and low >= 1e7
    is_unique = distinct >= max(0.95 * len(values), 50) and low >= 0
    return "an id" if is_long or (is_unlikely and (has_one_length or is_unique)) else None


def above_the_limit(listing: Listing, question: Question) -> Iterator[str]:
    """A policy pays no more than its limit, so the two are then on different bases."""
    if (limits := meaning.limits(listing)) is None:
        return
    if (above := ~reaches(limits, np.nan_to_num(listing.losses[:, 0]))).any():
        at, column = int(np.argmax(above)), listing.columns[listing.meaning.limit or ""]
        yield (
            f"The policy limit in {column} is passed by {counted(int(above.sum()), 'claim')}, such "
            f"as {figure(listing.losses[at, 0])} against {figure(limits[at])} in "
            f"{listing.where(at)}. An answer cuts them to it. Check that both are in one unit. If "
            "the amounts hold costs on top of the limit, drop the limits, and mark the capped "
            f"rows with {listing.flag.name('censored')}."
        )
