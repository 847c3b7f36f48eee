"""A finding in sentences, for a reader who knows no acronym. The first says what to do."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from entrisk._assess.basis import Basis
from entrisk._assess.verdict import Finding, Risks
from entrisk._base.tables import figure, printable
from entrisk._base.words import joined
from entrisk._tail.fit import TOO_FEW

_MOST_NAMED = 4
_DISCOUNTED = (
    "the largest losses are larger than the fitted tail expects of so many. If you would not quote "
    "below your own experience, use the sample's own risk."
)
YEARLY = (
    "The yearly figures assume that claims do not cluster, and that reinstatements are free and "
    "unlimited. The claims are not adjusted for inflation, development or exposure."
)


class Note(NamedTuple):
    """A sentence on one result."""

    text: str
    gist: str = ""
    """What a table of results says for all that have such a note, with {} for their names."""

    @classmethod
    def standing(cls, text: str) -> "Note":
        return cls(text, text)


def notes(finding: Finding, alpha: float, plain: float, warnings: Sequence[str]) -> list[Note]:
    """What the value rests on, the faults in the data, and what was assumed."""
    basis, risks = finding.basis, finding.risks
    found = [_rests_on(finding, alpha), *map(Note, warnings), *_layer(basis)]
    if risks and finding.verdict != "infinite":
        found += _assumptions(finding, risks)
        if not (basis.sample.has_censored or basis.sample.thresholds.size):
            found += _against_the_sample(risks, plain, basis.mean)
    if plain == math.inf or (risks and finding.verdict != "infinite" and risks.high == math.inf):
        overflow = "A figure is too large for a float, and is shown as infinite."
        found.append(Note.standing(f"{overflow} Lower alpha or the limit."))
    if limit := basis.limit_for_expected:
        assumed = "The expected payment assumes a limit of {}ten times the largest loss."
        found.append(Note(assumed.format(f"{figure(limit)}, "), assumed.format("")))
    if basis.settings.series and basis.fit:
        effective = f"{basis.sample.n / basis.sample.head.dependence:,.0f}"
        found.append(
            Note(
                f"As a series, the rows tell as much as about {effective} independent ones.",
                "The ranges allow for the dependence between rows.",
            )
        )
    if basis.settings.years:
        found.append(Note.standing(YEARLY))
    return found


def summary(named: Sequence[tuple[str, Any]]) -> list[str]:
    """For a table of assessments: each kind of note once, with the results that have it."""
    having: dict[str, list[str]] = {}
    for place in (slice(1), slice(1, None)):  # The verdicts come first.
        for name, result in named:
            for gist in result._gists[place]:
                having.setdefault(gist, []).append(name)

    def which(names: list[str]) -> str:
        if len(names) > _MOST_NAMED:
            return f"{len(names):,} of the {len(named):,}"
        return "; ".join(map(printable, names))

    return [gist.replace("{}", which(names)) for gist, names in having.items()]


def _rests_on(finding: Finding, alpha: float) -> Note:
    basis = finding.basis
    if finding.verdict == "infinite":
        values = [trial.risks.value if trial.risks else math.nan for trial in finding.trials]
        limits = [trial.basis.terms.limit or 0.0 for trial in finding.trials]
        cure = "the real limit, which is the most that one loss can cost you."
        return Note(
            "With no limit the risk is very likely infinite, because the largest losses thin out "
            f"too slowly. Under limits of {_three(limits)} it is {_three(values)}: "
            f"state {cure}",
            f"infinite: with no limit the risk is very likely infinite. State {cure}",
        )
    if finding.risks is None and basis.sample.weighted:
        return Note(
            "Weighted scenarios are a model's whole distribution, not a sample, so this is their "
            "own risk, with no correction and no range. It is as good as that model.",
            "plain: weighted scenarios are a model's whole distribution, so this is their own "
            "risk.",
        )
    if finding.risks is None:
        return Note(
            f"This is the sample's own risk, with no range, and it may well be too low: {TOO_FEW}",
            "plain: too few distinct losses to fit a tail, so this is the sample's own risk, which "
            "may well be too low. Get more data, or pool these with similar losses.",
        )
    if finding.doubt:
        return Note(
            _extrapolated(finding, alpha),
            "extrapolated: the value rests on the fitted tail, or on too few losses for a narrow "
            "range. Quote the range too.",
        )
    value, low, high, _ = finding.risks
    text = "The value rests on the losses seen, and its range is narrow enough to act on."
    if high - value > 3 * (value - low):
        text += f" Any above the largest, {figure(basis.sample.digest.largest)}, set its top."
    return Note(
        f"{text} Quote it with its range.",
        "settled: the value rests on the losses seen, and its range is narrow enough to act on.",
    )


def _extrapolated(finding: Finding, alpha: float) -> str:
    basis, largest = finding.basis, figure(finding.basis.sample.digest.largest)
    if finding.doubt == "infinite":
        return (
            "The range is narrow only if the risk is finite, which the losses leave in doubt. "
            "State the limit before you quote it."
        )
    cures = ["more data"]
    if finding.doubt == "beyond":
        unlimited = basis.most == math.inf or finding.limit_assumed
        cures.append("a stated limit" if unlimited else "a lower limit")
        rests = f"rests on the fitted tail, which reaches past the largest loss seen, {largest}."
    elif _largest_has_most_weight(basis, alpha):
        rests = f"rests mostly on one loss, the largest, {largest}. Check that it could recur."
    else:
        rests = "rests on few large losses and on the fitted tail, so its range is wide."
        if basis.terms.deductible is not None:
            cures.append("a lower deductible")
    if alpha:
        cures.append("a lower alpha")
    cure = joined(cures, "or")
    return f"The value {rests} Quote the range too; {cure} would narrow it."


def _largest_has_most_weight(basis: Basis, alpha: float) -> bool:
    """Whether it gives over half of the sample's sum of exp(α·payment)."""
    over_the_risk = basis.largest_payment - basis.plain_of_one(alpha)
    return alpha * over_the_risk - math.log(basis.sample.n) > math.log(0.5)


