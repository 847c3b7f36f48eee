"""The cone program for a loss that is the largest of some lines in z @ scenario."""

from collections.abc import Callable
from typing import Any

import numpy as np

from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.entropic import penalty
from entrisk._solvers.conic.region import Frame, Region, magnitude
from entrisk._solvers.conic.solvers import cvxpy


class WeightedSumProgram:
    """The parts of a `Program`. `heights(z)` is each line's worst value in each scenario."""

    def __init__(
        self,
        table: Floats,
        lines: tuple[Floats, Floats],
        heights: Callable[[Floats], Floats],
        region: Region,
        alpha: float,
        radius: float,
        dual: float,
    ) -> None:
        self.region, self.heights, self.radius, self.dual = region, heights, radius, dual
        self.slopes, self.intercepts = lines
        self.gentlest = float(min(np.abs(self.slopes[self.slopes != 0]), default=1.0))
        # Under a budget, what all columns have in common adds the same to every decision's sum.
        common = 0.0 if region.budget is None else float(np.median(table))
        self.centred, self.common_sum = table - common, common * (region.budget or 0.0)
        self.sizes = magnitude(self.centred) + radius
        if region.budget is not None and len(self.sizes) > 1:
            self.sizes = np.maximum(self.sizes, np.sort(self.sizes)[1])  # none moves alone
        # Where the losses vanish at the answer, the finest scale in the problem sets the unit.
        typical = (self.sizes * self.region.typical())[self.sizes > 0]
        of_a_column = self.gentlest * float(min(typical, default=1.0))
        scales = (of_a_column, float(np.ptp(self.intercepts)), alpha and 1 / alpha)
        self.least_unit = max(min(scale for scale in scales if scale), 1e-12 * of_a_column)

    def _usual_slope(self, near: Floats) -> float:
        # A steep line that no scenario reaches must not set the tolerance.
        highest = self.heights(near).argmax(axis=0)
        return max(float(np.abs(self.slopes)[highest].mean()), self.gentlest)

    def worst(self, decision: Floats) -> Floats:
        return np.asarray(self.heights(decision).max(axis=0))

    def frame(self, near: Floats) -> Frame:
        rates = self.sizes * self._usual_slope(near)
        unit = max(float(rates @ np.abs(near)), self.least_unit)
        return self.region.frame(near, rates, float(self.worst(near).mean()), unit)

    def model(self, x: Any, frame: Frame) -> tuple[Any, list[Any]]:
        """Line k is slope * sums + abs(slope) * move + intercept."""
        cp, slope_unit = cvxpy(), self._usual_slope(frame.origin)
        gain, z = slope_unit / frame.unit, frame.decision(x)
        # Variables of their own keep the dense table from being repeated for every line.
        sums, move = cp.Variable(len(self.centred)), cp.Variable()
        links = [
            sums == (gain * self.centred) @ z,
            move >= penalty(gain * self.radius * z, self.dual) if self.radius else move == 0,
        ]
        intercepts = (self.slopes * self.common_sum + self.intercepts - frame.level) / frame.unit
        lines = [
            slope * sums + abs(slope) * move + intercept
            for slope, intercept in zip(self.slopes / slope_unit, intercepts, strict=True)
        ]
        return cp.maximum(*lines) if len(lines) > 1 else lines[0], links
