import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from entrisk import InputError, MissingDependencyError, SolverError, dro
from entrisk._solvers.conic import solvers

SCENARIOS = np.random.default_rng(0).normal(size=(30, 3))
CONSTRAINED = dro.Linear(1, constraints=lambda z: [z[0] <= 0.2])


@pytest.fixture(autouse=True)
def fresh_licence_check():
    solvers._mosek_is_usable.cache_clear()
    yield
    solvers._mosek_is_usable.cache_clear()


def test_unlicensed_mosek_is_an_error_and_auto_avoids_it():
    pytest.importorskip("mosek")
    if solvers.licence_fault() is None:
        pytest.skip("MOSEK is licensed")
    with pytest.raises(SolverError, match=r'no valid licence.*mosek\.com.*solver="clarabel"'):
        dro.Linear(1).solve(SCENARIOS, solver="MOSEK")
    assert CONSTRAINED.solve(SCENARIOS).solver == "clarabel"


@pytest.mark.parametrize("style", ["precise", "bold"])
def test_mosek_takes_our_settings(style, set_threads):
    mosek = pytest.importorskip("mosek")
    from cvxpy.reductions.solvers.conic_solvers.mosek_conif import MOSEK

    set_threads(3)
    for _ in range(2):  # cvxpy empties the dict that it is given
        with mosek.Task() as task:
            taken = MOSEK.handle_options(task, False, solvers.Solver("mosek").options(style))
            aim = task.getdouparam(mosek.dparam.intpnt_co_tol_rel_gap)
            stalled = aim * task.getdouparam(mosek.dparam.intpnt_co_tol_near_rel)
            found = (aim, stalled, taken["accept_unknown"])
            assert found == ((1e-9, 1e-2, True) if style == "bold" else (1e-10, 2e-8, False))
            assert task.getintparam(mosek.iparam.num_threads) == 3


def test_the_licence_is_tried_on_an_exponential_cone(monkeypatch):
    mosek, cones = pytest.importorskip("mosek"), []

    def optimize(task):
        cones.append(task.getdomaintype(task.getaccdomain(0)))

    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    assert (solvers.licence_fault(), cones) == (None, [mosek.domaintype.primal_exp_cone])


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc, and forks")
def test_a_large_clarabel_solve_starts_no_thread_and_works_after_a_fork():
    script = """
import os, signal, cvxpy as cp, numpy as np
from entrisk._solvers.conic.solvers import Solver
rows, x = np.random.default_rng(0).normal(size=(500, 250)), cp.Variable(250)
def solve():
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [rows @ x <= 1, x >= -1])
    return Solver("clarabel").run(problem, "bold")
threads = len(os.listdir("/proc/self/task"))
assert solve() == "optimal" and len(os.listdir("/proc/self/task")) == threads
if os.fork() == 0:
    signal.alarm(60)
    os._exit(solve() != "optimal")
assert os.wait()[1] == 0
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_auto_prefers_a_licensed_mosek(monkeypatch):
    pytest.importorskip("mosek")
    monkeypatch.setattr(solvers, "licence_fault", lambda: None)
    assert solvers.choose("auto").name == "mosek"


def test_licensed_mosek_agrees_with_clarabel():
    pytest.importorskip("mosek")
    if solvers.licence_fault():
        pytest.skip("no MOSEK licence")
    mosek, clarabel = (dro.Linear(1).solve(SCENARIOS, 0.1, solver=s) for s in ("mosek", "clarabel"))
    assert mosek.solver == "mosek"
    assert mosek.risk == pytest.approx(clarabel.risk, abs=1e-6)


@pytest.mark.parametrize(
    ("absent", "solver", "extra"),
    [("cvxpy", "auto", "conic"), ("cvxpy", "mosek", "mosek"), ("mosek", "mosek", "mosek")],
)
def test_a_missing_library_names_its_extra(monkeypatch, absent, solver, extra):
    solvers.cvxpy()
    monkeypatch.setitem(sys.modules, absent, None)
    with pytest.raises(MissingDependencyError, match=rf"entrisk\[{extra}\]"):
        CONSTRAINED.solve(SCENARIOS, solver=solver)


def test_auto_works_without_mosek(monkeypatch):
    solvers.cvxpy()
    monkeypatch.setitem(sys.modules, "mosek", None)
    assert solvers.choose("auto").name == "clarabel"


def test_building_and_the_native_solver_do_not_import_cvxpy():
    script = (
        "import sys; from entrisk import dro; x = [[1, 2], [3, 1]];"
        "[p.solve(x) for p in (dro.Linear(1), dro.MinimumEVaR(), dro.Regression(1))];"
        "dro.PiecewiseLinear(1, [1, 2], [0, 1]).solve(x);"
        "dro.PiecewiseConcave(1, 1, [dro.Piece(max, max)]); dro.Newsvendor(1, 2, 1).solve([1, 2]);"
        "print(sorted({'cvxpy', 'mosek', 'scipy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


@pytest.mark.parametrize(("solver", "radius"), [("scs", 0.1), ("scipy", 0.0)])
def test_another_solver_is_the_only_one_used(monkeypatch, solver, radius):
    expected = dro.Linear(1).solve(SCENARIOS, radius, solver="clarabel").risk
    run, used = solvers.Solver.run, set()

    def spy(self, problem, style):
        status = run(self, problem, style)
        used.add(problem.solver_stats.solver_name.lower())
        return status

    monkeypatch.setattr(solvers.Solver, "run", spy)
    solution = dro.Linear(1).solve(SCENARIOS, radius, solver=solver)
    assert used == {solution.solver} == {solver}
    assert solution.risk == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ("native", "no native solver"),
        ("simplex", "unknown or not installed. Choose from: auto, clarabel"),
        (None, "must be a name"),
        ("scipy", "cannot take this kind of program"),
    ],
)
def test_an_unusable_solver_is_explained(solver, message):
    with pytest.raises(InputError, match=message):
        CONSTRAINED.solve(SCENARIOS, 0.1, solver=solver)


def test_threads_can_share_a_problem():
    def solve(radius):
        return CONSTRAINED.solve(SCENARIOS, radius).decision

    radii = np.linspace(0, 1, 6)
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(solve, radii)), list(map(solve, radii)))
