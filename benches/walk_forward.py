"""Does tuning the radius pay? A walk forward on skfolio's S&P 500 prices, and a simulation.

python -m benches.walk_forward
"""

import warnings

import numpy as np
from scipy import optimize
from skfolio.datasets import load_sp500_dataset
from sklearn.model_selection import TimeSeriesSplit

import entrisk as er
from entrisk.sklearn import RobustPortfolio

HELD = 63  # trading days between refits
BLOCKS = 500  # resamples of whole holding periods, for a standard error


def minimum_variance(returns):
    """Long only and fully invested: least squares with a heavily weighted row for the budget."""
    centred = (returns - returns.mean(axis=0)) / returns.std()
    rows = np.vstack([centred, np.full(returns.shape[1], 1e5)])
    weights = optimize.nnls(rows, np.append(np.zeros(len(returns)), 1e5))[0]
    return weights / weights.sum()


RULES = {
    "Minimum variance": minimum_variance,
    "Equal weights": lambda returns: np.full(returns.shape[1], 1 / returns.shape[1]),
    "Least EVaR, radius 0": lambda returns: RobustPortfolio(radius=0).fit(returns).weights_,
    "Least EVaR, tuned": lambda returns: (
        RobustPortfolio(cv=TimeSeriesSplit(5)).fit(returns).weights_
    ),
}


def walk(returns, window):
    """Each rule's losses, with a row for each holding period. All windows test the same days."""
    starts = range(1000, len(returns) - HELD + 1, HELD)
    return {
        name: np.array([-returns[t : t + HELD] @ rule(returns[t - window : t]) for t in starts])
        for name, rule in RULES.items()
    }


def on_prices():
    returns = load_sp500_dataset().pct_change().iloc[1:].to_numpy()
    print("| Window | Rule | EVaR, % | Less minimum variance's | Deviation, % |")
    for window in (250, 1000):
        losses = walk(returns, window)
        periods = len(losses["Equal weights"])
        draws = np.random.default_rng(0).integers(periods, size=(BLOCKS, periods))
        resampled = {
            name: er.evar(x[draws].reshape(BLOCKS, -1), axis=1) for name, x in losses.items()
        }
        evars = {name: er.evar(x.ravel()) for name, x in losses.items()}
        for name, x in losses.items():
            excess = evars[name] - evars["Minimum variance"]
            error = np.std(resampled[name] - resampled["Minimum variance"])
            print(
                f"| {window} | {name} | {100 * evars[name]:.2f} "
                f"| {100 * excess:+.2f} ± {100 * error:.2f} | {100 * x.std():.3f} |"
            )
    print(f"{periods} periods of {HELD} days")


def skewed_returns(rng, rows):
    """20 independent assets of one variance. Half have a long tail of losses, half of gains."""
    return (rng.gamma(1.0, size=(rows, 20)) - 1) * np.repeat([-1.0, 1.0], 10)


def on_simulations(samples=40):
    test, rules = skewed_returns(np.random.default_rng(0), 100_000), list(RULES.items())
    print("| Rows |", " | ".join(RULES), "|")
    for rows in (100, 1000, 5000):
        draws = (skewed_returns(np.random.default_rng([rows, i]), rows) for i in range(samples))
        evars = np.array([[er.evar(-test @ rule(x)) for _, rule in rules] for x in draws])
        errors = evars.std(axis=0) / np.sqrt(samples)
        cells = (f"{mean:.3f} ± {se:.3f}" for mean, se in zip(evars.mean(0), errors, strict=True))
        print(f"| {rows:,} |", " | ".join(cells), "|")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The best radius")
    on_prices()
    on_simulations()
