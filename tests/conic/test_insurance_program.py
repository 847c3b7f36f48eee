import numpy as np
import pytest

from entrisk import SolverError
from entrisk._conic import insurance, solvers
from entrisk._conic.insurance import build_program, solve_insurance
from tests import twins
from tests.cases import REFERENCE

DUAL = {1: np.inf, 2: 2, np.inf: 1}


def market(scenarios, alpha, household_alpha, radius=0.0, norm=2, lower=0.0, upper=1.0):
    width = scenarios.shape[1]
    return {
        "scenarios": scenarios,
        "alpha": alpha,
        "household_alpha": np.full(width, household_alpha, dtype=float),
        "lower": np.full(width, lower),
        "upper": np.full(width, upper),
        "radius": radius,
        "norm": float(norm),
    }


def premiums(coverage, scenarios, household_alpha, **_):
    return np.array(
        [
            twins.risk(losses, alpha) - twins.risk((1 - share) * losses, alpha)
            for share, losses, alpha in zip(coverage, scenarios.T, household_alpha, strict=True)
        ]
    )


def certifier(scenarios, alpha, household_alpha, lower, upper, radius, norm):
    """The objective without premiums, and its first-order bound."""

    def tilt(exponents):
        weights = np.exp(exponents - exponents.max(axis=0))
        return weights / weights.sum(axis=0)

    def certify(z):
        paid = premiums(z, scenarios, household_alpha).sum()
        length = np.linalg.norm(z, DUAL[norm])
        slope = tilt(alpha * scenarios @ z) @ scenarios
        slope -= (tilt(household_alpha * (1 - z) * scenarios) * scenarios).sum(axis=0)
        if norm == 1:
            tops = np.unique([*lower, *upper])
            rivals = [np.where(slope < 0, np.clip(top, lower, upper), lower) for top in tops]
            floor = min(slope @ y + radius * y.max() for y in rivals)
        else:
            along = z if length else np.maximum(-slope, 1e-100)
            full = slope + radius * (1 if norm == np.inf else along / np.linalg.norm(along))
            floor = np.minimum(full * lower, full * upper).sum()
        value = twins.risk(scenarios @ z, alpha) - paid + radius * length
        return value, max(slope @ z + radius * length - floor, 0.0)

    return certify


def solved(terms, solver="clarabel"):
    certify = certifier(**terms)
    coverage, name = solve_insurance(**terms, solver=solver, certify=certify)
    assert name == solver
    return coverage, *certify(coverage)


@pytest.fixture
def small():
    return market(np.random.default_rng(0).gamma(10, 0.45, (60, 3)), 2.0, [2.9, 2.5, 2.1], 0.5)


@pytest.mark.parametrize("case", REFERENCE["pricing"])
def test_reference_optima(case, scenarios_of):
    scenarios = scenarios_of(case).to_numpy(float)
    for best in case["optima"]:
        aversions = case["alpha"], case["household_alpha"]
        coverage, value, _ = solved(
            market(scenarios, *aversions, best["radius"], float(best["norm"]))
        )
        assert value == pytest.approx(best["risk"], rel=1e-8)
        np.testing.assert_allclose(coverage, best["coverage"], atol=1e-3)


@pytest.mark.parametrize("norm", [1, 2, np.inf])
def test_the_stated_program_leaves_households_indifferent(small, norm):
    terms = small | {"norm": norm}
    program = build_program(**terms)
    program.solve("CLARABEL")
    coverage, premium = (program.var_dict[name].value for name in ("coverage", "premium"))
    np.testing.assert_allclose(premium, premiums(coverage, **terms), atol=1e-5)
    assert program.value == pytest.approx(solved(terms)[1], abs=1e-5)


def test_the_stated_program_keeps_premiums_from_going_negative():
    gains = np.array([[-4.0], [-2.0], [-3.0], [0.3]])
    program = build_program(**market(gains, 0.1, 3.0))
    program.solve("CLARABEL")
    cover = program.var_dict["coverage"].value
    assert 0.1 < cover[0] < 0.99
    assert premiums(cover, gains, [3.0])[0] == pytest.approx(0, abs=1e-5)


def test_the_program_compiles_for_mosek(small):
    pytest.importorskip("mosek")
    data, chain, _ = build_program(**small).get_problem_data("MOSEK")
    assert chain.solver.name() == "MOSEK"
    # The interface passes the dual: one cone per scenario for the insurer and each household.
    assert data["K_dir"]["de"] == 60 * 4


def test_mosek_agrees_with_clarabel(small):
    pytest.importorskip("mosek")
    if solvers.licence_fault():
        pytest.skip("no MOSEK licence")
    assert solved(small, "mosek")[1] == pytest.approx(solved(small)[1], rel=1e-7)


BASE = np.random.default_rng(1).gamma(4, 1, (40, 4))
HARD = {
    "alpha 0": market(BASE, 0.0, 1.0, 0.3),
    "neutral households": market(BASE, 1.0, 0.0),
    "tiny alpha": market(BASE, 1e-9, 2e-9),
    "large alpha": market(BASE, 100.0, 150.0, 0.1),
    "millions": market(BASE * 1e6, 1e-7, 3e-7, 1e5),
    "one household": market(BASE[:, :1], 1.0, 2.0, 0.1, norm=1),
    "identical columns": market(BASE[:, [0, 0, 0]], 1.0, 2.0, 0.1),
    "flat columns": market(BASE * [1, 0, 0, 1] + [0, 0, 2, 0], 1.0, 2.0, 0.1),
    "wide": market(BASE.T, 1.0, 2.0, 0.5, norm=np.inf),
    "no cover": market(BASE, 1.0, 2.0, 100.0),
    "least cover": market(BASE, 1.0, 2.0, 100.0, lower=0.2, upper=0.7),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_markets_are_certified(name):
    _, _, gap = solved(HARD[name])
    assert gap <= 1e-5 * HARD[name]["scenarios"].std()


@pytest.mark.parametrize("fault", ["stalls", "lies"])
def test_a_failed_cone_program_is_made_good(small, monkeypatch, fault):
    best, run = solved(small), solvers.Solver.run

    def faulty(self, problem, style):
        if "coverage" not in problem.var_dict:
            return run(self, problem, style)
        problem.var_dict["coverage"].value = np.full(3, 0.9)
        return "optimal" if fault == "lies" else "stalled"

    monkeypatch.setattr(insurance.Solver, "run", faulty)
    np.testing.assert_allclose(solved(small)[0], best[0], atol=1e-5)


def test_a_solver_that_always_lies_is_refused(small, monkeypatch):
    def lie(self, problem, style):
        for variable in problem.variables():
            variable.value = np.full(variable.shape, 0.9)
        return "optimal"

    monkeypatch.setattr(insurance.Solver, "run", lie)
    with pytest.raises(SolverError, match="above the optimum"):
        solved(small)
