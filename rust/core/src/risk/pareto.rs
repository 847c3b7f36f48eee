//! The generalised Pareto shape of the largest weights, as in Pareto-smoothed importance sampling.

use super::tilt::growth;
use crate::parallel::Job;
use crate::simd::sum_over;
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

    let shape_at = |rate: f64| {
        dispatch!(|s| sum_over(
            s,
            &excesses,
            #[inline(always)]
            |excess| (excess * -rate).ln_1p()
        )) / count
    };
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