def _layer(basis: Basis) -> Iterator[Note]:
    if basis.terms.deductible is None or basis.sample.weighted:
        return
    if (counts := basis.sample.digest.counts_in(basis.shown.bounds)) is None:
        return
    (reach, exhaust), n = counts, basis.sample.n
    if not reach:
        yield Note(f"None of the {n:,} losses passes the deductible.")
    else:
        used_up = f", and {exhaust:,.0f} used up the limit" if exhaust else ""
        yield Note(f"{reach:,.0f} of the {n:,} losses passed the deductible{used_up}.")


def _assumptions(finding: Finding, risks: Risks) -> Iterator[Note]:
    basis, infinite = finding.basis, risks.infinite_probability
    chance = "a probability over 99%" if infinite > 0.99 else f"a probability of {infinite:.0%}"
    if finding.limit_assumed:
        harmless = "at this alpha the limit's size moves the value only within its range"
        yield Note(
            f"A limit of {figure(basis.terms.limit or 0.0)} was assumed, about ten times the "
            f"largest loss. With none the risk is very likely infinite ({chance}), but {harmless}. "
            "It can move the top of that range far, so state the real one if you know it.",
            f"In {{}} the risk is very likely infinite with no limit, but {harmless}: one of "
            "about ten times the largest loss was assumed.",
        )
    elif infinite > 0.5:
        yield Note(
            "The value and its range assume a finite risk, but with no limit it is more likely "
            f"infinite than not ({chance}). State the most that one loss can cost you.",
            "In {} the risk is more likely infinite than not, unless you state a limit.",
        )
    elif basis.most == math.inf:
        yield Note.standing("With no limit, a value and its range assume that the risk is finite.")
    if basis.sample.limits:
        yield Note.standing(
            "Losses at their policy limit count as censored, and the answer is for a book with the "
            "same mix of limits."
        )
    elif basis.sample.has_censored:
        yield Note.standing(
            "The answer is for the full losses. The sample's own figures take the censored ones as "
            "they are listed."
        )
    if basis.sample.thresholds.size:
        lowest = "The answer is for all the losses above the lowest threshold, listed or not."
        yield Note.standing(f"{lowest} The sample's own figures are for the listed ones.")


def _against_the_sample(risks: Risks, plain: float, mean: float) -> Iterator[Note]:
    below_the_mean = mean - risks.value > (risks.value - risks.low) / 4
    if (plain > risks.high or below_the_mean) and figure(plain) != figure(risks.value):
        yield Note(
            f"The sample's own risk, {figure(plain)}, is higher: {_DISCOUNTED}",
            f"In {{}} the value is below the sample's own: {_DISCOUNTED}",
        )


def _three(amounts: list[float]) -> str:
    return joined(list(map(figure, amounts)), "and")
