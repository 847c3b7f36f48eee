"""Solve seeded random instances of each robust problem through cvxpy, and count the failures.

    python benches/conic_reliability.py [--instances 100] [--scenarios 1000] [--solver clarabel]

They have up to 12 columns, with normal, gamma, lognormal or Student tails, in units from 1e-3 to
1e7, and α × sd from 0 to 1e6.

An instance fails if solving raises, or if SciPy's SLSQP, started from the answer, finds a
feasible decision that is better by more than 1e-6 of the size of the losses.
"""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

from entrisk import EntriskError, dro, risk

DUAL = {1: np.inf, 2: 2, np.inf: 1}
MOST_EXCESS = 1e-6


@dataclass
class Instance:
    """A problem, and its worst-case losses and feasible set written apart from the library."""

    problem: object
    scenarios: np.ndarray
    radius: float
    worst: Callable
    bounds: tuple = (None, None)
    on_simplex: bool = False


def draw(rng, n, width):
    """Correlated scenarios with one of four tails, and an alpha, a radius and a norm for them."""
    shape = (n, width + 1)
    noise = [
        rng.normal(size=shape),
        rng.gamma(2.0, size=shape),
        rng.lognormal(size=shape),
        rng.standard_t(4, size=shape),
    ][rng.integers(4)]
    table = (noise[:, 1:] + rng.uniform(0, 1) * noise[:, :1]) * rng.uniform(0.5, 2, width)
    table = (table + rng.normal(size=width)) * 10 ** rng.uniform(-3, 7)
    spread = table.std(axis=0).mean()
    alpha = rng.choice([0, 1e-9, 1e-4, 0.01, 0.1, 0.3, 1, 1, 3, 10, 100, 1e6]) / spread
    radius = rng.choice([0, 0.01, 0.1, 0.5, 3]) * spread
    return table, spread, alpha, radius, [1, 2, np.inf][rng.integers(3)]


def linear(rng, n):
    table, _, alpha, radius, norm = draw(rng, n, rng.integers(2, 13))
    bounds = [(0, 1), (-1, 2), (0, 0.6)][rng.integers(3)]

    def worst(z):
        return table @ z + radius * np.linalg.norm(z, DUAL[norm])

    return Instance(dro.Linear(alpha, bounds=bounds, norm=norm), table, radius, worst, bounds, True)


def piecewise_linear(rng, n):
    table, spread, alpha, radius, norm = draw(rng, n, rng.integers(2, 13))
    slopes, intercepts = rng.normal(size=(2, rng.integers(2, 5))) * [[1], [spread]]

    def worst(z):
        move = radius * np.linalg.norm(z, DUAL[norm]) * np.abs(slopes)
        return (np.outer(table @ z, slopes) + intercepts + move).max(axis=1)

    problem = dro.PiecewiseLinear(alpha, slopes, intercepts, norm=norm)
    return Instance(problem, table, radius, worst, (0, 1), True)


def newsvendor(rng, n):
    table, _, alpha, radius, _ = draw(rng, n, 1)
    demand, (under, over) = np.abs(table[:, 0]), 10 ** rng.uniform(-1, 1, 2)

    def worst(z):
        return np.maximum(under * (demand + radius - z), over * (z - demand + radius))

    return Instance(dro.Newsvendor(alpha, under, over), demand, radius, worst, (0, None))


def regression(rng, n):
    table, _, alpha, radius, norm = draw(rng, n, rng.integers(2, 10))
    table[:, -1] += table[:, :-1] @ rng.normal(size=table.shape[1] - 1)

    def worst(z):
        move = radius * np.linalg.norm([*z[:-1], -1], DUAL[norm])
        return np.abs(table[:, -1] - table[:, :-1] @ z[:-1] - z[-1]) + move

    return Instance(dro.Regression(alpha, norm=norm), table, radius, worst)


def piecewise_concave(rng, n):
    """The larger of a line and the dome z @ xi - |xi|^2 / (2 width), whose top is at width * z."""
    table, spread, alpha, radius, _ = draw(rng, n, rng.integers(2, 5))
    width, slope = spread * rng.uniform(2, 10), rng.uniform(-0.5, 0.5)
    dome = dro.Piece(
        lambda z, xi: xi @ z - (xi**2).sum(axis=1) / (2 * width),
        lambda z, phi: (-width / 2 * cp.sum(cp.square(z[None, :] - phi), axis=1), []),
    )
    line = dro.Piece(lambda z, xi: slope * xi @ z, lambda z, phi: (0, [phi == slope * z[None, :]]))

    def worst(z):
        beyond = np.maximum(np.linalg.norm(table - width * z, axis=1) - radius, 0)
        top = width * z @ z / 2 - beyond**2 / (2 * width)
        return np.maximum(top, slope * table @ z + radius * abs(slope) * np.linalg.norm(z))

    problem = dro.PiecewiseConcave(
        alpha, table.shape[1], [dome, line], bounds=(0, 1), constraints=lambda z: [cp.sum(z) == 1]
    )
    return Instance(problem, table, radius, worst, (0, 1), True)


KINDS = {
    kind.__name__: kind
    for kind in (linear, piecewise_linear, newsvendor, regression, piecewise_concave)
}


def excess(instance, solution):
    """How far the reported risk is from the true one, or above SLSQP's, relative to the losses."""
    z = solution.decision
    size = np.sqrt(np.mean(instance.worst(z) ** 2))
    units = np.ones(len(z)) if instance.on_simplex else np.abs(z) + 1e-3 * np.abs(z).max() + 1e-9

    def objective(x):
        return (risk(instance.worst(x * units), instance.problem.alpha) - solution.risk) / size

    polished = minimize(
        objective,
        z / units,
        method="SLSQP",
        bounds=[instance.bounds] * len(z),
        constraints=[{"type": "eq", "fun": lambda x: x.sum() - 1}] * instance.on_simplex,
        options={"ftol": 1e-13, "maxiter": 50},
    ).x
    if instance.on_simplex and abs(z.sum() - 1) > 1e-7:
        return np.inf
    feasible = not instance.on_simplex or abs(polished.sum() - 1) < 1e-9
    return max(abs(objective(z / units)), -objective(polished) if feasible else 0.0)


def trial(kind, seed, n=1000, solver="clarabel"):
    """The excess and the seconds of one instance."""
    instance = KINDS[kind](np.random.default_rng([seed, list(KINDS).index(kind)]), n)
    began = time.perf_counter()
    solution = instance.problem.solve(instance.scenarios, instance.radius, solver=solver)
    seconds = time.perf_counter() - began
    return excess(instance, solution), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--scenarios", type=int, default=1000)
    parser.add_argument("--solver", default="clarabel")
    parser.add_argument("--problem", action="append", choices=KINDS)
    options = parser.parse_args()
    print("| problem | failures | largest excess | median time | longest |\n|---|---|---|---|---|")
    failed = False
    for kind in options.problem or KINDS:
        results = []
        for seed in range(options.first_seed, options.first_seed + options.instances):
            try:
                results.append(trial(kind, seed, options.scenarios, options.solver))
            except EntriskError as error:
                print(f"{kind}, seed {seed}: {error}", file=sys.stderr)
                results.append((np.inf, np.nan))
        excesses, seconds = np.transpose(results)
        failures = np.count_nonzero(~(excesses <= MOST_EXCESS))
        failed |= failures > 0
        print(
            f"| {kind} | {failures} of {len(results)} | {excesses.max():.0e} "
            f"| {np.nanmedian(seconds):.2f} s | {np.nanmax(seconds):.1f} s |",
            flush=True,
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
