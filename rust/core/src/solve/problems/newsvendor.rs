//! An order z ≥ 0 with the least plain risk of
//! max(underage·(ξ + radius − z), overage·(z − ξ + radius)), by bisection on its slope.

use crate::Result;
use crate::parallel::Job;
use crate::solve::scenarios::Scenarios;
use crate::solve::tilt::tilted;
use crate::solve::{Decision, Table};

/// The costs of ordering against one column of demands.
#[derive(Clone, Copy)]
pub struct Newsvendor {
    /// The aversion.
    pub alpha: f64,
    /// The cost of each unit too few.
    pub underage: f64,
    /// The cost of each unit too many.
    pub overage: f64,
}

impl Newsvendor {
    /// The best order at each radius.
    pub fn solve(self, job: &Job, table: Table, radii: &[f64]) -> Result<Vec<Decision>> {
        let demands = Scenarios::new(job, table)?;
        let cost = 100 * radii.len() * demands.len();
        job.map(cost, radii.iter(), |radius| self.bisect(job, &demands, *radius))
    }

    fn bisect(self, job: &Job, demands: &Scenarios, radius: f64) -> Result<Decision> {
        if self.slope(demands, radius, 0.0) >= 0.0 {
            return Ok(Decision { values: vec![0.0], gap: 0.0 });
        }
        let (least, most) = demands.ranges()[0];
        let (mut low, mut high) = (0.0, (most + radius).max(0.0));
        let resolution = high.next_up() - high;
        while high - low > resolution {
            job.check()?;
            let middle = (low + high) / 2.0;
            *if self.slope(demands, radius, middle) < 0.0 { &mut low } else { &mut high } = middle;
        }
        // The optimum is in the bracket, give or take the rounding of the losses.
        let rounding = 4.0 * f64::EPSILON * (most.max(-least) + radius);
        let gap = self.underage.max(self.overage) * (high - low + rounding);
        Ok(Decision { values: vec![high], gap })
    }

    /// The slope of the risk just above `order`: the tilted mean of the losses' slopes.
    fn slope(self, demands: &Scenarios, radius: f64, order: f64) -> f64 {
        let loss_and_slope = |demand: &f64| {
            let short = self.underage * (demand - order + radius);
            let spare = self.overage * (order - demand + radius);
            if short > spare { (short, -self.underage) } else { (spare, self.overage) }
        };
        let (losses, slopes): (Vec<f64>, Vec<f64>) =
            demands.columns[0].iter().map(loss_and_slope).unzip();
        let (_, weights) = tilted(&losses, &demands.probabilities, self.alpha);
        weights.iter().zip(slopes).map(|(weight, slope)| weight * slope).sum()
    }
}
