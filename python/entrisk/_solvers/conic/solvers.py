"""Choosing a cvxpy solver and running it quietly."""

import copy
import functools
import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from entrisk._base.errors import InputError, MissingDependencyError, SolverError
from entrisk._base.optional import require
from entrisk._base.runtime import get_num_threads

Style: TypeAlias = Literal["precise", "cautious", "bold", "careful"]
NATIVE = ("auto", "native")  # the names that ask for a native solver, where there is one


def _clarabel(aim: float, stalled: float, **more: Any) -> dict[str, Any]:
    """Aim at the tolerance `aim`, and hand back a stalled point if it reached `stalled`."""
    names = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
    aims = dict.fromkeys(names, aim)
    # Its default factorisation starts threads of its own, and hangs in a forked child.
    more["direct_solve_method"] = "qdldl"
    return aims | {f"reduced_{name}": stalled for name in names} | more


def _mosek(aim: float, stalled: float, **more: Any) -> dict[str, Any]:
    """The same. MOSEK calls a stalled point optimal within NEAR_REL times its tolerances."""
    kinds, measures = ("CO_TOL", "TOL"), ("PFEAS", "DFEAS", "REL_GAP")  # conic, and linear
    aims = {f"MSK_DPAR_INTPNT_{kind}_{measure}": aim for kind in kinds for measure in measures}
    return {"mosek_params": aims | {"MSK_DPAR_INTPNT_CO_TOL_NEAR_REL": stalled / aim}} | more


# "precise" and "cautious" answers serve as bounds. "bold" and "careful" ones are only proposals.
_SHORT_STEPS = {"max_step_fraction": 0.8, "equilibrate_enable": False}
_STALLS = {"reduced_tol_ktratio": 1.0}
_SCS = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 10_000}
_SETTINGS: Mapping[str, Mapping[Style, Mapping[str, Any]]] = {
    "clarabel": {
        "precise": _clarabel(1e-10, 2e-8),
        "cautious": _clarabel(1e-10, 2e-8, static_regularization_constant=1e-10, **_SHORT_STEPS),
        "bold": _clarabel(1e-9, 1e-2, max_step_fraction=0.9, **_STALLS),
        "careful": _clarabel(1e-10, 1e-2, min_switch_step_length=1e-3, **_SHORT_STEPS, **_STALLS),
    },
    "mosek": {
        "precise": _mosek(1e-10, 2e-8),
        # A point of unknown status may be near the optimum, and proposals are checked anyway.
        "bold": _mosek(1e-9, 1e-2, accept_unknown=True),
    },
    "scs": {"precise": _SCS, "bold": _SCS},
    "osqp": {"precise": {"eps_abs": 1e-9, "eps_rel": 1e-9}},
}

# Warning filters and parts of cvxpy are global, so one thread at a time may use them.
_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def quiet() -> Iterator[None]:
    """Keep cvxpy's warnings, and NumPy's inside it, from the caller."""
    with _lock, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def cvxpy(extra: str = "conic") -> Any:
    """The cvxpy module."""
    with quiet():
        return require("cvxpy", extra, "Solving a cone program")


class Unsupported(InputError):
    """The solver lacks a kind of cone that the program has."""


