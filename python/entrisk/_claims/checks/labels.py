"""Checks that equal labels look equal, and different ones different."""

import unicodedata
from collections.abc import Iterator

import numpy as np

from entrisk._base.patterns import pattern
from entrisk._claims.checks.question import Question
from entrisk._claims.column import Column
from entrisk._claims.listing import Listing

# With more labels they are ids, which nobody types.
_MOST_NAMES = 20_000
_ACCENTS_AND_JOINTS = pattern(
    r"(?<=[^\W\d])(?:[-_./,&\s]|\band\b)+(?=[^\W\d])|[\u0300-\u036f\s'\u2019()]|\.$"
)
_SHORTENED = pattern(r"[0-9](?:[.,][0-9]{1,14})?[eE]\+?(?:1[1-9]|[2-9][0-9])")


def several_spellings(listing: Listing, question: Question) -> Iterator[str]:
    """Motor, MOTOR and motor would be three small groups."""
    for column in question.labels(listing):
        if column.cells.dtype.kind != "S" or len(column.values) > _MOST_NAMES or column.dates:
            continue
        spellings: dict[str, dict[str, int]] = {}
        for text, at in zip(column.texts, column.firsts.tolist(), strict=True):
            spellings.setdefault(_folded(text), {}).setdefault(text, at)
        if mixed := [list(own.values()) for own in spellings.values() if len(own) > 1]:
            examples = ", ".join(f"{column.text(at)} in {listing.where(at)}" for at in mixed[0][:4])
            others = f", as are {len(mixed) - 1:,} more" if mixed[1:] else ""
            yield (
                f"In {column}, one label is spelled in several ways{others}: {examples}. Each "
                "spelling was kept apart. If they mean the same, spell them alike."
            )


def _folded(text: str) -> str:
    return _ACCENTS_AND_JOINTS.sub("", unicodedata.normalize("NFKD", text).casefold())


def rounded_ids(listing: Listing, question: Question) -> Iterator[str]:
    """A float keeps 16 digits and a spreadsheet 15, or shows 1.23457E+17. Ids then run together."""
    ids = [listing.columns[listing.meaning.id]] if listing.meaning.id else []
    for column in [*question.labels(listing), *ids]:
        if _is_rounded(column) and column.counts.max() > 1 and not column.dates:
            at = column.firsts[np.argmax(column.counts)]
            yield (
                f"The labels in {column} are too long for a float, and seem to have lost their "
                f"last digits: {column.counts.max():,} rows have {column.text(at)}, the first in "
                f"{listing.where(at)}. Different ones may now be equal. Save and read them as text."
            )


def _is_rounded(column: Column) -> bool:
    if column.cells.dtype.kind == "f":
        return bool((np.abs(column.cells) >= 2**53).any())
    texts = column.take(slice(1000)).texts
    long = [text for text in texts if len(text) > 15 and text.isascii() and text.isdigit()]
    has_lost_ends = all(not text[15:].strip("0") for text in long) or all(
        len(text) > 17 and float(text) == int(text) for text in long
    )
    return any(map(_SHORTENED.fullmatch, texts)) or (len(long) > 3 and has_lost_ends)
