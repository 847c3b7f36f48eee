"""Seeded random pricing problems, among them every kind that is hard for a solver."""

import numpy as np

import entrisk as er

KINDS = (
    "ordinary",
    "kink",
    "comonotone",
    "constant columns",
    "one household",
    "wide",
    "millions",
    "gains",
    "sparse",
    "steep",
)


def random_problem(seed):
    """An Insurance, its scenarios and a radius."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    rows, count = int(rng.choice([5, 30, 200, 1000])), int(rng.integers(2, 13))
    if kind == "one household":
        count = 1
    if kind == "wide":
        rows, count = int(rng.integers(2, 20)), int(rng.integers(20, 60))
    correlation = 1.0 if kind == "comonotone" else rng.uniform(0, 0.95)
    normals = np.sqrt(correlation) * rng.standard_normal((rows, 1))
    normals = normals + np.sqrt(1 - correlation) * rng.standard_normal((rows, count))
    losses = np.exp(rng.uniform(0.2, 1.2) * normals) * rng.choice([1, 1, 0.3, 3], count)
    if kind == "constant columns":
        losses[:, rng.random(count) < 0.3] = 2.5
        losses[:, rng.random(count) < 0.3] = 0
    if kind == "gains":
        losses -= losses.mean(axis=0) * rng.uniform(0.5, 2, count)
    if kind == "sparse":
        losses *= rng.random(losses.shape) < 0.07
    unit = 1e6 if kind == "millions" else 1.0
    aversion = 10 ** rng.uniform(*{"millions": (-1.3, -0.7), "steep": (1, 3)}.get(kind, (-2, 0.7)))
    terms = {
        "alpha": aversion / unit * (rng.random() > 0.05),
        "household_alpha": aversion
        / unit
        * rng.uniform(0.3, 4, count)
        * (rng.random(count) > 0.05),
        "norm": [1, 2, np.inf][rng.integers(3)],
    }
    if rng.random() < 0.3:
        terms["max_coverage"] = rng.choice([0, 0.3, 0.6, 1, 1], count)
    if rng.random() < 0.3 and kind not in ("kink", "gains"):
        terms["min_coverage"] = terms.get("max_coverage", 1) * rng.choice([0, 0.2, 1], count)
    problem, losses = er.Insurance(**terms), losses * unit
    share = rng.choice([0, rng.uniform(0, 0.1), rng.uniform(0, 1.1)])
    if kind == "kink":
        share = 1 + rng.choice([-1, -1, 0, 1]) * 10 ** rng.uniform(-12, -1)
    return problem, losses, share * problem._last_radius(losses)
