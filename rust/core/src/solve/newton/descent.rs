//! The steps of the method: each minimises a quadratic model, and then searches along the line.

use super::certificate::steepest;
use super::curvature::Curvature;
use super::objective::{Objective, Point};
use super::penalised::Newton;
use super::quadratic;
use crate::Result;
use crate::solve::linalg::inner;
use crate::solve::{Norm, Region};

/// The gap aimed for, in units of the objective's scale.
const TARGET: f64 = 1e-11;
/// Steps in a row that may lower neither the value nor the gap.
const STALLS: usize = 8;
/// A Hessian is kept for as long as each step leaves less than this share of the gap.
const BRISK: f64 = 0.2;
impl<O: Objective> Newton<'_, O> {
    pub(super) fn descend(&self, mut point: Point<O::Memo>) -> Result<Point<O::Memo>> {
        let (mut best, mut best_gap) = (point.clone(), self.gap(&point));
        let (mut steps, mut stalls, mut curvature) = (0, 0, None);
        while !self.is_solved(&best, best_gap)
            && stalls <= STALLS
            && self.objective.is_promising(&point, steps)
        {
            self.job.check()?;
            let (step, slope) = self.direction(&point, &mut curvature)?;
            let Some(next) = self.search_line(&point, &step, slope)? else { break };
            let fell = self.value(&next) < self.value(&point) - self.noise(&point);
            let gap = self.gap(&next);
            stalls = if fell || gap < 0.9 * best_gap { 0 } else { stalls + 1 };
            let is_brisk = gap < BRISK * best_gap;
            curvature = curvature.filter(|_| is_brisk).and_then(|old| old.updated(&point, &next));
            (point, steps) = (next, steps + 1);
            if gap < best_gap {
                (best, best_gap) = (point.clone(), gap);
            }
        }
        Ok(best)
    }

    pub(super) fn is_solved(&self, point: &Point<O::Memo>, gap: f64) -> bool {
        gap <= TARGET * point.scale + self.noise(point)
    }

    fn is_curved(&self) -> bool {
        self.norm == Norm::Length && self.radius > 0.0
    }

    /// A step that stays in the region, and the slope of the objective along it.
    /// Uses the `curvature` if it serves, and leaves there the one that it used.
    fn direction(
        &self,
        point: &Point<O::Memo>,
        curvature: &mut Option<Curvature>,
    ) -> Result<(Vec<f64>, f64)> {
        let (z, Region { lower, upper, budget }) = (&point.decision, self.region);
        if self.is_curved() && Norm::Length.of(z) == 0.0 {
            return Ok(self.leave_zero(point));
        }
        let (free, gradient) = self.region.unheld(z, &self.gradient(point));
        let mut step = vec![0.0; z.len()];
        if free.is_empty() {
            return Ok((step, 0.0));
        }
        let pick = |of: &dyn Fn(usize) -> f64| free.iter().map(|j| of(*j)).collect::<Vec<_>>();
        let (slopes, widths) = (pick(&|j| gradient[j]), pick(&|j| upper[j] - lower[j]));
        let own = match curvature.take().and_then(|old| old.narrowed(&free)) {
            Some(kept) => kept.hessian,
            None => self.objective.hessian(self.job, point, &free)?,
        };
        let mut hessian = self.with_penalty(own.clone(), point, &free);
        *curvature = Some(Curvature { among: free.clone(), hessian: own });
        damp(&mut hessian, &slopes, &widths);
        let room = Region {
            lower: pick(&|j| lower[j] - z[j]),
            upper: pick(&|j| upper[j] - z[j]),
            budget: budget.map(|_| 0.0),
        };
        let moves = quadratic::minimise(self.job, &hessian, &slopes, &room)?;
        free.iter().zip(&moves).for_each(|(j, change)| step[*j] = *change);
        Ok((step, inner(&slopes, &moves)))
    }

    /// The steepest step from the kink of the length. Values only fall, so none returns there.
    fn leave_zero(&self, point: &Point<O::Memo>) -> (Vec<f64>, f64) {
        let (pull, Region { lower, upper, .. }) = (steepest(point, self.region), self.region);
        let room = |(j, pull): (usize, &f64)| if *pull < 0.0 { lower[j] } else { upper[j] } / pull;
        let moving = pull.iter().enumerate().filter(|(_, pull)| **pull != 0.0);
        let reach = moving.map(room).fold(f64::INFINITY, f64::min);
        let step: Vec<f64> = pull.iter().map(|pull| pull * reach).collect();
        let slope = inner(&point.gradient, &step) + self.radius * Norm::Length.of(&step);
        (step, slope)
    }

    /// Adds the Hessian of the length: radius·(I − uuᵀ)/‖z‖, where u = z/‖z‖.
    fn with_penalty(
        &self,
        mut hessian: Vec<f64>,
        point: &Point<O::Memo>,
        free: &[usize],
    ) -> Vec<f64> {
        if self.is_curved() {
            let length = Norm::Length.of(&point.decision);
            let unit: Vec<f64> = free.iter().map(|j| point.decision[*j] / length).collect();
            let bend = self.radius / length;
            for (i, row) in hessian.chunks_mut(free.len()).enumerate() {
                row.iter_mut().zip(&unit).for_each(|(entry, u)| *entry -= bend * unit[i] * u);
                row[i] += bend;
            }
        }
        hessian
    }
}

/// Gives flat directions a curvature that sends them to a bound, and fades at the optimum.
fn damp(hessian: &mut [f64], slopes: &[f64], widths: &[f64]) {
    let falls = slopes.iter().zip(widths).map(|(slope, width)| slope.abs() * width);
    let damping = 1e-4 * falls.fold(1e-30, f64::max);
    for (entry, width) in hessian.iter_mut().step_by(slopes.len() + 1).zip(widths) {
        *entry = entry.max(0.0) + damping / (width * width).max(1e-200);
    }
}
