//! An objective with its penalty and its region.

use super::objective::{Objective, Point};
use crate::parallel::Job;
use crate::solve::{Norm, Region};

/// One problem at one radius.
pub(in crate::solve) struct Newton<'a, O> {
    pub job: &'a Job<'a>,
    pub objective: &'a O,
    pub region: &'a Region,
    pub norm: Norm,
    pub radius: f64,
}

impl<O: Objective> Newton<'_, O> {
    /// Whether the penalty has no kink in the region but those that `solve` handles.
    pub fn applies(&self) -> bool {
        let Region { lower, upper, budget } = self.region;
        self.radius == 0.0
            || match self.norm {
                Norm::Sum => lower.iter().zip(upper).all(|(low, high)| *low >= 0.0 || *high <= 0.0),
                Norm::Length => *budget != Some(0.0),
                Norm::Largest => budget.is_none() && lower.iter().all(|low| *low >= 0.0),
            }
    }

    /// The value, penalty included.
    pub fn value(&self, point: &Point<O::Memo>) -> f64 {
        point.value + self.radius * self.norm.of(&point.decision)
    }

    /// The rounding error of a value.
    pub(super) fn noise(&self, point: &Point<O::Memo>) -> f64 {
        1e-15 * (point.decision.len() as f64 * point.scale + self.value(point).abs())
    }

    /// A subgradient, penalty included. Not for the norm `Largest` at a radius above 0.
    pub(super) fn gradient(&self, point: &Point<O::Memo>) -> Vec<f64> {
        let length = Norm::Length.of(&point.decision).max(f64::MIN_POSITIVE);
        let of_norm = |j: usize| match self.norm {
            Norm::Length => point.decision[j] / length,
            _ if self.region.lower[j] < 0.0 => -1.0,
            _ => 1.0,
        };
        point.gradient.iter().enumerate().map(|(j, g)| g + self.radius * of_norm(j)).collect()
    }
}
