//! Maximum likelihood by EM, accelerated by the SQUAREM extrapolation of Varadhan and Roland.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::{Groups, MAX_SIZE, MIN_STD, MIN_WEIGHT, normalise, project};
use crate::mixture::Component;
use crate::parallel::Job;
use crate::simd::Simd;
use crate::{Result, dispatch};

/// A fit has converged when a cycle of three steps gains less log-likelihood per loss than this.
const TOLERANCE: f64 = 1e-10;
/// Enough to compare fits. Spare components creep on for thousands of cycles and gain nothing.
const ROUGH_TOLERANCE: f64 = 1e-6;
const MAX_CYCLES: usize = 2000;

/// One EM step. Returns the next mixture and the mean log-likelihood of the given one.
pub fn step(groups: &Groups, mixture: &[Component]) -> (Vec<Component>, f64) {
    let (moments, likelihood) = dispatch!(|s| expectation(s, groups, mixture));
    let maximise = |(old, [share, first, second]): (&Component, [f64; 3])| {
        if share < 1e-200 {
            return Component { weight: MIN_WEIGHT, ..*old };
        }
        let moved = first / share;
        let std = (second / share - moved * moved).max(0.0).sqrt().clamp(MIN_STD, MAX_SIZE);
        Component { weight: share, mean: old.mean + moved, std }
    };
    (mixture.iter().zip(moments).map(maximise).collect(), likelihood)
}

/// Each component's share of the losses, with their first two moments about its mean.
#[inline(always)]
fn expectation<S: Simd>(s: S, groups: &Groups, mixture: &[Component]) -> (Vec<[f64; 3]>, f64) {
    let zero = s.splat(0.0);
    let shape = |c: &Component| ((c.weight / c.std).ln(), -0.5 / (c.std * c.std), c.mean);
    let shapes: Vec<_> = mixture.iter().map(shape).collect();
    let mut densities = vec![zero; mixture.len()];
    let mut sums = vec![[zero; 3]; mixture.len()];
    let mut likelihood = zero;
    for ((x, spread), share) in groups.means.iter().zip(&groups.spreads).zip(&groups.shares) {
        let (x, spread, share) = (s.load(&x.0), s.load(&spread.0), s.load(&share.0));
        let (mut top, mut total) = (s.splat(f64::MIN), zero);
        for (density, &(height, curvature, mean)) in densities.iter_mut().zip(&shapes) {
            let square = (x - mean).mul_add(x - mean, spread);
            *density = square.mul_add(s.splat(curvature), s.splat(height));
            top = top.max(*density);
        }
        for density in &mut densities {
            // The floor keeps later products out of the slow subnormal range.
            *density = (*density - top).exp_at_least(-600.0);
            total += *density;
        }
        likelihood = (top + total.ln()).mul_add(share, likelihood);
        let scale = share / total;
        for ((sum, density), &(_, _, mean)) in sums.iter_mut().zip(&densities).zip(&shapes) {
            let (claim, gap) = (*density * scale, x - mean);
            sum[0] += claim;
            sum[1] = claim.mul_add(gap, sum[1]);
            sum[2] = claim.mul_add(gap.mul_add(gap, spread), sum[2]);
        }
    }
    let mut moments = Vec::with_capacity(sums.len());
    for [share, first, second] in sums {
        moments.push([share.sum(), first.sum(), second.sum()]);
    }
    (moments, likelihood.sum() - TAU.ln() / 2.0)
}

/// Jumps along the path of three successive mixtures, by a stride of at most `limit`.
fn extrapolate(path: [&[Component]; 3], limit: f64) -> (Vec<Component>, f64) {
    let [a, b, c] = path.map(|mixture| -> Vec<f64> {
        mixture.iter().flat_map(|part| [part.weight.sqrt(), part.mean, part.std.ln()]).collect()
    });
    let slope = |i: usize| b[i] - a[i];
    let bend = |i: usize| c[i] - 2.0 * b[i] + a[i];
    let size = |of: &dyn Fn(usize) -> f64| (0..a.len()).map(|i| of(i).powi(2)).sum::<f64>();
    let stride = (size(&slope) / (size(&bend) + 1e-300)).sqrt().clamp(1.0, limit);
    let at = |i: usize| a[i] + stride * (2.0 * slope(i) + stride * bend(i));
    let part = |i| Component { weight: at(i).powi(2), mean: at(i + 1), std: at(i + 2).exp() };
    let mut mixture: Vec<_> = (0..a.len()).step_by(3).map(part).collect();
    normalise(&mut mixture);
    (mixture, stride)
}

