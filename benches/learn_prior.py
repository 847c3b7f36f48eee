"""Learns the weights of the `claims` prior from real claims, and judges them on files left out.

    python -m benches.learn_prior FOLDER

Each column is a population. From 300 of its claims, the posterior mean estimates the expected loss
of three layers, each as wide as its deductible. The score is the Poisson deviance against the
population's own value.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import entrisk as er
from entrisk import _core
from entrisk._tail.sample import Sample

# The first column of each file is the one that it is judged on.
COLUMNS = {
    "soa_medical_1991": ["loss"],
    "norwegian_fire": ["loss"],
    "us_auto_claims": ["PAID"],
    "aus_car_policy_losses": ["claimcst0"],
    "danish_fire_multi": ["Total", "Building", "Contents"],
    "loss_alae": ["ALAE", "Loss"],
    "french_commercial_lines": [
        f"{line}_Claim" for line in ("Fire", "Damage", "HSS", "Other", "Thief", "TPL")
    ],
}
# With a small say, so that the prior still serves the distributions that actuaries assume.
TEXTBOOK = [
    stats.pareto(1.5),
    stats.lomax(2.5),
    stats.lognorm(1),
    stats.lognorm(2),
    stats.burr12(2, 0.9),
    stats.weibull_min(0.6),
]
START = {
    "bounded": 0.01,
    "Weibull": 0.02,
    "gamma": 0.02,
    "mixed exponential": 0.05,
    "tapered Pareto": 0.15,
    "stretched exponential": 0.15,
    "stretched exponential above a threshold": 0.15,
    "lognormal": 0.1,
    "lognormal above a threshold": 0.2,
    "Pareto": 0.13,
    "Fréchet": 0.01,
    "Burr": 0.01,
}
CLAIMS, SAMPLES = 300, 200
DEVIANCE_UNITS = {10: 0.04, 2: 0.45, 0.5: 1.0}
"""By the number of claims that are expected in the layer. Most treaties are working layers."""
OVERCHARGE = 0.9
"""The cost of the mean ratio to the truth on the remotest layer."""
SHRINKAGE = 0.02
"""The cost of the squared log of each weight over its start."""


class Population:
    def __init__(self, claims, say, rng):
        self.say = say
        self.samples = rng.choice(claims, (SAMPLES, CLAIMS))
        seen = [hits for hits in DEVIANCE_UNITS if hits / CLAIMS * len(claims) >= 8]
        self.deductibles = {hits: np.quantile(claims, 1 - hits / CLAIMS) for hits in seen}
        self.truths = {
            hits: np.clip(claims - d, 0, d).mean() for hits, d in self.deductibles.items()
        }

    def draws(self, weights):
        """Each draw's family; and by layer, its expected loss over the truth."""
        tables = [(Sample.of(x).table(), 1.0) for x in self.samples]
        fits = _core.posteriors(tables, "claims", 0, weights=weights)
        ratios = {
            hits: np.array([fit.risks((d, 2 * d), False, 0.0) for fit in fits]) / self.truths[hits]
            for hits, d in self.deductibles.items()
        }
        return np.array([fit.drawn_families() for fit in fits]), ratios

    def by_family(self, weights):
        """By layer, each sample's number of draws and sum of ratios in each family, per weight."""
        families, ratios = self.draws(list(weights))
        member = families[..., None] == np.arange(len(weights))
        counts = member.sum(axis=1) / weights
        return {
            h: (counts, np.einsum("sd,sdf->sf", r, member) / weights) for h, r in ratios.items()
        }


def deviance(ratios):
    return np.mean(2 * (ratios - 1 - np.log(ratios + 0.01)))


def learn(tallies):
    """The best weights, by reweighing the draws in pairs of a say and `Population.by_family`."""
    start = np.array(list(START.values()))

    def cost(logs):
        weights, costs = start * np.exp(logs), defaultdict(list)
        for say, layers in tallies:
            for hits, (counts, sums) in layers.items():
                ratios = sums @ weights / (counts @ weights)
                overcharge = OVERCHARGE * ratios.mean() if hits < 1 else 0
                costs[hits].append((deviance(ratios) / DEVIANCE_UNITS[hits] + overcharge, say))
        means = [np.average(own[:, 0], weights=own[:, 1]) for own in map(np.array, costs.values())]
        return sum(means) + SHRINKAGE * np.sum(logs**2)

    weights = start * np.exp(optimize.minimize(cost, np.zeros(len(start))).x)
    return weights / weights.sum()


def show(title, results):
    for hits in DEVIANCE_UNITS:
        scores = [
            (deviance(r.mean(1)), r.mean(), np.mean((low <= 1) & (high >= 1)))
            for r in (ratios[hits] for ratios in results if hits in ratios)
            for low, high in [np.quantile(r, [0.05, 0.95], axis=1)]
        ]
        line = "{:14} {:4} claims: deviance {:.3f}, ratio {:.2f}, coverage {:.0%}"
        print(line.format(title, hits, *np.mean(scores, axis=0)))


def main(folder):
    rng, populations = np.random.default_rng(0), {}
    for file, columns in COLUMNS.items():
        table = pd.read_csv(Path(folder) / f"{file}.csv")
        for place, column in enumerate(columns):
            claims = table[column].to_numpy(float)
            populations[file, place] = Population(claims[claims > 0], 0.4 if place else 1, rng)
    for place, claim in enumerate(TEXTBOOK):
        populations["", place] = Population(claim.isf((np.arange(1e5) + 0.5) / 1e5), 0.3, rng)

    assert list(START) == list(er.fit_tail(np.arange(50), prior="claims").families)
    weights = np.array(list(START.values()))
    for _ in range(2):
        tallies = {key: (each.say, each.by_family(weights)) for key, each in populations.items()}
        weights = learn(list(tallies.values()))
    for name, weight in zip(START, weights, strict=True):
        print(f'("{name}", {weight:.3f}),')

    show("as built", [populations[file, 0].draws(None)[1] for file in COLUMNS])
    left_out = []
    for file in COLUMNS:
        others = learn([tally for key, tally in tallies.items() if key[0] != file])
        left_out.append(populations[file, 0].draws(list(others))[1])
    show("file left out", left_out)


if __name__ == "__main__":
    main(sys.argv[1])
