"""Decisions, rankings and series, against true risks. docs/findings.md sums up each table.

python -m benches.decisions [regret] [unseen] [prices] [projects] [differences] [series] [warning]
                            [--samples 200]
"""

import argparse
import warnings
import zlib

import numpy as np
from scipy import signal

import entrisk as er
from benches import markets
from benches.markets import gamma, lognormal, normal, weibull
from entrisk._studies.insurance import regrets

SCORES = np.arange(-9, 30, 0.01)
METHODS = ("saa", "bs-evt", "cautious")


def generators(name, samples):
    return (np.random.default_rng([zlib.crc32(name.encode()), i]) for i in range(samples))


def show(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def holds(interval, truth):
    return interval.low - 1e-9 <= truth <= interval.high + 1e-9


def true_risk(loss, alpha):
    """Of a loss that is a function of one normal score."""
    return markets.log_mean_exp(alpha * loss(SCORES), SCORES) / alpha


def tune(market, rng):
    """Each method's regret; and the cautious outlook's coverage and width, and if it warned."""
    problem, radii, scenarios = market.problem, market.radii, market.draw(rng)
    truths = np.array([market.true_risk(problem.solve(scenarios, radius)) for radius in radii])
    tunings = [
        er.tune_radius(problem, scenarios, radii, method=method, limit=market.limit)
        for method in METHODS[1:]
    ]
    choices = [
        0,
        tunings[0].plain.argmin(),
        *(np.searchsorted(radii, tuning.radius) for tuning in tunings),
    ]
    outlook = tunings[-1].outlook
    return [
        *regrets(truths, problem.alpha)[choices],
        holds(outlook, truths[choices[-1]]),
        problem.alpha * (outlook.high - outlook.low),
        bool(tunings[-1]._doubts),
    ]


def regret(samples, group=markets.TUNED_ON):
    show("Market", "Radius 0", *METHODS, "Less bs-evt", "Outlook covers", "Width × α", "Warned")
    for name, market in group.items():
        rows = np.array([tune(market, rng) for rng in generators(name, samples)])
        *losses, covered, width, warned = rows.mean(axis=0)
        gain = rows[:, 3] - rows[:, 2]
        show(
            name,
            *(f"{loss:.3f}" for loss in losses),
            f"{gain.mean():+.3f} ± {gain.std() / np.sqrt(samples):.3f}",
            *(f"{covered:.0%}", f"{width:.2f}", f"{warned:.0%}"),
        )


def unseen(samples):
    regret(samples, markets.UNSEEN)


def prices(samples):
    """The outlook of a portfolio of 20 shares, against its plain risk over the next 250 days."""
    from skfolio.datasets import load_sp500_dataset

    losses = -load_sp500_dataset().pct_change().iloc[1:].to_numpy()
    starts = np.linspace(1000, len(losses) - 250, samples).astype(int)
    show("Days", "α", "Own risk", "Outlook", "Next year", "Under", "Within", "Over")
    for days, alpha in ((250, 20), (1000, 20), (250, 50), (1000, 50)):
        rows = []
        for start in starts:
            past, future = losses[start - days : start], losses[start : start + 250]
            tuning = er.tune_radius(er.dro.Linear(alpha), past, method="cautious")
            own, later = (er.risk(tuning.solution.losses(x), alpha) for x in (past, future))
            rows.append([own, tuning.outlook.value, later, tuning.outlook.low, tuning.outlook.high])
        own, value, later, low, high = np.transpose(rows)
        shares = later < low, (low <= later) & (later <= high), later > high
        show(
            *(f"{days:,}", str(alpha)),
            *(f"{1e4 * np.median(x):.1f}" for x in (own, value, later)),
            *(f"{share.mean():.0%}" for share in shares),
        )


def projects(samples):
    """How often the safest of the paper's three projects comes first."""
    models = {str(z): er.scenarios.project(z) for z in (0.4, 0.6, 0.8)}
    show("Samples", "rank", "At caution 0.5", "bs-evt", "Plain")
    for name in ("Paired", "Separate"):
        wins = []
        for rng in generators(name, samples):
            seeds = rng.integers(2**32, size=1 if name == "Paired" else 3).tolist() * 3
            x = {
                z: m.sample(1000, seed=s) for (z, m), s in zip(models.items(), seeds, strict=False)
            }
            firsts = [er.rank(x, 3, paired=name == "Paired", caution=c).best for c in (0.75, 0.5)]
            firsts += [min(x, key=lambda z: er.estimate(x[z], 3, m).value) for m in METHODS[1::-1]]
            wins.append([first == "0.4" for first in firsts])
        show(name, *(f"{share:.1%}" for share in np.mean(wins, axis=0)))


PAIRS = {
    "Normals": (normal(0, 1), normal(0.1, 0.9), 1, None),
    "Normals, high α": (normal(0, 1), normal(0.1, 0.9), 3, None),
    "Gammas": (gamma(4, 1), gamma(5, 0.85), 0.4, None),
    "Gamma and normal": (gamma(3, 1), normal(3.5, 1.5), 0.4, None),
    "Weibulls": (weibull(0.7, 2), weibull(0.6, 2.2), 1, None),
    "Lognormals under a limit": (lognormal(1, np.inf), lognormal(0.9, np.inf), 0.15, 30),
}


def differences(samples, n=500):
    """The coverage of `difference`, and its median width paired over that unpaired."""
    correlations = (0, 0.6, 0.9, 0.99)
    show("Options", "Unpaired", *(f"Paired, {r}" for r in correlations))
    for name, (first, second, alpha, limit) in PAIRS.items():
        cap = limit or np.inf
        risks = [true_risk(lambda y, f=f, c=cap: f(y).clip(max=c), alpha) for f in (first, second)]
        cells = []
        for r in (None, *correlations):
            covered, widths = [], []
            for rng in generators(f"{name} {r}", samples):
                y, other = rng.normal(size=(2, n))
                x = {"a": first(y), "b": second((r or 0) * y + np.sqrt(1 - (r or 0) ** 2) * other)}
                gap = er.rank(x, alpha, paired=r is not None, limit=limit).difference("a", "b")
                covered.append(holds(gap, risks[0] - risks[1]))
                widths.append(gap.high - gap.low if np.isfinite(gap.median) else np.inf)
            if r is None:
                unpaired = np.median(widths)
            cells.append(f"{np.mean(covered):.1%} ({np.median(widths) / unpaired:.2f})")
        show(name, *cells)


def autoregression(rng, n, coefficient):
    """Standard normal at every step."""
    shocks = rng.normal(size=n) * np.sqrt(1 - coefficient**2)
    return signal.lfilter([1], [1, -coefficient], shocks, zi=[coefficient * rng.normal()])[0]


def two_regimes(rng, n):
    """Normal, with a deviation of 2.5 in spells of 20 rows on average, and of 1 in those of 80."""
    spells = rng.geometric(np.tile([1 / 80, 1 / 20], n // 10 + 50))
    return np.repeat(np.resize([1, 2.5], len(spells)), spells)[500 : 500 + n] * rng.normal(size=n)


def stochastic_volatility(rng, n):
    return np.exp(0.5 * autoregression(rng, n, 0.97)) * rng.normal(size=n)


def garch(rng, n):
    """GARCH(1, 1) with the weights 0.1 and 0.85, and a variance of 1."""
    variance, losses = 1.0, []
    for shock in rng.normal(size=n + 300).tolist():
        losses.append(shock * variance**0.5)
        variance = 0.05 + 0.1 * losses[-1] ** 2 + 0.85 * variance
    return np.array(losses[300:])


def all_series():
    """By name: how to draw, the aversion, the limit and the true risk."""
    found = {}
    for r, alpha in ((0, 1), (0.5, 1), (0.9, 0.3), (0.9, 1), (0.95, 0.3), (0.95, 1), (0.9, 2)):
        draw = lambda rng, n, r=r: autoregression(rng, n, r)  # noqa: E731
        found[f"AR(1) {r}, α = {alpha}"] = draw, alpha, None, alpha / 2
    skewed = lambda rng, n: gamma(3, 1)(autoregression(rng, n, 0.9))  # noqa: E731
    found["AR(1) 0.9, gamma"] = skewed, 0.3, None, er.Gamma(3, 1).risk(0.3)
    mixture = er.GaussianMixture([0.8, 0.2], [0, 0], [1, 2.5])
    found["Two regimes"] = two_regimes, 0.6, None, mixture.risk(0.6)
    # These have heavy tails, and so a limit. Their truth is that of a very long series.
    for name, draw in (("Stochastic volatility", stochastic_volatility), ("GARCH", garch)):
        long = np.minimum(draw(np.random.default_rng(0), 5_000_000), 6)
        found[name] = draw, 0.7, 6, er.risk(long, 0.7)
    return found


def series(samples, sizes=(500, 2000, 10_000)):
    """The coverage of `assess` with `series`, and in brackets without."""
    show("Series", *(f"N = {n:,}" for n in sizes))
    for name, (draw, alpha, limit, truth) in all_series().items():
        cells = []
        for n in sizes:
            covered = [
                [holds(er.assess(x, alpha, limit=limit, series=s), truth) for s in (True, False)]
                for x in (draw(rng, n) for rng in generators(f"{name} {n}", samples))
            ]
            cells.append("{:.1%} ({:.0%})".format(*np.mean(covered, axis=0)))
        show(name, *cells)


ROWS = {
    "AR(1) 0.5": lambda rng, n: autoregression(rng, n, 0.5),
    "AR(1) 0.5, lognormal": lambda rng, n: np.exp(autoregression(rng, n, 0.5)),
    "Stochastic volatility": stochastic_volatility,
    "Independent normal": lambda rng, n: rng.normal(size=n),
    "Independent Pareto": lambda rng, n: rng.pareto(1.5, n),
    "Independent, 90% zeros": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.1),
    "Sorted": lambda rng, n: -np.sort(-rng.exponential(size=n)),
    "Sorted in ten groups": lambda rng, n: np.sort(rng.exponential(size=(10, n // 10))).ravel(),
}


def warning(samples, sizes=(100, 300, 1000)):
    """How often `assess` warns of dependent rows."""
    show("Rows", *(f"N = {n:,}" for n in sizes))
    for name, draw in ROWS.items():
        cells = []
        for n in sizes:
            results = (er.assess(draw(rng, n), 0.1) for rng in generators(f"{name} {n}", samples))
            cells.append(f"{np.mean(['series' in ' '.join(r.warnings) for r in results]):.1%}")
        show(name, *cells)


if __name__ == "__main__":
    tables = {
        f.__name__: f for f in (regret, unseen, prices, projects, differences, series, warning)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    parser.add_argument("--samples", type=int, default=200)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for table in arguments.tables or tables:
        print(f"\n{table}")
        tables[table](arguments.samples)
