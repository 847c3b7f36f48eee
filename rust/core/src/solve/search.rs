//! Minimising a program at each of some radii, in a region that may be open.
//!
//! The methods need a finite region, so they work in a box around a small feasible decision. The
//! box grows until the answer is proved in one much wider than the answer itself.

use super::newton::{Newton, Objective};
use super::program::{Answer, Measure, Program, Valued, gross};
use super::{Norm, Region, interior};
use crate::parallel::Job;
use crate::{Error, Result};

/// Half the width of a box, in steps.
const REACH: f64 = 100.0;
/// Gaps as shares of the losses' scale: one that ends the search, and the most that is returned.
const TIGHT: f64 = 1e-10;
const ACCEPTED: f64 = 1e-7;
/// A risk that still falls this far beyond every scale of the problem falls for ever.
const HORIZON: f64 = 1e12;

/// The best decision at one radius.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The decision itself.
    pub values: Vec<f64>,
    /// A proved bound on its risk less the optimum. On a side with no bound, the proof reaches
    /// 100 times as far as the answer.
    pub gap: f64,
}

/// A faster way to an answer, from a start in a finite region. It may decline, or fall short.
pub(super) type ShortCut<'a> = &'a dyn Fn(&Program, &Region, &[f64]) -> Result<Option<Answer>>;

/// Newton's method, for a program that is `objective` plus the penalty.
pub(super) fn by_newton<O: Objective>(
    job: &Job,
    objective: &O,
    program: &Program,
    region: &Region,
    start: &[f64],
) -> Result<Option<Answer>> {
    let newton = Newton { job, objective, region, norm: program.norm, radius: program.radius };
    if !newton.applies() {
        return Ok(None);
    }
    let mut point = objective.at(job, start.to_vec())?;
    if region.budget.is_none() && newton.value(&point) > 0.0 {
        // The kink at 0 is easier to leave than to reach.
        let nearest = objective.at(job, region.clamp(vec![0.0; start.len()]))?;
        if newton.value(&nearest) < newton.value(&point) {
            point = nearest;
        }
    }
    let point = newton.solve(point)?;
    let (value, plane) = (newton.value(&point), newton.plane(&point));
    Ok(Some(Answer {
        point: Valued { value, scale: point.scale, decision: point.decision },
        plane,
    }))
}

pub(super) struct Search<'a> {
    pub job: &'a Job<'a>,
    pub program: Program<'a>,
    pub region: &'a Region,
    /// A usual size of each decision.
    pub steps: &'a [f64],
    pub short_cut: ShortCut<'a>,
}

impl Search<'_> {
    /// The best decision. `guess` is a feasible one to start from.
    pub fn run(&self, guess: Option<&[f64]>) -> Result<Decision> {
        let origin = self.origin();
        let mut start = guess.unwrap_or(&origin).to_vec();
        let mut growth = (self.distance(&origin, &start) / REACH * 2.0).max(1.0);
        loop {
            let steps: Vec<f64> = self.steps.iter().map(|step| step * growth).collect();
            let answer = self.solve_in_box(&origin, &steps, &start)?;
            let distance = self.distance(&origin, &answer.point.decision);
            let around = self.region.near(&origin, self.steps, REACH * distance.max(growth));
            let doubt = self.doubt(&answer, &around, &steps);
            let is_far = distance > growth * REACH / 10.0;
            if doubt <= if is_far { TIGHT } else { ACCEPTED } {
                return Ok(self.proved(answer, around));
            }
            if !is_far {
                return Err(Error::Solver(format!(
                    "the native solver could only prove its answer to within {doubt:.1e} of the \
                     size of the losses. Put the columns in like units, tighten the bounds, or \
                     use solver=\"clarabel\"."
                )));
            }
            start = answer.point.decision;
            if distance > self.horizon() {
                return Err(Error::Input(format!(
                    "the problem is unbounded: the risk keeps falling as the decision grows (to \
                     {:.1e} so far). Add bounds or constraints, or raise the radius.",
                    Norm::Largest.of(&start)
                )));
            }
            growth = distance;
        }
    }

    /// A small feasible decision.
    fn origin(&self) -> Vec<f64> {
        let mut origin = self.region.clamp(vec![0.0; self.steps.len()]);
        let longest = Norm::Largest.of(self.steps);
        self.region.rebalance(&mut origin, |j| (self.steps[j] / longest).max(1e-100).powi(2));
        origin
    }

    /// The most steps by which any entry differs.
    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let moves = from.iter().zip(to).zip(self.steps);
        moves.map(|((a, b), step)| (a - b).abs() / step).fold(0.0, f64::max)
    }

    fn solve_in_box(&self, origin: &[f64], steps: &[f64], start: &[f64]) -> Result<Answer> {
        let region = self.region.near(origin, steps, REACH);
        let by_interior = |is_careful: bool| {
            interior::minimise(self.job, &self.program, &region, origin, steps, is_careful)
        };
        let (mut best, untried) = match (self.short_cut)(&self.program, &region, start)? {
            Some(answer) => (answer, &[false, true][..]),
            None => (by_interior(false)?, &[true][..]),
        };
        for &is_careful in untried {
            if self.doubt(&best, &region, steps) <= TIGHT {
                break;
            }
            best.absorb(by_interior(is_careful)?, &region);
        }
        Ok(best)
    }

    /// The gap in a finite region, as a share of the losses' scale.
    fn doubt(&self, answer: &Answer, region: &Region, steps: &[f64]) -> f64 {
        let gap = answer.point.value - answer.plane.floor(region);
        gap / (answer.point.value.abs() + answer.point.scale + self.program.unit(steps))
    }

    /// The decision with its gap, which reaches every finite bound.
    fn proved(&self, Answer { point, plane }: Answer, mut around: Region) -> Decision {
        let sides =
            [(&mut around.lower, &self.region.lower), (&mut around.upper, &self.region.upper)];
        for (end, bound) in sides.into_iter().flat_map(|(ends, bounds)| ends.iter_mut().zip(bounds))
        {
            *end = if bound.is_finite() { *bound } else { *end };
        }
        let rounding = 1e-15 * (point.value.abs() + gross(&point.decision, self.program.sizes));
        let gap = (point.value - plane.floor(&around)).max(0.0) + rounding;
        Decision { values: point.decision, gap }
    }

    /// The steps beyond which no bound, kink or curvature is left to stop a fall.
    fn horizon(&self) -> f64 {
        let curvature = match self.program.measure {
            Measure::Entropic { alpha } if alpha > 0.0 => alpha.recip(),
            _ => 0.0,
        };
        let kinks = self.program.lines.iter().map(|line| line.intercept.abs());
        let of_losses = kinks.fold(curvature, f64::max) / self.program.unit(self.steps);
        let bounds = self.region.lower.iter().chain(&self.region.upper);
        let of_bounds = bounds.zip(self.steps.iter().cycle()).map(|(b, step)| b.abs() / step);
        let furthest = of_bounds.filter(|steps| steps.is_finite()).fold(of_losses, f64::max);
        (HORIZON * furthest.max(1.0)).min(1e60)
    }
}
