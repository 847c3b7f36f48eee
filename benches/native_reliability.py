"""Solve seeded hard instances of each robust problem natively, and count the failures.

    python -m benches.native_reliability [--instances 2000] [--against-cones 100]

They have 1 to 300 rows and up to 39 columns, units from 1e-6 to 1e9, α × sd from 0 to 100, and
radii up to 1e8 × sd. Among them are duplicate, constant and tied columns, more columns than rows,
weights down to 1e-8, and EVaRs that equal the largest loss.

An instance fails if solving raises, if the decision is infeasible, or if its gap is over 1e-7 of
the size of the losses. One that is compared fails too if the cone path does better than the gap
allows, or is worse by 1e-5 of that size.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np

from entrisk import EntriskError, InputError, SolverError, dro

MOST_GAP = 1e-7
SHAPES = ("plain", "duplicate", "constant", "wide", "uneven", "huge radius", "few rows", "ties")


@dataclass
class Instance:
    problem: object
    scenarios: np.ndarray
    radius: float
    weights: np.ndarray | None

    def solve(self, solver):
        return self.problem.solve(self.scenarios, self.radius, weights=self.weights, solver=solver)


def draw_table(rng, shape):
    """Correlated scenarios with one of four tails, in a unit from 1e-6 to 1e9."""
    rows, width = rng.choice([30, 100, 300]), rng.integers(2, 16)
    if shape == "wide":
        rows, width = rng.integers(2, 15), rng.integers(15, 40)
    if shape == "few rows":  # at most 20 rows make the EVaR at 0.95 the largest loss
        rows = rng.integers(1, 21)
    tails = (rng.standard_normal, lambda size: rng.gamma(2.0, size=size))
    tails += (lambda size: rng.lognormal(size=size), lambda size: rng.standard_t(3, size=size))
    noise = tails[rng.integers(4)]((rows, width + 1))
    table = (noise[:, 1:] + rng.uniform(0, 2) * noise[:, :1]) * rng.uniform(0.5, 2, width)
    table += rng.normal(size=width) * rng.choice([0.1, 1])
    if shape == "duplicate":
        table = table[:, rng.integers(width, size=width)]
    if shape == "constant":
        table[:, rng.random(width) < 0.4] = rng.choice([0, 0.3])
    if shape == "uneven":
        table *= 10 ** rng.uniform(-2, 2, width)
    if shape == "ties":
        table = table.round() * (rng.random(table.shape) < 0.5)
    return table * 10 ** rng.uniform(-6, 9)


def draw_terms(rng, width):
    """Bounds, a budget and a norm. Every region is bounded."""
    regions = [
        ((0, 1), 1.0),
        ((0, None), 1.0),
        ((-1, 2), 1.0),
        ((0, 1.5 / width), 1.0),
        ((-1, 1), 0.0),
        ((0, 1), None),
        ((-1, 1), None),
        ((0, 1e6), 1e6),
        ((np.append(0.1, np.zeros(width - 1)), np.append(0.1, np.ones(width - 1))), 1.0),
    ]
    bounds, budget = regions[rng.integers(len(regions))]
    return {"bounds": bounds, "budget": budget, "norm": [1, 2, np.inf][rng.integers(3)]}


def instance(kind, seed):
    rng, shape = np.random.default_rng([seed, KINDS.index(kind)]), SHAPES[seed % len(SHAPES)]
    table = draw_table(rng, shape)
    spread = table.std(axis=0).mean() or np.abs(table).max() or 1.0
    terms = draw_terms(rng, table.shape[1])
    alpha = 10 ** rng.uniform(-6, 2) / spread * (rng.random() > 0.05)
    radius = spread * (10 ** rng.uniform(2, 8) if shape == "huge radius" else 0.0)
    radius = radius or spread * rng.choice([0, 10 ** rng.uniform(-4, 0.5)], p=[0.3, 0.7])
    weights = None
    if rng.random() < 0.3:
        weights = 10 ** rng.uniform(rng.choice([-1, -8]), 0, len(table))
        weights[1:] *= rng.random(len(table) - 1) > 0.1
    stake = terms["budget"] or 1.0
    if kind == "Linear":
        problem = dro.Linear(alpha / stake, **terms)
    elif kind == "MinimumEVaR":
        problem = dro.MinimumEVaR(rng.choice([1e-4, 0.5, 0.9, 0.95, 0.95, 0.99]), **terms)
    elif kind == "PiecewiseLinear":
        slopes, intercepts = rng.normal(size=(2, rng.integers(1, 6))) * [[1], [spread * stake]]
        slopes[1:] *= rng.random(len(slopes) - 1) > 0.2
        problem = dro.PiecewiseLinear(alpha / stake, slopes, intercepts, **terms)
    elif kind == "Newsvendor":
        problem, table = dro.Newsvendor(alpha, *10 ** rng.uniform(-1, 1, 2)), np.abs(table[:, :1])
    else:
        signal = table[:, :-1] @ rng.normal(size=table.shape[1] - 1)
        table[:, -1] = table[:, -1] * rng.choice([1, 1, 1e-3, 0]) + signal
        problem = dro.Regression(alpha, norm=terms["norm"], intercept=rng.random() < 0.8)
    return Instance(problem, table, radius, weights)


KINDS = ("Linear", "MinimumEVaR", "PiecewiseLinear", "Newsvendor", "Regression")


def size_of_losses(case):
    """The root mean square of the largest column, plus the radius, times any budget."""
    columns = np.sqrt(np.mean(case.scenarios**2, axis=0))
    size = columns[-1] if isinstance(case.problem, dro.Regression) else columns.max()
    return (size + case.radius or 1.0) * (getattr(case.problem, "budget", None) or 1.0)


def is_feasible(problem, decision):
    lower, upper = getattr(problem, "bounds", (-np.inf, np.inf))
    budget = getattr(problem, "budget", None)
    on_budget = budget is None or abs(decision.sum() - budget) <= 1e-12 * max(1, budget)
    return on_budget and (lower <= decision).all() and (decision <= upper).all()


def trial(kind, seed, against_cones=False):
    """The gap, and how much worse the cone path is (NaN if it has no answer), both relative."""
    case = instance(kind, seed)
    native, size = case.solve("native"), size_of_losses(case)
    gap = native.gap / size if is_feasible(case.problem, native.decision) else np.inf
    try:
        cone = case.solve("clarabel").risk if against_cones else np.nan
    except (SolverError, InputError):
        cone = np.nan
    return gap, (cone - native.risk) / size


def passes(gap, lead):
    return gap <= MOST_GAP and not (lead < -gap - 1e-12 or lead > 1e-5)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--against-cones", type=int, default=100)
    parser.add_argument("--problem", action="append", choices=KINDS)
    options = parser.parse_args()
    print("| problem | failures | median gap | largest gap | compared | largest difference |")
    failed = False
    for kind in options.problem or KINDS:
        results, compared = [], 0
        for seed in range(options.first_seed, options.first_seed + options.instances):
            try:
                gap, lead = trial(kind, seed, compared < options.against_cones)
            except EntriskError as error:
                print(f"{kind}, seed {seed}: {error}", file=sys.stderr)
                gap, lead = np.inf, np.nan
            if not passes(gap, lead):
                print(f"{kind}, seed {seed}: gap {gap:.1e}, lead {lead:.1e}", file=sys.stderr)
            results.append((gap, lead))
            compared += not np.isnan(lead)
        failures = sum(not passes(*result) for result in results)
        failed |= failures > 0
        gaps, leads = np.abs(results).T
        print(
            f"| {kind} | {failures} of {len(results)} | {np.median(gaps):.0e} | {gaps.max():.0e} "
            f"| {compared} | {np.nanmax([0, *leads]):.0e} |",
            flush=True,
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
