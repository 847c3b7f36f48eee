//! A convex quadratic in a region, by an active-set method that moves many bounds at once.

use crate::parallel::Job;
use crate::simd::dot;
use crate::solve::Region;
use crate::solve::linalg::{Factor, inner};
use crate::{Result, dispatch};

/// Faces tried. Each lowers the quadratic, so stopping early still gives a descent direction.
const MAX_FACES: usize = 100;

/// Minimises gradientᵀd + ½·dᵀ·hessian·d in `region`, which contains 0.
pub(super) fn minimise(
    job: &Job,
    hessian: &[f64],
    gradient: &[f64],
    region: &Region,
) -> Result<Vec<f64>> {
    let n = gradient.len();
    let summed = if region.budget.is_some() { n } else { 0 };
    let mut search = Search { hessian, region, point: vec![0.0; n], slope: gradient.to_vec() };
    let (mut free, mut is_settled) = (Vec::new(), true);
    for _ in 0..MAX_FACES {
        if is_settled {
            // The best point of this face is reached: release the bounds that pull inwards.
            let (released, _) = region.unheld(&search.point, &search.slope);
            if released.iter().all(|i| free.binary_search(i).is_ok()) {
                break;
            }
            free = released;
        }
        let downhill: Vec<f64> = search.slope.iter().map(|slope| -slope).collect();
        let direction = Factor::new(job, hessian, &free, summed)?.solve(&downhill);
        let rooms = search.rooms(&direction);
        let length = search.advance(&direction, &rooms);
        free.retain(|i| rooms[*i] > length);
        is_settled = rooms.iter().all(|room| *room >= 1.0) || free.is_empty();
    }
    Ok(search.point)
}

struct Search<'a> {
    hessian: &'a [f64],
    region: &'a Region,
    point: Vec<f64>,
    /// The quadratic's gradient at `point`.
    slope: Vec<f64>,
}

impl Search<'_> {
    fn end(&self, i: usize, direction: f64) -> f64 {
        if direction > 0.0 { self.region.upper[i] } else { self.region.lower[i] }
    }

    /// The multiple of `direction` at which each entry meets its bound.
    fn rooms(&self, direction: &[f64]) -> Vec<f64> {
        let room = |(i, d): (usize, &f64)| match *d == 0.0 {
            true => f64::INFINITY,
            false => (self.end(i, *d) - self.point[i]) / d,
        };
        direction.iter().enumerate().map(room).collect()
    }

    /// Takes the longest step, bent at the bounds, that lowers the quadratic, and returns its
    /// length. The straight step to the first bound always does.
    fn advance(&mut self, direction: &[f64], rooms: &[f64]) -> f64 {
        let (n, straight) = (rooms.len(), rooms.iter().copied().fold(1.0, f64::min));
        let mut length = 1.0f64;
        loop {
            let moved = |i: usize| match rooms[i] <= length {
                true => self.end(i, direction[i]),
                false => self.point[i] + length * direction[i],
            };
            let mut next = self.region.clamp((0..n).map(moved));
            let softness = |i: usize| match direction[i] != 0.0 && rooms[i] > length {
                true => self.hessian[i * n + i].recip(),
                false => 0.0,
            };
            let is_feasible = self.region.rebalance(&mut next, softness);
            let step: Vec<f64> = next.iter().zip(&self.point).map(|(a, b)| a - b).collect();
            let change = self.hessian_times(&step);
            let (linear, quadratic) = (inner(&self.slope, &step), inner(&change, &step) / 2.0);
            if length <= straight || (is_feasible && linear < 0.0 && quadratic < -0.9 * linear) {
                self.point = next;
                self.slope.iter_mut().zip(change).for_each(|(slope, change)| *slope += change);
                return length;
            }
            length = if length < 1e-9 { straight } else { (length / 4.0).max(straight) };
        }
    }

    fn hessian_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        dispatch!(
            |s| for (entry, row) in product.iter_mut().zip(self.hessian.chunks(vector.len())) {
                *entry = dot(s, row, vector);
            }
        );
        product
    }
}
