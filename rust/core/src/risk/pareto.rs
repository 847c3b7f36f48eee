//! The generalised Pareto shape of the largest weights, as in Pareto-smoothed importance sampling.

use super::tilt::growth;
use crate::parallel::Job;
use crate::simd::{LANES, Simd, sum_over};
use crate::{Result, dispatch};

/// Fewer exceedances than this say nothing about a shape.
const FEWEST: usize = 5;

/// The Zhang-Stephens shape of exp(α·loss) over the last of `descending`, with the weak prior
/// of Vehtari et al. Losses tied with the last do not exceed it and are left out.
///
/// `None` if too few remain or α is 0. Infinite if the weights span more than a double can hold.
pub fn pareto_shape(job: &Job, descending: &[f64], alpha: f64) -> Result<Option<f64>> {
    let (top, cutoff) = (descending[0], descending[descending.len() - 1]);
    let tail = &descending[..descending.partition_point(|loss| *loss > cutoff)];
    if tail.len() < FEWEST || alpha == 0.0 {
        return Ok(None);
    }
    // The excess of w over the cutoff's, as a share of the largest excess.
    let whole = growth(cutoff - top, alpha);
    let share = |loss: &f64| (alpha * (loss - top)).exp() * (growth(cutoff - loss, alpha) / whole);
    let excesses: Vec<f64> = tail.iter().map(share).collect();
    let count = excesses.len() as f64;
    let quartile = excesses[excesses.len() - (count / 4.0 + 0.5) as usize];
    if quartile < 1e-290 {
        return Ok(Some(f64::INFINITY));
    }

    let shape_at = |rate: f64| dispatch!(|s| sum_ln_1p(s, &excesses, -rate)) / count;
    let grid = 30 + count.sqrt() as usize;
    let rates: Vec<f64> = (0..grid)
        .map(|j| 1.0 + (1.0 - (grid as f64 / (j as f64 + 0.5)).sqrt()) / (3.0 * quartile))
        .filter(|rate| *rate != 0.0)
        .collect();
    let candidates = job.map(grid * excesses.len(), rates.into_iter(), |rate| {
        let shape = shape_at(rate);
        Ok((rate, count * ((-rate / shape).ln() - shape - 1.0)))
    })?;
    let best = candidates.iter().fold(f64::NEG_INFINITY, |best, (_, fit)| best.max(*fit));
    let (mut rate, mut mass) = (0.0, 0.0);
    for (candidate, fit) in candidates {
        let weight = (fit - best).exp();
        (rate, mass) = (rate + weight * candidate, mass + weight);
    }
    Ok(Some((count * shape_at(rate / mass) + 5.0) / (count + 10.0)))
}

/// Σ ln(1 + factor·value), for values from 0 to 1.
#[inline(always)]
fn sum_ln_1p<S: Simd>(s: S, values: &[f64], factor: f64) -> f64 {
    // One logarithm serves a product of eight, where that can neither overflow nor lose digits.
    let multiplied = if (1e-3..1e30).contains(&factor.abs()) { values } else { &[] };
    let (runs, mut sum) = (multiplied.as_chunks::<{ 8 * LANES }>().0, s.splat(0.0));
    for run in runs {
        let mut product = s.splat(1.0);
        for vector in run.as_chunks().0 {
            product = product * s.load(vector).mul_add(s.splat(factor), s.splat(1.0));
        }
        sum += product.ln();
    }
    let rest = &values[runs.as_flattened().len()..];
    sum.sum()
        + sum_over(
            s,
            rest,
            #[inline(always)]
            |value| (value * factor).ln_1p(),
        )
}
