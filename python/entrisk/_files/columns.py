"""Deciding which columns hold losses, from their headings and their first cells."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from entrisk._base.errors import InputError
from entrisk._files import cells as grammar
from entrisk._files import vocabulary
from entrisk._files.grid import listed, quoted
from entrisk._files.options import Options
from entrisk._losses.arrays import Floats

EMPTY = "empty"
_SAMPLE_CELLS = 1000
_CENTS = re.compile(r"[.,](?![0-9]{3}(?![0-9]))0*[1-9](?![0-9]*[eE])")
_MULTIPLIERS = {"k", "m", "mn", "mio", "mm", "bn", "million", "billion", "thousand"}


@dataclass(frozen=True)
class Role:
    """What a column holds. With no `reason` to leave it out, it holds losses."""

    reason: str | None = None
    # The reason rests on the look of the values alone, and yields if no other column is left.
    is_guess: bool = False
    # The unit written after every number.
    unit: str = ""


def role_of(heading: str, cells: pl.Series, *, is_unnamed_first: bool) -> Role:
    """The role of the column that starts with these cells."""
    words = vocabulary.words(heading)
    names_loss = bool(vocabulary.LOSS.intersection(words))
    unit = ""
    if cells.dtype.is_numeric():
        values = cells.cast(pl.Float64).drop_nulls().drop_nans().head(_SAMPLE_CELLS).to_numpy()
        texts: list[str] = []
        if not len(values):
            return Role(EMPTY)
    else:
        stripped = cells.str.strip_chars()
        present = stripped.filter(~stripped.str.to_lowercase().is_in(list(grammar.MISSING)))
        # The distinct cells, so that a column of mostly "nil" still shows its numbers.
        distinct = present.unique(maintain_order=True).head(_SAMPLE_CELLS)
        if distinct.is_empty():
            return Role(EMPTY)
        values = present.head(_SAMPLE_CELLS).cast(pl.Float64, strict=False).drop_nulls().to_numpy()
        texts = distinct.to_list()
        if distinct.cast(pl.Float64, strict=False).null_count():
            role = _role_of_text(texts, names_loss)
            if role.reason:
                return role
            unit = role.unit
    values = values[np.isfinite(values)]
    are_whole = bool(np.all(values == np.rint(values))) and not any(map(_CENTS.search, texts))
    if reason := _reason_in_heading(words, values, are_whole, names_loss):
        return Role(reason, unit=unit)
    if unit == "%":
        return Role("percentages", is_guess=True, unit=unit)
    if are_whole and not names_loss and 0 < len(values) >= len(texts) / 2:
        if is_unnamed_first and len(np.unique(values)) == len(values):
            return Role("an index", is_guess=True)
        if reason := _reason_in_values(values, texts):
            return Role(reason, is_guess=True)
    return Role(unit=unit)


def _role_of_text(texts: list[str], names_loss: bool) -> Role:
    frames = [frame for frame in map(grammar.number_frame, texts) if frame]
    units = [frame.unit for frame in frames]
    unit = units[0] if len(set(units)) == 1 and 2 * len(units) > len(texts) else ""
    numbers = sum(found in ("", unit) or found.lower() in _MULTIPLIERS for found in units)
    if sum(map(grammar.is_date, texts)) > max(numbers, len(texts) / 3):
        return Role("dates")
    # The bar is low: a column of damaged losses must reach the error that names the cell.
    if 5 * numbers >= len(texts) or (numbers and names_loss):
        return Role(unit=unit)
    if 2 * sum(bool(re.search(r"[0-9][.,][0-9]", text)) for text in texts) > len(texts):
        return Role() if names_loss else Role(f"text such as {quoted(texts[0])}")
    return Role("mostly text" if numbers else "text")


def _reason_in_heading(
    words: list[str], values: Floats, are_whole: bool, names_loss: bool
) -> str | None:
    if words[:1] == ["unnamed"] or words[:2] == ["index", "level"]:
        return "an index" if are_whole else None
    # "Year 2" is one of a series of loss columns. "Paid to date" and "cost per day" are amounts.
    if not words or words[-1].isdigit() or {"per", "to"}.intersection(words[:-1]):
        return None
    last = words[-1]
    # "Date of loss" and "number of claims" put the noun first.
    nouns = {last, words[0]} if not names_loss or "of" in words else {last}
    could_be_years = bool(np.all((values >= 1000) & (values <= 2200)))
    if nouns & vocabulary.DATE:
        return "dates"
    if vocabulary.YEAR.intersection(words) and could_be_years and len(values):
        return "years" if are_whole or not names_loss else None
    is_label = are_whole or len(words) == 1
    if is_label and nouns & (vocabulary.YEAR | vocabulary.PERIOD):
        return "years" if nouns & vocabulary.YEAR else "periods"
    if is_label and (nouns & vocabulary.IDENTIFIER or words[0] == "id"):
        return "a count" if "of" in words else "an index or id"
    if are_whole and len(words) == 1 and last in vocabulary.ROW_SUBJECT:
        return "an index or id"
    if last in vocabulary.ATTRIBUTE and (not names_loss or last == "count"):
        return "not a loss, by its name"
    return None


def _reason_in_values(values: Floats, texts: list[str]) -> str | None:
    """Why whole numbers look like labels. Sorted or tied losses match none of these."""
    count, low, high = len(values), values.min(), values.max()
    if count < 3 or low < 0:
        return None
    ordered = np.sort(values)
    if np.all(np.diff(ordered) == 1) and (count >= 5 or (low in (0, 1) and values[0] == low)):
        return "an index" if not 1900 <= low <= high <= 2100 else "years"
    if 1900 <= low <= high <= 2100:
        return "years"
    month, day = values // 100 % 100, values % 100
    if 19000101 <= low <= high <= 21001231 and np.all((month <= 12) & (day <= 31) & (day > 0)):
        return "dates"
    if 190001 <= low <= high <= 210012 and np.all((day > 0) & (day <= 12)):
        return "periods"
    if 2 * sum(bool(re.fullmatch("0[0-9]+", text)) for text in texts) > len(texts):
        return "codes with leading zeros"
    steps = np.diff(values)
    if count >= 10 and np.all(steps > 0) and (np.mean(steps == 1) > 0.5 or high < 1.1 * low):
        return "an index or id"
    # Serial dates and Unix times.
    if count >= 5 and steps.min() == steps.max() > 0 and high < 1.1 * low:
        return "an index or id"
    return None


def choose_columns(names: Sequence[str], roles: Sequence[Role], options: Options) -> list[int]:
    """The places of the columns to use: those the caller names, else those that hold losses."""
    if options.columns:
        places = [_find(wanted, names) for wanted in options.columns]
        for place in places:
            if places.count(place) > 1:
                raise InputError(f"column {quoted(names[place])} is named twice. Name it once.")
        return places
    places = [place for place, role in enumerate(roles) if role.reason is None]
    places = places or [place for place, role in enumerate(roles) if role.is_guess]
    if not places:
        found = [f"{name} ({role.reason})" for name, role in zip(names, roles, strict=True)]
        raise InputError(
            f"no column looks like losses. It has: {listed(found)}. "
            f"Name one with {options.flag('columns')}."
        )
    return places


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _unnumbered(name: str) -> str:
    return re.sub(r" \(column \d+\)$", "", name)


def _find(wanted: str, names: Sequence[str]) -> int:
    spellings: list[Callable[[str], str]] = [
        str,
        _unnumbered,
        _folded,
        lambda name: re.sub(r"[\s_]", "", _folded(name)),
        lambda name: _unnumbered(_folded(name)),
    ]
    for spell in spellings:
        matches = [place for place, name in enumerate(names) if spell(name) == spell(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"{quoted(wanted)} matches several columns. "
                f"Name one of: {listed([names[place] for place in matches])}"
            )
    # Among headings that are numbers themselves, a position would be a trap.
    positions = [] if any(map(str.isdigit, names)) else [str(p + 1) for p in range(len(names))]
    if wanted in positions:
        return positions.index(wanted)
    raise InputError(f"unknown column {quoted(wanted)}. The columns are: {listed(names, 100)}")
