//! The risk of the worst losses tᵢ = maxₖ aₖ·(z·ξᵢ) + bₖ + radius·|aₖ|·‖z‖.

use super::region::Plane;
use super::scenarios::Scenarios;
use super::tilt::tilted;
use super::{Norm, Region};
use crate::Result;
use crate::parallel::Job;

/// One line of a convex piecewise linear loss.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Line {
    pub slope: f64,
    pub intercept: f64,
}

/// Both are the largest mean loss under weights q, held near the probabilities p by KL(q, p).
#[derive(Clone, Copy)]
pub(super) enum Measure {
    /// The plain risk, which charges KL/α.
    Entropic { alpha: f64 },
    /// EVaR, which allows a KL of up to [`allowed_divergence`].
    Evar { level: f64 },
}

/// −ln(1 − level).
pub(super) fn allowed_divergence(level: f64) -> f64 {
    -(-level).ln_1p()
}

/// Σ |zⱼ| × the size of column j: what z·ξ would be if nothing cancelled.
pub(super) fn gross(decision: &[f64], sizes: &[f64]) -> f64 {
    decision.iter().zip(sizes).map(|(z, size)| z.abs() * size).sum()
}

#[derive(Clone, Copy)]
pub(super) struct Program<'a> {
    pub scenarios: &'a Scenarios,
    /// The root mean square of each column.
    pub sizes: &'a [f64],
    pub lines: &'a [Line],
    pub measure: Measure,
    pub norm: Norm,
    /// The norm is of this many of the first decisions.
    pub penalised: usize,
    pub radius: f64,
}

/// The objective at a decision.
#[derive(Clone)]
pub(super) struct Valued {
    pub decision: Vec<f64>,
    pub value: f64,
    /// The size of the losses there, which tolerances are shares of.
    pub scale: f64,
}

/// A solver's best point, and its best plane under the objective.
pub(super) struct Answer {
    pub point: Valued,
    pub plane: Plane,
}

impl Answer {
    /// Keeps the lower point, and the plane with the higher floor. A NaN never wins.
    pub fn absorb(&mut self, Self { point, plane }: Self, region: &Region) {
        if point.value < self.point.value || self.point.value.is_nan() {
            self.point = point;
        }
        let floor = self.plane.floor(region);
        if plane.floor(region) > floor || floor.is_nan() {
            self.plane = plane;
        }
    }
}

impl Program<'_> {
    /// The value of a line at z·ξ = `sum`, after the worst move against a norm of `exposure`.
    pub fn height(&self, line: Line, sum: f64, exposure: f64) -> f64 {
        line.slope * sum + line.intercept + self.radius * line.slope.abs() * exposure
    }

    /// The least size of a slope that is not 0, or 1 if there is none.
    pub fn gentlest(&self) -> f64 {
        let sizes = self.lines.iter().map(|line| line.slope.abs());
        sizes.filter(|size| *size > 0.0).reduce(f64::min).unwrap_or(1.0)
    }

    /// How much the loss changes when a decision moves by its step.
    pub fn unit(&self, steps: &[f64]) -> f64 {
        let changes = steps.iter().zip(self.sizes).map(|(step, size)| step * (size + self.radius));
        self.gentlest() * changes.fold(1e-100, f64::max)
    }

    pub fn at(&self, job: &Job, decision: Vec<f64>) -> Result<Valued> {
        let exposure = self.norm.of(&decision[..self.penalised]);
        let (mut losses, mut slopes) = (self.scenarios.combine(job, &decision)?, 0.0);
        for loss in &mut losses {
            let heights = self.lines.iter().map(|l| (self.height(*l, *loss, exposure), l.slope));
            let top = heights.fold((f64::MIN, 0.0), |a, b| if b.0 > a.0 { b } else { a });
            (*loss, slopes) = (top.0, slopes + top.1.abs());
        }
        let value = match self.measure {
            Measure::Entropic { alpha } => {
                tilted(&losses, &self.scenarios.probabilities, alpha).0.risk
            }
            Measure::Evar { level } => self.scenarios.evar(job, &losses, level, None)?.value,
        };
        let count = losses.len() as f64;
        let mean = losses.iter().sum::<f64>() / count;
        let spread = losses.iter().map(|loss| (loss - mean).abs()).sum::<f64>() / count;
        // A steep line that no scenario reaches must not set the scale. What cancels in a loss
        // counts only for the rounding that it leaves.
        let cancelled = mean.abs() + slopes / count * gross(&decision, self.sizes);
        Ok(Valued { decision, value, scale: spread + 1e-4 * cancelled })
    }
}
