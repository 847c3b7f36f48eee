"""Whether one row's values could sum up other rows. Cells that are not finite count as 0."""

import re
from enum import Enum, auto

import numpy as np

from entrisk._files import vocabulary
from entrisk._files.roles.tally import EXACT, ROUNDED, Tally, matches
from entrisk._losses.arrays import Floats

# A total that was not brought up to date. One loss is almost never this near the sum of many.
STALE, _MANY = 0.1, 20


class Verdict(Enum):
    """On a row without a label."""

    LOSS = auto()
    # It equals the sum of two losses.
    COINCIDENCE = auto()
    DOUBTFUL = auto()
    TOTAL = auto()


def adds_up(values: Floats, label: str, rows: Tally) -> bool:
    """Whether a row is what its label says of these rows: their mean, or else their sum."""
    if vocabulary.IS_AVERAGE.fullmatch(label):
        fits = matches(values, rows.mean, ROUNDED)
        return bool(fits[values != 0].all() and (fits & (rows.nonzero > 2)).any())
    fits = matches(values, rows.sum, ROUNDED)
    # With enough terms one column will do: another may hold a maximum or a ratio.
    return bool((fits & (rows.nonzero > 2)).any() or (fits.any() and fits[values != 0].all()))


def could_be_stale(values: Floats, label: str, rows: Tally, *, among_kinds: bool) -> bool:
    """Whether a row at the foot is near enough to what its label says of the rows above."""
    given, may_be_kind = values != 0, bool(vocabulary.MAY_BE_KIND.fullmatch(label))
    is_ordinary = np.abs(values) <= rows.largest * (1 + ROUNDED)
    if vocabulary.IS_TOTAL.fullmatch(label):
        is_near = matches(values, rows.sum, 0.25 if among_kinds else 0.5) & (rows.nonzero > 3)
        # "Grand total" is no kind of claim, so it need only be large.
        could_be = ~is_ordinary & (is_near | (not may_be_kind))
        return bool(2 * could_be.sum() >= given.sum())
    if may_be_kind:
        return bool(matches(values, rows.mean, 0.02 if among_kinds else 0.25)[given].all())
    if re.search("(?i)max|count", label):
        return bool((matches(values, rows.largest, ROUNDED) | (values == rows.count)).any())
    return bool(is_ordinary.all())


def sums_the_upper_rows(values: Floats, rows: Tally, nearest: Floats) -> bool:
    """Whether a row was the total, before some of the `nearest` rows were added above it."""
    uppers = rows.sum - np.cumsum(np.nan_to_num(nearest[::-1]), axis=0)
    return bool(matches(values, uppers, EXACT)[:, values != 0].all(axis=1).any())


def judge_unlabelled(values: Floats, above: Tally, *, is_last: bool) -> Verdict:
    """Judge one of the last rows by its values alone."""
    # Next to a single other loss, an equal one is a tie.
    telling = (values != 0) & (above.nonzero >= 2)
    exact, rounded = (matches(values, above.sum, share) & telling for share in (EXACT, ROUNDED))
    towers = above.towers(values)
    is_stale = np.abs(values - above.sum) <= STALE * np.abs(values)
    close = rounded | (is_stale & towers & (above.nonzero >= _MANY))
    everywhere = close.any() and close[telling].all()
    # Small whole numbers add up by chance: 1, 2, 3.
    terms = int(above.nonzero[close].sum())
    if not (everywhere or ((exact & (above.nonzero > 4)).any() and terms >= 10)):
        return Verdict.LOSS
    if not is_last:
        return Verdict.DOUBTFUL if terms >= 6 and towers[close].any() else Verdict.LOSS
    if everywhere and (exact.any() or rounded.sum() > 1) and terms >= 6:
        return Verdict.TOTAL
    return Verdict.DOUBTFUL if terms > 2 else Verdict.COINCIDENCE


def heads(values: Floats, below: Tally) -> bool:
    """Whether a first row is the total of the rows below it, in some column."""
    # Among many columns, or with few whole terms, one adds up by chance.
    exact = matches(values, below.sum, EXACT)
    has_terms = below.nonzero >= np.where(values == np.rint(values), 6, 3)
    if (exact & has_terms).any() and 4 * exact.sum() >= len(values):
        return True
    rounded = matches(values, below.sum, ROUNDED) & below.towers(values) & (below.nonzero > 5)
    return bool(rounded.any()) and len(values) < 50
