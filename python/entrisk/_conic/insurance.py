"""Insurance pricing through cvxpy: the authors' cone program, backed by quadratic models."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk._base import checks
from entrisk._base.errors import SolverError
from entrisk._conic.entropic import penalty, risk_at_most, tilted
from entrisk._conic.solvers import Solver, Unsupported, choose, cvxpy, has_point
from entrisk._losses.arrays import Floats
from entrisk._measures.risk import risk

# Certified gaps, as shares of the losses' scale. The bound is of first order, so it is about the
# square root of the true error.
_AIM = 1e-7
_ACCEPTED = 1e-4
_STEPS = 60


def build_program(
    scenarios: Floats,
    *,
    alpha: float,
    household_alpha: Floats,
    lower: Floats,
    upper: Floats,
    radius: float,
    norm: float,
) -> Any:
    """The cvxpy problem as its authors state it, with variables named "coverage" and "premium".

    Minimise risk(scenarios @ coverage - sum(premium)) + radius * dual norm of coverage, where no
    household's risk of premium + (1 - coverage) * loss exceeds the risk of its uninsured loss.
    """
    cp = cvxpy()
    coverage = cp.Variable(scenarios.shape[1], name="coverage")
    premium = cp.Variable(scenarios.shape[1], name="premium")
    insurer = cp.Variable(name="risk")
    constraints = [coverage >= lower, coverage <= upper, premium >= 0]
    constraints += risk_at_most(scenarios @ coverage - cp.sum(premium), alpha, insurer)
    for h, (losses, aversion) in enumerate(zip(scenarios.T, household_alpha, strict=True)):
        insured = premium[h] + (1 - coverage[h]) * losses
        constraints += risk_at_most(insured, float(aversion), risk(losses, aversion))
    robust = insurer + radius * penalty(coverage, checks.dual_norm(norm)) if radius else insurer
    return cp.Problem(cp.Minimize(robust), constraints)


def solve_insurance(
    scenarios: Floats,
    *,
    alpha: float,
    household_alpha: Floats,
    lower: Floats,
    upper: Floats,
    radius: float,
    norm: float,
    solver: str,
    certify: Callable[[Floats], tuple[float, float]],
) -> tuple[Floats, str]:
    """The best coverage and the solver's name.

    `certify(coverage)` gives the exact objective and a bound on its distance to the optimum.
    Where gains would make a premium negative, `upper` must already hold the cap that follows.
    """
    chosen = choose(solver)
    spreads = (scenarios - scenarios[0]).std(axis=0)
    scale = float(spreads[upper > 0].max(initial=0) or np.abs(scenarios).max() or 1.0)
    market = _Market(
        scenarios / scale,
        alpha * scale,
        household_alpha * scale,
        lower,
        upper,
        radius / scale,
        norm,
    )
    referee = _Referee(certify, lower, upper, scale)
    outcome = "no run"
    for style in chosen.styles("bold", "careful"):
        program = build_program(**vars(market))
        try:
            outcome = chosen.run(program, style)
        except Unsupported:
            break  # quadratic models may still suit this solver
        if has_point(outcome):
            referee.offer(program.var_dict["coverage"].value)
        _descend(market, chosen, referee)
        if referee.gap <= _ACCEPTED:
            return referee.coverage, chosen.name
    _descend(market, chosen, referee)
    if referee.gap <= _ACCEPTED:
        return referee.coverage, chosen.name
    raise SolverError(
        f"{chosen.name} reached no contract that passed the checks (cone program: {outcome}; its "
        f'best may be {referee.gap * scale:.2g} above the optimum). Use solver="native".'
    )


class _Referee:
    """The best coverage so far and the best lower bound, with risks in units of `scale`."""

    def __init__(
        self,
        certify: Callable[[Floats], tuple[float, float]],
        lower: Floats,
        upper: Floats,
        scale: float,
    ) -> None:
        self._certify, self._lower, self._upper, self._scale = certify, lower, upper, scale
        self.coverage, self.value = lower.copy(), math.inf
        self._own_gap, self._floor = math.inf, -math.inf
        self.offer(lower)

    @property
    def gap(self) -> float:
        """How far the best coverage may be above the optimum."""
        return self.value - self._floor

    def offer(self, coverage: Floats) -> bool:
        """Judge a coverage. True if it is the new best."""
        if not np.isfinite(coverage).all():
            return False
        inside = np.clip(coverage, self._lower, self._upper)
        # Interior-point solvers stop short of bounds and ties, where the certificate has kinks.
        points = [inside, *(self._snapped(inside, within) for within in (1e-8, 1e-6, 1e-4))]
        improved = False
        for point in np.unique(points, axis=0):
            value, gap = (number / self._scale for number in self._certify(point))
            self._floor = max(self._floor, value - gap)
            # Near the optimum values differ only by rounding, and the gap decides.
            rounding = 1e-13 * (1 + abs(value))
            if value < self.value - rounding or (
                value < self.value + rounding and gap < self._own_gap
            ):
                self.coverage, self.value, self._own_gap, improved = point, value, gap, True
        return improved

    def _snapped(self, coverage: Floats, within: float) -> Floats:
        point = np.where(coverage > coverage.max() - within, coverage.max(), coverage)
        for bound in (self._upper, self._lower):
            point = np.where(np.abs(point - bound) < within, bound, point)
        return np.clip(point, self._lower, self._upper)


@dataclass(frozen=True)
class _Market:
    """The arguments of `build_program`, in units of the losses' scale."""

    scenarios: Floats
    alpha: float
    household_alpha: Floats
    lower: Floats
    upper: Floats
    radius: float
    norm: float

    def expansion(self, coverage: Floats) -> tuple[Floats, Floats]:
        """The smooth part's gradient, and a matrix R whose R.T @ R is its Hessian."""
        weights = tilted(self.scenarios @ coverage, self.alpha)
        gradient = weights @ self.scenarios
        pooled = np.sqrt(self.alpha * weights)[:, None] * (self.scenarios - gradient)
        own = np.zeros(len(coverage))
        for h, (losses, alpha) in enumerate(
            zip(self.scenarios.T, self.household_alpha, strict=True)
        ):
            weights = tilted((1 - coverage[h]) * losses, alpha)
            mean = weights @ losses
            gradient[h] -= mean
            own[h] = math.sqrt(alpha * weights @ (losses - mean) ** 2)
        return gradient, np.asarray(np.linalg.qr(np.vstack([pooled, np.diag(own)]), mode="r"))


def _descend(market: _Market, solver: Solver, referee: _Referee) -> None:
    """Newton's method on the problem without premiums. Each step is a small program to solve."""
    cp = cvxpy()
    for _ in range(_STEPS):
        if referee.gap <= _AIM:
            return
        start = referee.coverage
        gradient, root = market.expansion(start)
        step = cp.Variable(len(start))
        model = gradient @ step + cp.sum_squares(root @ step) / 2
        if market.radius:
            model += market.radius * penalty(start + step, checks.dual_norm(market.norm))
        box = [step >= market.lower - start, step <= market.upper - start]
        problem = cp.Problem(cp.Minimize(model), box)
        if not any(has_point(solver.run(problem, s)) for s in solver.styles("precise", "careful")):
            return
        if not any(referee.offer(start + step.value / 2**halvings) for halvings in range(40)):
            return