@dataclass(frozen=True)
class Solver:
    """One cvxpy solver, by its name in lower case."""

    name: str

    def options(self, style: Style) -> dict[str, Any]:
        """The settings of a style, as a new dict: cvxpy takes entries out of it."""
        options = copy.deepcopy(dict(_SETTINGS.get(self.name, {}).get(style, {})))
        if self.name == "mosek":
            options["mosek_params"]["MSK_IPAR_NUM_THREADS"] = get_num_threads()
        return options

    def run(self, problem: Any, style: Style) -> str:
        """Solve, fill in the variables if there is a point, and return cvxpy's status."""
        cp = cvxpy()
        options = self.options(style)
        with quiet():
            try:
                data, chain, inverse = problem.get_problem_data(self.name.upper(), solver_opts={})
            except cp.SolverError as error:
                raise Unsupported(
                    f"the solver {self.name} cannot take this kind of program ({error}) "
                    'Use solver="clarabel".'
                ) from error
        try:
            # Outside the lock, so that threads overlap where the time goes.
            raw = chain.solve_via_data(problem, data, False, False, options)
            with quiet():
                problem.unpack_results(raw, chain, inverse)
        except BaseException as error:
            # A panic in Clarabel is not an Exception.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            return "stalled" if isinstance(error, cp.SolverError) else f"failed ({error})"
        return str(problem.status)

    def styles(self, *wanted: Style) -> tuple[Style, ...]:
        """The `wanted` styles, or just the first where the rest would repeat it."""
        return wanted if self.name == "clarabel" else wanted[:1]

    def settle(self, problem: Any) -> str:
        """Solve to full accuracy. The status is "optimal" only if the value can be relied on."""
        for style in self.styles("precise", "cautious"):
            status = self.run(problem, style)
            # Only for Clarabel have we said how inaccurate "inaccurate" may be.
            if status == "optimal" or (self.name, status) == ("clarabel", "optimal_inaccurate"):
                return "optimal"
        return status


def has_point(status: str) -> bool:
    """Whether a run with this status left values in the variables."""
    return status in ("optimal", "optimal_inaccurate", "user_limit")


def solver_name(solver: Any) -> str:
    """The `solver` argument in lower case."""
    if not isinstance(solver, str):
        raise InputError(
            f'solver must be a name such as "auto" or "clarabel", not {type(solver).__name__}'
        )
    return solver.strip().lower()


def choose(solver: str) -> Solver:
    """The solver that was asked for. "auto" is MOSEK if it is licensed, else Clarabel."""
    name = solver_name(solver)
    if name == "native":
        raise InputError(
            "this problem has no native solver, because it has pieces or constraints of your own. "
            'Use solver="auto", "clarabel" or "mosek".'
        )
    cvxpy("mosek" if name == "mosek" else "conic")
    if name == "auto":
        name = "mosek" if _mosek_is_usable() else "clarabel"
    elif name == "mosek" and (fault := licence_fault()):
        raise SolverError(
            f"MOSEK is installed but has no valid licence ({fault}). Get a trial or a free "
            "academic one at https://www.mosek.com/license/request/ and save it as "
            '~/mosek/mosek.lic, or use solver="clarabel" or solver="auto", which need none.'
        )
    if name == "clarabel":
        require("clarabel", "conic", 'solver="clarabel"')
    elif name not in _installed():
        known = ", ".join(["auto", *_installed()])
        raise InputError(f"solver {solver!r:.40} is unknown or not installed. Choose from: {known}")
    return Solver(name)


@functools.cache
def _installed() -> tuple[str, ...]:
    with quiet():
        return tuple(sorted(name.lower() for name in cvxpy().installed_solvers()))


def licence_fault() -> str | None:
    """Why MOSEK refuses to solve, or None. cvxpy lists it as installed either way."""
    mosek = require("mosek", "mosek", 'solver="mosek"')
    try:
        with mosek.Task() as task:
            # The least x with (x, 1, 0) in the exponential cone, which a licence may not cover.
            task.appendvars(1)
            task.putvarbound(0, mosek.boundkey.fr, -np.inf, np.inf)
            task.putcj(0, 1.0)
            task.appendafes(3)
            task.putafefentry(0, 0, 1.0)
            task.putafeg(1, 1.0)
            task.appendacc(task.appendprimalexpconedomain(), [0, 1, 2], None)
            task.optimize()
    except mosek.Error as error:
        return str(error).strip().rstrip(".")
    return None


@functools.cache
def _mosek_is_usable() -> bool:
    try:
        return licence_fault() is None
    except MissingDependencyError:
        return False
