//! Where a decision may lie, and the planes that prove how low a function goes there.

use crate::{Error, Result};

/// A box, perhaps cut by a budget.
#[derive(Clone, Debug)]
pub struct Region {
    /// The least of each decision, perhaps minus infinity.
    pub lower: Vec<f64>,
    /// The most of each, perhaps infinity.
    pub upper: Vec<f64>,
    /// What the decisions sum to.
    pub budget: Option<f64>,
}

impl Region {
    /// The same set, with each bound moved in as far as the budget and the other bounds imply.
    pub(super) fn tightened(&self) -> Result<Self> {
        let Some(budget) = self.budget else { return Ok(self.clone()) };
        let (least, most): (f64, f64) = (self.lower.iter().sum(), self.upper.iter().sum());
        let (above_least, below_most) = (budget - least, most - budget);
        let rounding = 1e-12 * budget.abs();
        if above_least.min(below_most) < -rounding {
            return Err(Error::Input("the bounds and the budget are infeasible".into()));
        }
        let mut tight = self.clone();
        if above_least <= rounding {
            tight.upper.clone_from(&self.lower);
        } else if below_most <= rounding {
            tight.lower.clone_from(&self.upper);
        } else {
            // An infinite sum gives an infinity or a NaN here, and neither moves a bound.
            for (j, (low, high)) in self.lower.iter().zip(&self.upper).enumerate() {
                tight.upper[j] = high.min(low + above_least);
                tight.lower[j] = low.max(high - below_most).min(tight.upper[j]);
            }
        }
        Ok(tight)
    }

    /// The part that is within `reach` times `steps` of `centre`.
    pub(super) fn near(&self, centre: &[f64], steps: &[f64], reach: f64) -> Self {
        let shifted = |by: f64| self.clamp(centre.iter().zip(steps).map(|(z, s)| z + by * s));
        Self { lower: shifted(-reach), upper: shifted(reach), budget: self.budget }
    }

    pub(super) fn clamp(&self, point: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let ends = self.lower.iter().zip(&self.upper);
        point.into_iter().zip(ends).map(|(z, (low, high))| z.max(*low).min(*high)).collect()
    }

    pub(super) fn is_inside(&self, point: &[f64], j: usize) -> bool {
        self.lower[j] < point[j] && point[j] < self.upper[j]
    }

    /// Meets the budget by moving each decision in proportion to its `share`, up to its bound.
    /// False if those with a share have too little room.
    pub(super) fn rebalance(&self, point: &mut [f64], share: impl Fn(usize) -> f64) -> bool {
        let Some(budget) = self.budget else { return true };
        for _ in 0..point.len() + 2 {
            let short = budget - point.iter().sum::<f64>();
            if short.abs() <= 1e-15 * point.iter().map(|z| z.abs()).sum::<f64>() {
                return true;
            }
            let ends = if short > 0.0 { &self.upper } else { &self.lower };
            let movable: Vec<usize> = (0..point.len()).filter(|j| point[*j] != ends[*j]).collect();
            let shares: f64 = movable.iter().map(|j| share(*j)).sum();
            if shares == 0.0 {
                return false;
            }
            for j in movable {
                let moved = point[j] + short * (share(j) / shares);
                point[j] = moved.max(self.lower[j]).min(self.upper[j]);
            }
        }
        true
    }

    /// The decisions that a descent from `point` may move, and the slope less the budget's
    /// multiplier. The others are held on a bound by that slope.
    pub(super) fn unheld(&self, point: &[f64], slope: &[f64]) -> (Vec<usize>, Vec<f64>) {
        let price = if self.budget.is_some() { self.multiplier(point, slope) } else { 0.0 };
        let net: Vec<f64> = slope.iter().map(|slope| slope - price).collect();
        let is_held = |j: usize| {
            (point[j] <= self.lower[j] && net[j] >= 0.0)
                || (point[j] >= self.upper[j] && net[j] <= 0.0)
        };
        ((0..point.len()).filter(|j| !is_held(*j)).collect(), net)
    }

    /// The slope of the decisions between their bounds. At a corner, one between those of the
    /// best to raise and the best to lower.
    fn multiplier(&self, point: &[f64], slope: &[f64]) -> f64 {
        let slopes = |chosen: &dyn Fn(usize) -> bool| -> Vec<f64> {
            (0..point.len()).filter(|j| chosen(*j)).map(|j| slope[j]).collect()
        };
        let inside = slopes(&|j| self.is_inside(point, j));
        if !inside.is_empty() {
            return inside.iter().sum::<f64>() / inside.len() as f64;
        }
        let to_raise = slopes(&|j| point[j] < self.upper[j]).into_iter().reduce(f64::min);
        let to_lower = slopes(&|j| point[j] > self.lower[j]).into_iter().reduce(f64::max);
        (to_raise.or(to_lower).unwrap_or(0.0) + to_lower.or(to_raise).unwrap_or(0.0)) / 2.0
    }

    /// The most that a linear function can fall from `point`. The bounds must be finite.
    pub(super) fn fall(&self, point: &[f64], slope: &[f64]) -> f64 {
        // Any multiplier of the budget gives a valid bound, and this one the tightest.
        let price = self.budget.map_or(0.0, |budget| self.marginal_slope(slope, budget));
        let fall = |j: usize| {
            let end = if slope[j] > price { self.lower[j] } else { self.upper[j] };
            (slope[j] - price) * (point[j] - end)
        };
        (0..point.len()).map(fall).sum()
    }

    /// The slope of the last decision to be raised, when the budget is spent on the least first.
    fn marginal_slope(&self, slope: &[f64], budget: f64) -> f64 {
        let mut order: Vec<usize> = (0..slope.len()).collect();
        order.sort_unstable_by(|i, j| slope[*i].total_cmp(&slope[*j]));
        let mut left = budget - self.lower.iter().sum::<f64>();
        let last = order.iter().find(|j| {
            left -= self.upper[**j] - self.lower[**j];
            left <= 0.0
        });
        last.or(order.last()).map_or(0.0, |j| slope[*j])
    }
}

/// An affine function that lies under the objective: `height` + `slope`·(z − `at`).
#[derive(Clone)]
pub(super) struct Plane {
    pub at: Vec<f64>,
    pub height: f64,
    pub slope: Vec<f64>,
}

impl Plane {
    /// Its least value in a finite region, and so a proved lower bound on the objective there.
    pub fn floor(&self, region: &Region) -> f64 {
        self.height - region.fall(&self.at, &self.slope)
    }
}
