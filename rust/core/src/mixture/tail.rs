//! The plain risk of many standard normals, in a time that does not depend on how many.
//!
//! The largest few are drawn exactly, as order statistics. The others are normals truncated at
//! the last of those, and their sum of exponentials is one gamma variable with the right moments.

use std::f64::consts::TAU;

use super::lane_risk;
use crate::random::Streams;
use crate::simd::{LANES, Simd, V};

/// Values drawn exactly.
const TOP: usize = 32;

/// The plain risk at aversion `t` of `counts` standard normals, for both sides of eight pairs.
#[inline(always)]
pub(super) fn normal_risks<S: Simd>(
    s: S,
    streams: &mut Streams<S>,
    counts: &[[f64; LANES]; 2],
    t: f64,
) -> [[f64; LANES]; 2] {
    let zero = s.splat(0.0);
    let mut uniforms = [zero; TOP + 1];
    for u in &mut uniforms {
        *u = streams.uniform();
    }
    let mut risks = [[0.0; LANES]; 2];
    for (risk, count) in risks.iter_mut().zip(counts) {
        let count = s.load(count);
        let mut terms = [(zero, zero); TOP + 1];
        // Short loops, because one long chain of dependent steps would leave the processor idle.
        let mut ln_probability = zero;
        for (rank, (term, u)) in terms.iter_mut().zip(&uniforms[..TOP]).enumerate() {
            let left = count - rank as f64;
            ln_probability += u.ln() / left.at_least(1.0);
            *term = (ln_probability, left.at_least(0.0).at_most(1.0));
        }
        for (value, _) in &mut terms[..TOP] {
            let (lower, minus_upper) = value.exp_and_m1();
            *value = lower.normal_quantile(-minus_upper);
        }
        let others = (count - TOP as f64).at_least(0.0);
        let noise = uniforms[TOP].normal_quantile(1.0 - uniforms[TOP]);
        terms[TOP] = (truncated_risk(terms[TOP - 1].0, others.at_least(1.0), noise, t), others);
        *risk = lane_risk(s, &terms, t).to_array();
        for u in &mut uniforms {
            *u = 1.0 - *u;
        }
    }
    risks
}

/// The plain risk of `count` standard normals below `bound`, at the normal quantile `noise`.
#[inline(always)]
fn truncated_risk<S: Simd>(bound: V<S>, count: V<S>, noise: V<S>, t: f64) -> V<S> {
    let ln_mass = bound.ln_normal_cdf();
    if t < 1e-4 {
        // The variance of exp(t·Z) cancels here, so use the moments of Z itself.
        let hazard = (bound * bound * -0.5 - ln_mass).exp() / TAU.sqrt();
        let variance = (1.0 - hazard * (bound + hazard)).at_least(0.0);
        return variance * (t / 2.0) - hazard + noise * (variance / count).sqrt();
    }
    // Far past this the moments cancel too, but then these values carry no weight at all.
    let t = t.min(1e4);
    let (once, twice) = ((bound - t).ln_normal_cdf(), (bound - 2.0 * t).ln_normal_cdf());
    let dispersion = (twice - once * 2.0 + ln_mass + t * t).at_least(0.0).at_most(700.0);
    let spread = (dispersion.exp_and_m1().1 / count).sqrt() * (1.0 / 3.0);
    // Wilson and Hilferty: the cube root of a gamma variable is close to normal.
    let cube_root_m1 = (spread * (noise - spread)).at_least(f64::EPSILON - 1.0);
    (once - ln_mass + cube_root_m1.ln_1p() * 3.0) * t.recip() + t / 2.0
}
