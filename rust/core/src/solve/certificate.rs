//! A proved bound on the distance from a point's value to the optimum.
//!
//! The smooth part lies above its tangent plane, so no cover does better than the best one
//! under that plane plus the penalty.

use super::linalg::inner;
use super::objective::Point;
use super::{Bounds, Penalty};

/// The most that a linear function with this slope can fall from `cover`, within the bounds.
fn linear_gap(cover: &[f64], slope: impl Fn(usize) -> f64, bounds: &Bounds) -> f64 {
    let fall = |h: usize| {
        let end = if slope(h) > 0.0 { bounds.lower[h] } else { bounds.upper[h] };
        slope(h) * (cover[h] - end)
    };
    (0..cover.len()).map(fall).sum()
}

/// Where the smooth part falls fastest from no cover at all.
pub(super) fn steepest(point: &Point, bounds: &Bounds) -> Vec<f64> {
    let pull = |(slope, upper): (&f64, &f64)| if *upper > 0.0 { (-slope).max(0.0) } else { 0.0 };
    point.gradient.iter().zip(&bounds.upper).map(pull).collect()
}

pub(super) fn gap(point: &Point, bounds: &Bounds, penalty: Penalty, radius: f64) -> f64 {
    let Point { cover, gradient, .. } = point;
    let size = penalty.of(cover);
    let gap = match penalty {
        Penalty::Sum => linear_gap(cover, |h| gradient[h] + radius, bounds),
        Penalty::Length => {
            // Any vector no longer than the radius bounds the penalty from below.
            let under = |vector: &[f64], factor: f64| {
                let slack = radius * size - factor * inner(vector, cover);
                slack + linear_gap(cover, |h| gradient[h] + factor * vector[h], bounds)
            };
            let pull = steepest(point, bounds);
            let at_kink = under(&pull, (radius / Penalty::Length.of(&pull)).min(1.0));
            if size > 0.0 { at_kink.min(under(cover, radius / size)) } else { at_kink }
        }
        Penalty::Largest => {
            // Under the plane, the best common cap is the least possible one or some bound.
            let least = Penalty::Largest.of(&bounds.lower);
            let fall = |cap: f64| {
                let best = |h: usize| match gradient[h] > 0.0 {
                    true => bounds.lower[h],
                    false => bounds.upper[h].min(cap),
                };
                let falls = (0..cover.len()).map(|h| gradient[h] * (cover[h] - best(h)));
                falls.sum::<f64>() + radius * (size - cap)
            };
            let mut caps: Vec<f64> = bounds.upper.iter().map(|upper| upper.max(least)).collect();
            caps.dedup();
            caps.into_iter().map(fall).fold(fall(least), f64::max)
        }
    };
    if gap < 0.0 { 0.0 } else { gap }
}
