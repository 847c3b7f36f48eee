//! What a household will pay for its cover.

use crate::risk::BLOCK;
use crate::simd::{Simd, sweep};
use crate::{Result, dispatch};

/// A premium, with its first and second derivative in the cover.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs)]
pub struct Quote {
    pub premium: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// A user's demand model: a quote for each household at the given covers.
pub type Demand<'a> = &'a (dyn Fn(&[f64]) -> Result<Vec<Quote>> + Sync);

/// The plain risk, at aversion `alpha`, of the share `kept` of losses whose largest is `peak`,
/// and the mean and variance of the losses under the weights of that risk.
pub(super) fn retained(losses: &[f64], peak: f64, alpha: f64, kept: f64) -> [f64; 3] {
    dispatch!(|s| tilted_moments(s, losses, peak, alpha, kept))
}

#[inline(always)]
fn tilted_moments<S: Simd>(s: S, losses: &[f64], peak: f64, alpha: f64, kept: f64) -> [f64; 3] {
    // The floor changes no digit, and lets the aversion be divided by.
    let tilt = (alpha * kept).max(1e-100);
    let mut totals = [0.0; 4];
    for block in losses.chunks(BLOCK) {
        let mut sums = [s.splat(0.0); 4];
        sweep(
            s,
            block,
            #[inline(always)]
            |loss, live| {
                let gap = loss - peak;
                let (exp, exp_m1) = (gap * tilt).exp_and_m1();
                let weight = exp.only(live);
                sums[0] += weight;
                sums[1] += exp_m1.only(live);
                sums[2] += weight * gap;
                sums[3] = (weight * gap).mul_add(gap, sums[3]);
            },
        );
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total += sum.sum();
        }
    }
    let ([mass, deficit, first, second], n) = (totals, losses.len() as f64);
    let offset = if mass > n / 2.0 { (deficit / n).ln_1p() } else { (mass / n).ln() } / tilt;
    let mean = first / mass;
    [kept * (peak + offset), peak + mean, (second / mass - mean * mean).max(0.0)]
}
