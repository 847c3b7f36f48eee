//! Weights z with the least plain risk of z·ξ, plus radius·‖z‖.

use std::rc::Rc;

use super::portfolio::{IDENTITY, Portfolio, Prepared};
use crate::Result;
use crate::parallel::Job;
use crate::solve::aligned::Aligned;
use crate::solve::newton::{NEGLIGIBLE, Objective, Point};
use crate::solve::program::{Measure, gross};
use crate::solve::scenarios::Pooled;
use crate::solve::search::by_newton;
use crate::solve::{Decision, Table};

/// The best weights at each radius.
pub fn linear(
    job: &Job,
    table: Table,
    portfolio: Portfolio,
    alpha: f64,
    radii: &[f64],
) -> Result<Vec<Decision>> {
    let prepared = portfolio.prepare(job, table)?;
    let alpha = (alpha * prepared.unit).min(1e100);
    let risk = Risk { prepared: &prepared, alpha };
    prepared.solve(job, &IDENTITY, Measure::Entropic { alpha }, radii, &|program, region, start| {
        by_newton(job, &risk, program, region, start)
    })
}

/// The plain risk of z·ξ.
pub(super) struct Risk<'a> {
    pub prepared: &'a Prepared,
    pub alpha: f64,
}

impl Risk<'_> {
    /// α times the covariance of ξ under the tilted `weights`, whose mean is `means`.
    pub fn curvature(
        &self,
        job: &Job,
        weights: &[f64],
        means: &[f64],
        chosen: &[usize],
    ) -> Result<Vec<f64>> {
        let scenarios = &self.prepared.scenarios;
        let mut hessian = scenarios.products(job, chosen, means, weights, NEGLIGIBLE)?;
        hessian.iter_mut().for_each(|entry| *entry *= self.alpha);
        Ok(hessian)
    }

    /// A risk that is nearly the largest loss is nearly kinked, and left to the other method.
    pub fn is_smooth(&self, scale: f64, steps: usize) -> bool {
        steps < 40 && self.alpha * scale < 1e4
    }
}

impl Objective for Risk<'_> {
    /// The tilted weights.
    type Memo = Rc<Aligned>;

    fn at(&self, job: &Job, decision: Vec<f64>) -> Result<Point<Self::Memo>> {
        let Pooled { risk, weights, means } =
            self.prepared.scenarios.pooled(job, &decision, self.alpha)?;
        let scale = gross(&decision, &self.prepared.sizes);
        Ok(Point { decision, value: risk, gradient: means, scale, memo: weights })
    }

    fn hessian(&self, job: &Job, point: &Point<Self::Memo>, chosen: &[usize]) -> Result<Vec<f64>> {
        self.curvature(job, &point.memo, &point.gradient, chosen)
    }

    fn is_promising(&self, point: &Point<Self::Memo>, steps: usize) -> bool {
        self.is_smooth(point.scale, steps)
    }
}
