"""The checks on a solver's answers, tried on solvers that misbehave."""

import warnings

import cvxpy as cp
import numpy as np
import pytest

from benches import conic_reliability
from entrisk import InputError, SolverError, dro
from entrisk._solvers.conic import solvers

SCENARIOS = np.random.default_rng(0).normal(size=(40, 3)) * [1, 2, 3]
RUN = solvers.Solver.run


def has_cone(problem):
    return any(isinstance(each, cp.ExpCone) for each in problem.constraints)


def stalls(self, problem, style):
    return "stalled" if has_cone(problem) else RUN(self, problem, style)


def nudged(self, problem, style):
    """Moves a proposed decision a little, and still calls it optimal."""
    status = RUN(self, problem, style)
    if style in ("bold", "careful"):
        (x,) = (v for v in problem.variables() if v.shape == (3,))
        x.value = x.value + np.array([0.01, -0.01, 0.0])
    return status


def lies_about_cones(self, problem, style):
    return (nudged if has_cone(problem) else RUN)(self, problem, style)


@pytest.mark.parametrize("faulty", [stalls, lies_about_cones])
@pytest.mark.parametrize("alpha", [0.01, 1, 100])
def test_tangents_take_over_from_cones(monkeypatch, faulty, alpha):
    problem = dro.Linear(alpha, bounds=None)
    best = problem.solve(SCENARIOS, 0.2, solver="clarabel")
    monkeypatch.setattr(solvers.Solver, "run", faulty)
    again = problem.solve(SCENARIOS, 0.2, solver="clarabel")
    assert again.risk == pytest.approx(best.risk, abs=1e-6)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_tangents_take_over_for_evar_too(monkeypatch, level):
    monkeypatch.setattr(solvers.Solver, "run", stalls)
    problem = dro.MinimumEVaR(level)
    found = problem.solve(SCENARIOS, 0.2, solver="clarabel")
    assert found.risk == pytest.approx(problem.solve(SCENARIOS, 0.2).risk, abs=1e-6)


def test_a_wrong_point_is_never_returned(monkeypatch):
    monkeypatch.setattr(solvers.Solver, "run", nudged)
    with pytest.raises(SolverError, match="above the optimum"):
        dro.Linear(1).solve(SCENARIOS, solver="clarabel")


def test_an_infeasible_point_is_never_returned(monkeypatch):
    monkeypatch.setattr(solvers.Solver, "run", nudged)
    with pytest.raises(SolverError, match="breaks the constraints"):
        dro.Linear(1, constraints=lambda z: [z[0] <= 0.3]).solve(SCENARIOS, solver="clarabel")


def test_running_out_of_iterations_does_not_pass_for_feasibility(monkeypatch):
    def exhausted(self, problem, style):
        runs.append(style)
        if len(runs) <= 2:  # those in the decision's own units
            return RUN(self, problem, style)
        for variable in problem.variables():
            variable.value = np.ones(variable.shape)
        return "user_limit"

    runs = []
    monkeypatch.setattr(solvers.Solver, "run", exhausted)
    with pytest.raises(InputError, match="infeasible"):
        dro.Linear(1, constraints=lambda z: [z[:2] >= 0.6]).solve(SCENARIOS, solver="clarabel")


def test_warnings_do_not_leak(monkeypatch):
    def hurried(self, problem, style):
        statuses.append(RUN(self, problem, style))
        return statuses[-1]

    statuses = []
    monkeypatch.setitem(solvers._SETTINGS["clarabel"]["bold"], "max_iter", 3)
    monkeypatch.setattr(solvers.Solver, "run", hurried)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        problem = dro.Linear(1, constraints=lambda z: [np.ones((1, 3)) * z <= 2])
        problem.solve(SCENARIOS, solver="clarabel")
    assert {"user_limit", "optimal_inaccurate"} & set(statuses)
    assert not any(status.startswith("failed") for status in statuses)


@pytest.mark.parametrize("kind", conic_reliability.KINDS)
@pytest.mark.parametrize("seed", [3, 10])
def test_seeded_instances_of_1000_scenarios(kind, seed):
    excess, _ = conic_reliability.trial(kind, seed)
    assert excess <= conic_reliability.MOST_EXCESS
