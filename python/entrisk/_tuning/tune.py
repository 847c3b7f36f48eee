"""Choosing a radius by cross-validation that corrects its own bias."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrisk import _core
from entrisk._base import checks
from entrisk._base.checks import Seed
from entrisk._base.errors import InputError
from entrisk._base.progress import progress_bar
from entrisk._decisions.problem import Problem, widest_spread
from entrisk._estimators.method import Method
from entrisk._estimators.methods import Choice, resolve
from entrisk._losses import arrays, labels
from entrisk._losses.arrays import Floats
from entrisk._losses.sample import Sample
from entrisk._solvers.conic.solvers import NATIVE, solver_name
from entrisk._tuning.tasks import check_executor, run_all
from entrisk._tuning.tuning import Tuning

FOLDS = 5
_GRID_POINTS = 25
_EXTENSIONS = 10
"""Times that an open-ended grid may double its reach."""

_FLAT = 0.02
"""A doubling that gains less than this share of the scores' range ends the search."""

_FOLD_STREAM = 2**62
_BATCH_VALUES = 2**25
"""Training values that are held at once."""


def tune_radius(
    problem: Any,
    scenarios: Any,
    radii: Any = None,
    *,
    folds: int = FOLDS,
    method: Choice = "bs-evt",
    solver: str = "auto",
    seed: Seed = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> Tuning:
    """Choose a problem's radius, and solve it there.

    For each radius the problem is solved without each fold, and the losses that those solutions
    make on their held-out folds are pooled. The score is the corrected risk of the pool. Every
    radius gets the same folds and the same random numbers.

    Parameters
    ----------
    problem : Insurance, a problem of `entrisk.dro`, or your own
        It needs ``alpha`` and ``solve(scenarios, radius, solver=...)``, whose result has
        ``losses(scenarios)``.
    scenarios : array-like
        A row for each scenario.
    radii : array-like, optional
        By default a grid on the scale of the scenarios. If the best of your own radii is at the
        edge, there is a warning.
    folds : int
    method : str or fitter
        As for `estimate`. ``"saa"`` is ordinary cross-validation, which picks too small a radius.
    solver : str
        Passed on to the problem.
    seed : int, Generator or None
    executor : concurrent.futures.Executor, optional
        Runs the folds and the scoring, with the same result.
    progress : bool
        Show a progress bar on standard error.

    Examples
    --------
    >>> import numpy as np
    >>> from entrisk import Insurance
    >>> losses = np.random.default_rng(0).gamma(10, 0.45, (1000, 3))
    >>> problem = Insurance(alpha=2, household_alpha=2.5)
    >>> tune_radius(problem, losses).radius > tune_radius(problem, losses, method="saa").radius
    True
    """
    if not (hasattr(problem, "alpha") and callable(getattr(problem, "solve", None))):
        raise InputError(
            "problem needs an attribute alpha and a method solve(scenarios, radius, solver=...), "
            f"and {type(problem).__name__} does not have both"
        )
    chosen, table = resolve(method), arrays.finite_table(scenarios)
    folds = checks.count(folds, "folds", checks.MAX_FOLDS, least=2)
    if folds > len(table):
        raise InputError(
            f"{folds} folds need as many scenarios, and there are {len(table)}. Use fewer folds."
        )
    check_executor(executor, problem=problem, method=chosen)
    grid, open_ended = _default_grid(problem, table) if radii is None else (_checked(radii), False)
    if isinstance(problem, Problem):
        labels.refuse_other_orders(problem._orders, scenarios)
    ours = _is_ours(problem)
    rows = table[:, 0] if not ours and np.ndim(scenarios) == 1 else table
    alpha, bits = checks.aversion(problem.alpha, "the problem's alpha"), checks.seed_bits(seed)
    validation = _Validation(problem, alpha, rows, folds, chosen, solver, bits, executor, progress)

    scores = validation.score(grid)
    unfinished = _best(scores) == len(grid) - 1 and (open_ended or radii is not None)
    for _ in range(_EXTENSIONS if open_ended and unfinished else 0):
        further, before = grid[-1] * np.linspace(1, 2, 7)[1:], scores[-1, 1]
        grid, scores = np.append(grid, further), np.vstack([scores, validation.score(further)])
        # Some decisions approach a limit, and their score gains a sliver for ever.
        gain, spread = before - scores[-1, 1], np.ptp(scores[np.isfinite(scores[:, 1]), 1])
        unfinished = _best(scores) == len(grid) - 1 and gain > _FLAT * spread
        if not unfinished:
            break

    best = _best(scores)
    radius = float(grid[best])
    tuning = Tuning(
        radius=radius,
        solution=problem.solve(scenarios if ours else rows, radius, solver=solver),
        radii=arrays.frozen(grid),
        plain=arrays.frozen(scores[:, 0]),
        corrected=arrays.frozen(scores[:, 1]),
        method=chosen.name,
        folds=folds,
        at_edge=len(grid) > 1 and (unfinished or (best == 0 and radius > 0)),
    )
    for note in tuning._notes():
        warnings.warn(note, UserWarning, stacklevel=2)
    return tuning


def _is_ours(problem: Any) -> bool:
    """Whether its `solve` is ours. One that a user wrote gets NumPy arrays and no short cuts."""
    return getattr(problem.solve, "__func__", None) is Problem.solve


def _checked(radii: Any) -> Floats:
    grid = arrays.as_column(radii, "radii")
    if len(grid) > checks.MAX_RADII:
        raise InputError(f"there are {len(grid):,} radii, and the limit is {checks.MAX_RADII:,}")
    grid = np.unique(arrays.finite_column(grid, "radii"))
    checks.non_negative(grid[0], "each radius")
    return grid


def _default_grid(problem: Any, table: Floats) -> tuple[Floats, bool]:
    """The grid, and whether a better radius could lie past its end."""
    if not isinstance(problem, Problem):
        end = widest_spread(table)
    elif (last := problem._last_radius(table)) is None:
        end = problem._radius_scale(table)
    else:
        return np.linspace(0, last, _GRID_POINTS if last else 1), False
    return np.linspace(0, end, _GRID_POINTS // 2 + 1), True


def _best(scores: Floats) -> int:
    """The first of the least scores. Differences at the level of a solver's error are ties."""
    plain, corrected = scores.T
    if corrected.min() == np.inf:
        raise InputError("every radius has an infinite score. Use another method, such as bs-evt.")
    return int(np.argmax(corrected <= corrected.min() + 1e-9 * np.abs(plain).max()))


@dataclass
class _Validation:
    """One split into folds, on which any radii can be scored."""

    problem: Any
    alpha: float
    rows: Floats
    folds: int
    method: Method
    solver: str
    seed: int
    executor: Executor | None
    progress: bool

    def score(self, grid: Floats) -> Floats:
        """The plain and the corrected score, a row for each radius."""
        n, radii = len(self.rows), grid.tolist()
        labels = np.arange(n, dtype=np.float64) % self.folds
        labels = _core.shuffled(labels, _core.substream(self.seed, _FOLD_STREAM))
        native = _is_ours(self.problem) and self.problem._solves_paths
        native = native and solver_name(self.solver) in NATIVE
        # The native solver runs the folds of a batch side by side.
        size = max(1, _BATCH_VALUES // self.rows.size) if native and not self.executor else 1
        batches = [range(self.folds)[k : k + size] for k in range(0, self.folds, size)]
        solves = [(self.problem, self.rows, labels, b, radii, self.solver, native) for b in batches]
        with progress_bar("Tuning the radius", len(solves) + len(radii), self.progress) as advance:

            def run(function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
                return run_all(function, tasks, self.executor, lambda: advance(1))

            # Back in the rows' own order, so that the pool is not sorted by fold.
            pooled = np.empty((len(radii), n))
            try:
                pooled[:, np.argsort(labels, kind="stable")] = np.hstack(run(_held_out, solves))
            except InputError as error:
                # If the whole problem is at fault, its own message is the clearer.
                self.problem.solve(self.rows, radii[0], solver=self.solver)
                raise InputError(
                    f"the problem can be solved on all the scenarios, but cross-validation failed "
                    f"on a part of them, so choose a radius yourself or mend this: {error}"
                ) from error
            return np.array(run(_score, [(x, self.alpha, self.method, self.seed) for x in pooled]))


def _held_out(
    problem: Any,
    rows: Floats,
    labels: Floats,
    folds: range,
    radii: list[float],
    solver: str,
    native: bool,
) -> Floats:
    """The held-out losses of these folds, with a row for each radius."""
    splits = [(rows[labels != fold], rows[labels == fold]) for fold in folds]
    if native:
        return np.hstack(problem._held_out_losses(splits, radii))
    ((training, held_out),) = splits
    return np.array([_losses(problem.solve(training, r, solver=solver), held_out) for r in radii])


def _losses(solution: Any, held_out: Floats) -> Floats:
    if not callable(getattr(solution, "losses", None)):
        raise InputError("the problem's solve must return an object with losses(scenarios)")
    losses = arrays.finite_column(solution.losses(held_out), "the solution's losses")
    if len(losses) != len(held_out):
        raise InputError(
            f"the solution gave {len(losses)} losses for {len(held_out)} scenarios, not one each"
        )
    return losses


def _score(pooled: Floats, alpha: float, method: Method, seed: int) -> tuple[float, float]:
    sample = Sample.of(pooled, alpha)
    return sample.summary.risk, sample.summary.risk + method.correct(sample, None, seed).amount