/// Runs EM until a cycle gains less than `tolerance`. Returns also the mean log-likelihood.
fn climb(
    job: &Job,
    groups: &Groups,
    mut now: Vec<Component>,
    tolerance: f64,
) -> Result<(Vec<Component>, f64)> {
    let (mut best, mut limit) = (f64::NEG_INFINITY, 1.0);
    for _ in 0..MAX_CYCLES {
        job.check()?;
        let (once, likelihood) = step(groups, &now);
        let gain = likelihood - std::mem::replace(&mut best, likelihood);
        if gain < tolerance {
            break;
        }
        let (twice, likelihood_once) = step(groups, &once);
        let (jumped, stride) = extrapolate([&now, &once, &twice], limit);
        let (settled, likelihood_jumped) = step(groups, &jumped);
        if likelihood_jumped >= likelihood_once {
            now = settled;
            limit *= if stride == limit { 4.0 } else { 1.0 };
        } else {
            now = twice;
            limit = (limit / 4.0).max(1.0);
        }
    }
    project(&mut now);
    now.sort_by(|a, b| a.mean.total_cmp(&b.mean));
    Ok((now, best))
}

/// Components side by side, each on an equal share of the sorted losses.
fn side_by_side(groups: &Groups, count: usize) -> Vec<Component> {
    let mut sums = vec![[0.0; 2]; count];
    let mut from = 0.0;
    for (mean, spread, share) in groups.iter() {
        let to = from + share * count as f64;
        for (j, sum) in sums.iter_mut().enumerate() {
            let overlap = (to.min(j as f64 + 1.0) - from.max(j as f64)).max(0.0);
            *sum = [sum[0] + overlap * mean, sum[1] + overlap * (mean * mean + spread)];
        }
        from = to;
    }
    let part = |[mean, square]: [f64; 2]| {
        let std = (square - mean * mean).max(0.0).sqrt().max(0.05);
        Component { weight: 1.0 / count as f64, mean, std }
    };
    sums.into_iter().map(part).collect()
}

/// Components within one another, from narrow to wide.
fn nested(count: usize) -> Vec<Component> {
    let part = |j: usize| {
        let std = 9f64.powf((j as f64 + 0.5) / count as f64 - 0.5);
        Component { weight: 1.0 / count as f64, mean: 0.0, std }
    };
    (0..count).map(part).collect()
}

/// For each number of components, the likelier rough fit from two fixed starts, with its BIC.
pub fn rough_fits(
    job: &Job,
    groups: &Groups,
    counts: RangeInclusive<usize>,
) -> Result<Vec<(Vec<Component>, f64)>> {
    let starts: Vec<_> = counts.flat_map(|k| [side_by_side(groups, k), nested(k)]).collect();
    // The slowest fits go first, so that the threads finish together.
    let tasks = starts.into_iter().rev();
    let fits =
        job.map(groups.len * 1000, tasks, |start| climb(job, groups, start, ROUGH_TOLERANCE))?;
    let n = groups.losses as f64;
    let choose = |pair: &[(Vec<Component>, f64)]| {
        let (mixture, likelihood) = pair[usize::from(pair[0].1 < pair[1].1 + 1e-12)].clone();
        let parameters = (3 * mixture.len() - 1) as f64;
        (mixture, parameters * n.ln() - 2.0 * n * likelihood)
    };
    Ok(fits.chunks(2).rev().map(choose).collect())
}

/// The converged fit whose number of components, among `counts`, has the least BIC.
pub fn fit(job: &Job, groups: &Groups, counts: RangeInclusive<usize>) -> Result<Vec<Component>> {
    let best = rough_fits(job, groups, counts)?.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    Ok(climb(job, groups, best.unwrap_or_default().0, TOLERANCE)?.0)
}
