//! A proved bound on the distance from a point's value to the optimum.
//!
//! The smooth part lies above its tangent plane, and the penalty above u·z for any u whose dual
//! norm is at most the radius. So no decision does better than the best one under their sum.

use super::objective::{Objective, Point};
use super::penalised::Newton;
use crate::solve::linalg::inner;
use crate::solve::region::Plane;
use crate::solve::{Norm, Region};

/// Where the smooth part falls fastest from a decision of 0.
pub(in crate::solve) fn steepest<Memo>(point: &Point<Memo>, region: &Region) -> Vec<f64> {
    let pull = |(j, slope): (usize, &f64)| {
        let has_room = if *slope < 0.0 { region.upper[j] > 0.0 } else { region.lower[j] < 0.0 };
        if has_room { -slope } else { 0.0 }
    };
    point.gradient.iter().enumerate().map(pull).collect()
}

impl<O: Objective> Newton<'_, O> {
    pub fn gap(&self, point: &Point<O::Memo>) -> f64 {
        let gap = self.value(point) - self.plane(point).floor(self.region);
        if gap < 0.0 { 0.0 } else { gap }
    }

    /// The best plane under the objective that this point gives.
    pub fn plane(&self, point: &Point<O::Memo>) -> Plane {
        let z = &point.decision;
        let tangent =
            || Plane { at: z.clone(), height: self.value(point), slope: self.gradient(point) };
        let with = |u: Vec<f64>| Plane {
            at: z.clone(),
            height: point.value + inner(&u, z),
            slope: point.gradient.iter().zip(u).map(|(g, u)| g + u).collect(),
        };
        match self.norm {
            Norm::Largest if self.radius > 0.0 => with(self.shared_radius(point)),
            // Near 0 the direction of the decision is mostly rounding.
            Norm::Length if self.radius > 0.0 && self.region.budget.is_none() => {
                let pull = steepest(point, self.region);
                let factor = (self.radius / Norm::Length.of(&pull)).min(1.0);
                let (at_kink, tangent) =
                    (with(pull.iter().map(|p| p * factor).collect()), tangent());
                if tangent.floor(self.region) > at_kink.floor(self.region) {
                    tangent
                } else {
                    at_kink
                }
            }
            _ => tangent(),
        }
    }

    /// The best u ≥ 0 that sums to at most the radius, for the norm `Largest`.
    ///
    /// A unit of uⱼ lifts the floor by the upper bound of decision j until it has cancelled a
    /// falling slope, and by the lower bound after that. The largest lifts are served first.
    fn shared_radius(&self, point: &Point<O::Memo>) -> Vec<f64> {
        let Region { lower, upper, .. } = self.region;
        let offers = |(j, slope): (usize, &f64)| {
            [(upper[j], j, (-slope).max(0.0)), (lower[j], j, f64::INFINITY)]
        };
        let mut offers: Vec<_> = point.gradient.iter().enumerate().flat_map(offers).collect();
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut shares, mut left) = (vec![0.0; lower.len()], self.radius);
        for (_, j, most) in offers {
            shares[j] += most.min(left);
            left -= most.min(left);
        }
        shares
    }
}
