"""Pricing by the native solver, or by a cone program that the native solver checks."""

from typing import TYPE_CHECKING

import numpy as np

from entrisk import _core
from entrisk._base.errors import InputError, SolverError
from entrisk._solvers.conic.insurance import proposals
from entrisk._solvers.conic.solvers import NATIVE, choose
from entrisk._solvers.table import Table

if TYPE_CHECKING:
    from entrisk._core import _Market, _Offer, _Terms

# Gaps of a cone solver's cover, as shares of the largest standard deviation of a column.
_ACCEPTED = 1e-7
_ACCEPTED_ALONE = 1e-4  # by its own bound, which is about the square root of its true excess


def price(market: "_Market", terms: "_Terms", radius: float, solver: str) -> tuple["_Offer", str]:
    """The best offer, and the name of what found it."""
    if solver in NATIVE:
        return _core.price([market], terms, [radius])[0][0], "native"
    (rows, weights), demand = market
    if demand is not None:
        raise InputError(f'a demand model needs solver="native", not {solver!r}')
    chosen = choose(solver)
    alpha, aversions, lower, upper, norm = terms
    # Appraising moves a cover under the cap that keeps its premium from being negative.
    upper = _core.appraise(market, terms, upper, radius)[0]
    spreads = (rows - rows[0]).std(axis=0)[np.array(upper) > 0]
    scale = float(spreads.max(initial=0) or np.abs(rows).max() or 1.0)
    try:
        native = price(market, terms, radius, "native")[0]
    except SolverError:
        native = None
    capped = alpha, aversions, lower, upper, norm
    for proposal in proposals(chosen, Table(rows, weights), scale, capped, radius):
        cover, premium, risk, gap = _core.appraise(market, terms, proposal.tolist(), radius)
        if native is not None:
            gap = min(gap, max(risk - native[2], 0.0) + native[3])
        if gap <= scale * (_ACCEPTED_ALONE if native is None else _ACCEPTED):
            return (cover, premium, risk, gap), chosen.name
    if native is None:
        raise SolverError(
            f"neither {chosen.name} nor the native solver reached a contract that passed the "
            "checks. Check that the aversions are in units of 1/loss."
        )
    return native, f"{chosen.name}+native"
