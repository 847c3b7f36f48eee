//! A convex quadratic on a box, by an active-set method that moves many bounds at once.

use super::Bounds;
use super::linalg::{inner, solve_positive};
use crate::parallel::Job;
use crate::simd::dot;
use crate::{Result, dispatch};

/// Faces tried. Each lowers the quadratic, so stopping early still gives a descent direction.
const MAX_FACES: usize = 100;

/// Minimises gradientᵀd + ½·dᵀ·hessian·d within `bounds`, which contain 0 and are at most 1 wide.
pub(super) fn minimise(
    job: &Job,
    hessian: &[f64],
    gradient: &[f64],
    bounds: &Bounds,
) -> Result<Vec<f64>> {
    let n = gradient.len();
    let times = |v: &[f64]| {
        let mut product = vec![0.0; n];
        dispatch!(|s| for (entry, row) in product.iter_mut().zip(hessian.chunks(n)) {
            *entry = dot(s, row, v);
        });
        product
    };
    let (mut point, mut slope) = (vec![0.0; n], gradient.to_vec());
    let (mut free, mut settled) = (Vec::new(), true);
    for _ in 0..MAX_FACES {
        let is_held = |i: usize, push: f64| {
            (point[i] <= bounds.lower[i] && push <= 0.0)
                || (point[i] >= bounds.upper[i] && push >= 0.0)
        };
        if settled {
            // The best point of this face is reached: release the bounds that pull inwards.
            let released: Vec<usize> = (0..n).filter(|i| !is_held(*i, -slope[*i])).collect();
            if released.iter().all(|i| free.binary_search(i).is_ok()) {
                break;
            }
            free = released;
        }
        let rows = free.iter().flat_map(|i| free.iter().map(move |j| hessian[i * n + j]));
        let mut newton: Vec<f64> = free.iter().map(|i| -slope[*i]).collect();
        solve_positive(job, &mut rows.collect::<Vec<_>>(), &mut newton)?;
        let mut direction = vec![0.0; n];
        free.iter().zip(newton).for_each(|(i, step)| direction[*i] = step);

        let room = |i: usize| {
            let end = if direction[i] > 0.0 { bounds.upper[i] } else { bounds.lower[i] };
            if direction[i] == 0.0 { f64::INFINITY } else { (end - point[i]) / direction[i] }
        };
        let unblocked = (0..n).map(room).fold(1.0, f64::min);
        // Tries projected steps, and falls back on the straight one to the first bound.
        let mut length = 1.0f64;
        let (next, change) = loop {
            let moved = |i: usize| match room(i) <= length {
                true => direction[i].signum(),
                false => length * direction[i],
            };
            let next = bounds.clamp((0..n).map(|i| point[i] + moved(i)));
            let step: Vec<f64> = next.iter().zip(&point).map(|(a, b)| a - b).collect();
            let change = times(&step);
            let linear = inner(&slope, &step);
            if length <= unblocked || (linear < 0.0 && inner(&change, &step) < -1.8 * linear) {
                break (next, change);
            }
            length = if length < 1e-9 { unblocked } else { (length / 4.0).max(unblocked) };
        };
        settled = unblocked >= 1.0;
        free.retain(|i| room(*i) > length);
        settled |= free.is_empty();
        point = next;
        slope.iter_mut().zip(change).for_each(|(slope, change)| *slope += change);
    }
    Ok(point)
}
