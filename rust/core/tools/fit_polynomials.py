"""Print src/simd/coefficients.rs. Run `cargo fmt` on the result."""

import mpmath as mp

mp.mp.dps = 50


def polynomial(name, function, interval, terms):
    coefficients, error = mp.chebyfit(function, interval, terms, error=True)
    print(f"/// Error {float(error):.1e}.")
    print(f"pub const {name}: [f64; {terms}] = {[float(c) for c in coefficients[::-1]]};")


def quantile_ratio(root):
    """z / (2p - 1) for the normal quantile z of p, where root² = -ln(4p(1 - p))."""
    with mp.workdps(120):
        centred = mp.sqrt(-mp.expm1(-(root**2)))
        return mp.sqrt(2) * mp.erfinv(centred) / centred


def exp2_ratio(f):
    return mp.expm1(f * mp.ln2) / f if f else mp.ln2


def mills(t):
    """Φ(-x)·exp(x²/2) / t, where t = 4 / (4 + x)."""
    x = 4 / t - 4
    return mp.ncdf(-x) * mp.exp(x * x / 2) / t


print("//! Polynomials, lowest power first. Written by `tools/fit_polynomials.py`.")
print("#![allow(clippy::approx_constant, dead_code)] // Not every target uses every table.\n")
polynomial("EXP2", exp2_ratio, [-0.5, 0.5], 11)
polynomial("EXP2_EIGHTH", exp2_ratio, [-1 / 16, 1 / 16], 7)
polynomial("EXP2_SIXTEENTH", exp2_ratio, [-1 / 32, 1 / 32], 6)
print(f"pub const SIXTEENTHS: [f64; 16] = {[float(2 ** (mp.mpf(k) / 16)) for k in range(16)]};")
polynomial("ATANH", lambda y: 2 * mp.atanh(mp.sqrt(y)) / mp.sqrt(y), [0, 0.0295], 8)
polynomial("SIN", lambda y: mp.sin(mp.pi * mp.sqrt(y)) / mp.sqrt(y), [0, 0.25], 8)
polynomial("COS", lambda y: mp.cos(mp.pi * mp.sqrt(y)), [0, 0.25], 9)
polynomial("MILLS", lambda u: mills((u + 1) / 2), [-1, 1], 24)
polynomial("QUANTILE_CENTRE", lambda u: quantile_ratio(mp.sqrt(u + 2)), [-2, 2], 14)
polynomial("QUANTILE_TAIL", lambda u: quantile_ratio(1 / (u + 0.3)) * (u + 0.3), [-0.19, 0.2], 20)
