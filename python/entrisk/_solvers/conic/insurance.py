"""Insurance pricing through cvxpy: the paper's cone program."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from entrisk._base import checks
from entrisk._losses.arrays import Floats
from entrisk._solvers.conic.entropic import at_most, penalty
from entrisk._solvers.conic.solvers import Solver, Unsupported, cvxpy, has_point
from entrisk._solvers.measure import Measure
from entrisk._solvers.table import Table


def build_program(
    scenarios: Floats,
    *,
    alpha: float,
    household_alpha: Floats,
    lower: Floats,
    upper: Floats,
    radius: float,
    norm: float,
    weights: Floats | None = None,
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
    net = scenarios @ coverage - cp.sum(premium)
    constraints += at_most(net, Measure(alpha, weights=weights), insurer)
    for h, (losses, aversion) in enumerate(zip(scenarios.T, household_alpha, strict=True)):
        insured = premium[h] + (1 - coverage[h]) * losses
        own_risk = Measure(float(aversion), weights=weights)
        constraints += at_most(insured, own_risk, own_risk(losses))
    robust = insurer + radius * penalty(coverage, checks.dual_norm(norm)) if radius else insurer
    return cp.Problem(cp.Minimize(robust), constraints)


def proposals(
    solver: Solver, table: Table, scale: float, terms: tuple[Any, ...], radius: float
) -> Iterator[Floats]:
    """The covers that the solver finds with one setting after another, on losses over `scale`."""
    alpha, household_alpha, lower, upper, norm = terms
    for style in solver.styles("bold", "careful"):
        program = build_program(
            table.rows / scale,
            alpha=alpha * scale,
            household_alpha=np.multiply(household_alpha, scale),
            lower=np.array(lower),
            upper=np.array(upper),
            radius=radius / scale,
            norm=norm,
            weights=table.weights,
        )
        try:
            status = solver.run(program, style)
        except Unsupported:
            return
        cover = program.var_dict["coverage"].value
        if has_point(status) and np.isfinite(cover).all():
            # Interior-point solvers stop just short of the bounds.
            for within in (1e-6, 0.0):
                snapped = np.where(upper - cover <= within, upper, cover)
                yield np.where(cover - lower <= within, lower, snapped)
