import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from entrisk import InputError, MissingDependencyError, SolverError, dro
from entrisk._solvers.conic import solvers

SCENARIOS = np.random.default_rng(0).normal(size=(30, 3))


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
    assert dro.Linear(1).solve(SCENARIOS).solver == "clarabel"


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
        dro.Linear(1).solve(SCENARIOS, solver=solver)


def test_auto_works_without_mosek(monkeypatch):
    solvers.cvxpy()
    monkeypatch.setitem(sys.modules, "mosek", None)
    assert solvers.choose("auto").name == "clarabel"


def test_building_and_the_native_solver_do_not_import_cvxpy():
    script = (
        "import sys; from entrisk import dro; dro.Linear(1); dro.Regression(1);"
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
        dro.Linear(1).solve(SCENARIOS, 0.1, solver=solver)


def test_threads_can_share_a_problem():
    problem = dro.Linear(1, constraints=lambda z: [z[0] <= 0.2])

    def solve(radius):
        return problem.solve(SCENARIOS, radius).decision

    radii = np.linspace(0, 1, 6)
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(solve, radii)), list(map(solve, radii)))
