//! The plain risk of losses with its gradient: weights in proportion to probability × exp(α·loss).

use crate::dispatch;
use crate::risk::BLOCK;
use crate::simd::{LANES, Simd, extremes, sweep_weighted};

/// The plain risk of some losses, and their mean and variance under its weights.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    pub risk: f64,
    pub mean: f64,
    pub variance: f64,
    /// The sum of the probabilities, which need not be 1.
    pub probability: f64,
}

/// The moments at aversion `alpha` of losses whose largest is `peak`.
pub(super) fn moments(losses: &[f64], probabilities: &[f64], peak: f64, alpha: f64) -> Moments {
    dispatch!(|s| tilt(s, losses, probabilities, peak, alpha, &mut []).0)
}

/// The moments, and the weights that they are under.
pub(super) fn tilted(losses: &[f64], probabilities: &[f64], alpha: f64) -> (Moments, Vec<f64>) {
    let mut weights = losses.to_vec();
    (tilt_in_place(&mut weights, probabilities, alpha), weights)
}

/// [`tilted`], where the weights take the place of the losses.
pub(super) fn tilt_in_place(values: &mut [f64], probabilities: &[f64], alpha: f64) -> Moments {
    let mut terms = vec![[0.0; LANES]; values.len().div_ceil(LANES)];
    dispatch!(|s| {
        let (peak, probabilities) = (extremes(s, values).1, &probabilities[..values.len()]);
        let (moments, mass) = tilt(s, values, probabilities, peak, alpha, &mut terms);
        let share = mass.recip();
        for (weight, term) in values.iter_mut().zip(terms.as_flattened()) {
            // The floor keeps later products out of the slow subnormal range.
            *weight = (term * share).max(1e-100);
        }
        moments
    })
}

/// The moments and the sum of the terms probability × exp(α·(loss − peak)), which `terms` keeps
/// as far as it has room.
#[inline(always)]
fn tilt<S: Simd>(
    s: S,
    losses: &[f64],
    probabilities: &[f64],
    peak: f64,
    alpha: f64,
    terms: &mut [[f64; LANES]],
) -> (Moments, f64) {
    // The floor changes no digit, and lets the aversion be divided by.
    let alpha = alpha.max(1e-200);
    let (mut totals, mut terms) = ([0.0; 4], terms.iter_mut());
    for (losses, probabilities) in losses.chunks(BLOCK).zip(probabilities.chunks(BLOCK)) {
        let mut sums = [s.splat(0.0); 4];
        sweep_weighted(
            s,
            losses,
            Some(probabilities),
            #[inline(always)]
            |loss, probability| {
                let gap = loss - peak;
                let (exp, exp_m1) = (gap * alpha).at_least(-600.0).exp_and_m1();
                let term = exp * probability;
                sums[0] += term;
                sums[1] = exp_m1.mul_add(probability, sums[1]);
                sums[2] += term * gap;
                sums[3] = (term * gap).mul_add(gap, sums[3]);
                if let Some(kept) = terms.next() {
                    *kept = term.to_array();
                }
            },
        );
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total += sum.sum();
        }
    }
    let [mass, deficit, first, second] = totals;
    let probability = mass - deficit;
    let is_gentle = mass > probability / 2.0;
    let offset =
        if is_gentle { (deficit / probability).ln_1p() } else { (mass / probability).ln() } / alpha;
    let (mean, square) = (first / mass, second / mass);
    let variance = (square - mean * mean).max(0.0);
    (Moments { risk: peak + offset, mean: peak + mean, variance, probability }, mass)
}
