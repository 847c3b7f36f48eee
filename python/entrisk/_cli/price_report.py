"""A contract as a table, as JSON, and in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import entrisk as er
from entrisk._base.state import record
from entrisk._cli import screen
from entrisk._files.grid import counted, listed
from entrisk._files.losses import LossTable
from entrisk._losses.arrays import Floats

_HEADINGS = ("household", "coverage", "premium", "expected_cover", "premium_ratio")
_HANDFUL = 5
"""A premium rests on a handful of losses if fewer than this many carry its weight."""


@dataclass(frozen=True)
class Offer:
    """A contract, how its radius was found, and the insurer's risk on the scenarios."""

    scenarios: LossTable
    contract: er.Contract
    tuning: er.Tuning | None
    own_risk: er.Estimate | None
    """None for weighted scenarios, which are no sample whose bias could be corrected."""
    household_alpha: Sequence[float]

    @cached_property
    def least_premium(self) -> Floats:
        """The least that the insurer could accept: each cover's share of the risk of its claims."""
        claims = self.scenarios.values * self.contract.coverage
        return er.contributions(claims, self.contract.alpha, weights=self.scenarios.weights)

    def _own(self) -> tuple[str, float, float]:
        """The method, and the insurer's plain and corrected risk on the scenarios."""
        if self.own_risk is None:
            plain = self.contract.worst_case_risk(self.scenarios, 0)
            return "saa", plain, plain
        return self.own_risk.method, self.own_risk.plain, self.own_risk.value

    def _households(self) -> list[tuple[str, list[float]]]:
        figures = np.column_stack(
            [getattr(self.contract, name) for name in _HEADINGS[1:]] + [self.least_premium]
        )
        return list(zip(self.scenarios.columns, figures.tolist(), strict=True))

    def _held_out(self) -> tuple[float, float] | None:
        """The plain and corrected scores of the chosen radius."""
        if self.tuning is None:
            return None
        chosen = int(np.argmin(np.abs(np.asarray(self.tuning.radii) - self.tuning.radius)))
        return float(self.tuning.plain[chosen]), float(self.tuning.corrected[chosen])

    def rows(self) -> list[list[object]]:
        """What `--output` holds, at full precision."""
        body: list[list[object]] = [
            [name, *(None if math.isnan(figure) else figure for figure in figures)]
            for name, figures in self._households()
        ]
        return [[*_HEADINGS, "least_premium"], *body]

    def panels(self) -> list[tuple[str, Any]]:
        """What `--plot` draws."""
        tuning = [] if self.tuning is None else [("Choice of the radius", self.tuning)]
        return [*tuning, ("Cover and premium", self.contract)]

    def lines(self) -> list[str]:
        """The radius, the prices and the insurer's risk."""
        method, plain, corrected = self._own()
        origin = "as given" if self.tuning is None else f"chosen by cross-validation with {method}"
        if self.own_risk is None:
            origin = "set by --radius: weighted rows are not tuned, and their risk is plain"
        prices = [
            [
                "household",
                "cover",
                "premium",
                "expected cover",
                "premium / expected cover",
                "insurer's least",
            ]
        ]
        prices += [
            [name, f"{cover:.1%}", *map(screen.number, figures)]
            for name, (cover, *figures) in self._households()
        ]
        risks = {
            f"on the {counted(len(self.scenarios), 'scenario')}": (plain, corrected),
            "on held-out scenarios": self._held_out(),
            "worst case within the radius": (self.contract.risk, math.nan),
        }
        rows = [["insurer's risk (below 0 is a gain)", "plain", f"corrected ({method})"]]
        rows += [[name, *map(screen.number, pair)] for name, pair in risks.items() if pair]
        if method == "saa":
            rows = [row[:2] for row in rows]
        radius = f"Radius {screen.number(self.contract.radius)}, {origin}"
        return [
            radius,
            "",
            *screen.table(prices),
            *screen.wrapped(*self._meaning()),
            "",
            *screen.table(rows),
        ]

    def document(self) -> dict[str, Any]:
        """What `--json` prints."""
        tuning, held_out = self.tuning, self._held_out() or (None, None)
        method, plain, corrected = self._own()
        return record(
            radius=self.contract.radius,
            risk=self.contract.risk,
            columns=self.scenarios.columns,
            **{name: getattr(self.contract, name) for name in _HEADINGS[1:]},
            least_premium=self.least_premium,
            method=method,
            plain_risk=plain,
            corrected_risk=corrected,
            held_out_plain_risk=held_out[0],
            held_out_corrected_risk=held_out[1],
            solver=self.contract.solver,
            gap=self.contract.gap,
            tuning=None
            if tuning is None
            else {"radii": tuning.radii, "plain": tuning.plain, "corrected": tuning.corrected},
            n=len(self.scenarios),
            omitted=self.scenarios.omitted,
            left_out=self.scenarios.left_out,
            notes=[*self.scenarios.notes, *self._meaning(), *self.warnings()],
        )

    def _meaning(self) -> list[str]:
        if not self.contract.coverage.any():
            return []
        return [
            "Each premium is the most that a buyer with that aversion would pay, and not a fair "
            "price. Beside it is the least that the insurer could accept: that cover's "
            "contribution to the insurer's plain risk. A market price would lie between the two."
        ]

    def _thin_premiums(self) -> list[str]:
        """A warning for the premiums that a few losses decide."""
        table, shares = self.scenarios, []
        if table.weights is not None:
            return []
        aversions = np.broadcast_to(self.household_alpha, len(table.columns))
        for name, alpha, cover in zip(
            table.columns, aversions, self.contract.coverage, strict=True
        ):
            found = er.estimate(table[name], alpha, "saa").diagnostics
            if cover > 0 and found.effective_n < min(_HANDFUL, len(table) / 2):
                shares.append((found.top_share, name))
        if not shares:
            return []
        share, thinnest = max(shares)
        return [
            f"The premium of {listed([name for _, name in shares])} rests on a handful of losses: "
            f"the largest loss of {thinnest} alone carries {share:.0%} of the buyer's weight. "
            "Another sample would give a very different figure. Check --household-alpha, whose "
            "inverse is a loss that hurts the buyer, and see the range with `entrisk assess`."
        ]

    def warnings(self) -> list[str]:
        """Why no cover is offered, or why the offer deserves doubt."""
        if self.contract.note:
            why = [self.contract.note]
            if self.tuning is not None and self.tuning.radius > 0:
                why.append(
                    "The tuning chose this radius because no contract with cover scored better "
                    "on held-out scenarios. --radius 0 shows the offer that trusts the data fully."
                )
            return why
        if self.own_risk is None or not self.own_risk._is_thin():
            return self._thin_premiums()
        return [
            *self._thin_premiums(),
            "A few scenarios dominate the tail of the insurer's losses. The plain risks cannot be "
            "trusted, and the corrected ones are an extrapolation.",
        ]
