//! The search along a step. It is steered by slopes, which keep their digits long after
//! differences of values have lost theirs.

use super::objective::{Objective, Point};
use super::penalised::Newton;
use crate::Result;
use crate::solve::Region;
use crate::solve::linalg::inner;

const TRIALS: usize = 60;

/// A share of the step, with the value and the slope there.
#[derive(Clone, Copy)]
struct Probe {
    length: f64,
    value: f64,
    slope: f64,
}

impl<O: Objective> Newton<'_, O> {
    /// A point along `step` near the minimum of that line, whose `slope` at the start is given.
    pub(super) fn search_line(
        &self,
        from: &Point<O::Memo>,
        step: &[f64],
        slope: f64,
    ) -> Result<Option<Point<O::Memo>>> {
        if slope.is_nan() || slope >= 0.0 {
            return Ok(None);
        }
        let (start, noise) =
            (Probe { length: 0.0, value: self.value(from), slope }, self.noise(from));
        let (mut near, mut far) = (start, start);
        let (mut length, mut fallback) = (1.0, None);
        for _ in 0..TRIALS {
            let point = self.objective.at(self.job, self.moved(&from.decision, step, length))?;
            let here = Probe { length, value: self.value(&point), slope: self.slope(&point, step) };
            let fell = here.value <= start.value + 1e-4 * length * start.slope + noise;
            let is_flat = here.slope.abs() <= -0.5 * start.slope;
            if fell && (is_flat || (here.slope <= 0.0 && length == 1.0)) {
                return Ok(Some(point));
            }
            if fell && here.slope < 0.0 {
                (near, fallback) = (here, Some(point));
            } else {
                far = here;
            }
            length = between(near, far, noise);
        }
        Ok(fallback)
    }

    /// The budget's multiplier is taken out, since a step sums to 0 only up to rounding.
    fn slope(&self, point: &Point<O::Memo>, step: &[f64]) -> f64 {
        inner(&self.region.unheld(&point.decision, &self.gradient(point)).1, step)
    }

    fn moved(&self, from: &[f64], step: &[f64], length: f64) -> Vec<f64> {
        let Region { lower, upper, .. } = self.region;
        let moved = from.iter().zip(step).enumerate().map(|(j, (z, d))| match length * d {
            // Rounding must not leave a decision just short of the bound that it was sent to.
            change if change == upper[j] - z => upper[j],
            change if change == lower[j] - z => lower[j],
            change => z + change,
        });
        self.region.clamp(moved)
    }
}

/// Where the two tangents cross, which is exact for a kink. Halfway if rounding hides that.
fn between(near: Probe, far: Probe, noise: f64) -> f64 {
    let width = far.length - near.length;
    let bend = (far.slope - near.slope) * width;
    let crossing = (near.value - far.value + far.slope * width) / bend;
    let is_trusted = crossing.is_finite() && bend > 100.0 * noise;
    near.length + width * if is_trusted { crossing.clamp(0.02, 0.98) } else { 0.5 }
}
