//! Weights z with the least EVaR of z·ξ, plus radius·‖z‖.
//!
//! EVaR is the least over α of the plain risk plus −ln(1 − level)/α.

use std::cell::Cell;

use super::linear::{Risk, linear};
use super::portfolio::{IDENTITY, Portfolio, Prepared};
use crate::Result;
use crate::parallel::Job;
use crate::solve::linalg::inner;
use crate::solve::newton::{Objective, Point};
use crate::solve::program::{Measure, gross};
use crate::solve::search::by_newton;
use crate::solve::tilt::tilted;
use crate::solve::{Decision, Table};

/// The best weights at each radius, for a `level` from 0 to 1.
pub fn minimum_evar(
    job: &Job,
    table: Table,
    portfolio: Portfolio,
    level: f64,
    radii: &[f64],
) -> Result<Vec<Decision>> {
    // At the ends EVaR is the mean and the largest loss.
    if level < 1e-40 || level == 1.0 {
        return linear(job, table, portfolio, level.floor() * f64::MAX, radii);
    }
    let prepared = portfolio.prepare(job, table)?;
    let evar = Evar { prepared: &prepared, level, last_alpha: Cell::new(None) };
    prepared.solve(job, &IDENTITY, Measure::Evar { level }, radii, &|program, region, start| {
        by_newton(job, &evar, program, region, start)
    })
}

struct Evar<'a> {
    prepared: &'a Prepared,
    level: f64,
    /// Where the next search for α starts.
    last_alpha: Cell<Option<f64>>,
}

#[derive(Clone)]
struct Memo {
    /// The best α, which is huge where EVaR is the largest loss.
    alpha: f64,
    losses: Vec<f64>,
    weights: Vec<f64>,
}

impl Evar<'_> {
    fn risk_at(&self, alpha: f64) -> Risk<'_> {
        Risk { prepared: self.prepared, alpha }
    }
}

impl Objective for Evar<'_> {
    type Memo = Memo;

    /// The gradient is that of the plain risk at the best α.
    fn at(&self, job: &Job, decision: Vec<f64>) -> Result<Point<Memo>> {
        let scenarios = &self.prepared.scenarios;
        let losses = scenarios.combine(job, &decision)?;
        let best = scenarios.evar(job, &losses, self.level, self.last_alpha.get())?;
        self.last_alpha.set(Some(best.alpha));
        let (value, alpha) = (best.value, best.alpha.min(1e200));
        let (_, weights) = tilted(&losses, &scenarios.probabilities, alpha);
        let (gradient, scale) =
            (scenarios.totals(job, &weights)?, gross(&decision, &self.prepared.sizes));
        Ok(Point { decision, value, gradient, scale, memo: Memo { alpha, losses, weights } })
    }

    /// α·(C − ccᵀ/v), where C is the tilted covariance of ξ, c = Cz and v = zᵀCz. The second term
    /// is what α saves by following the decision.
    fn hessian(&self, job: &Job, point: &Point<Memo>, chosen: &[usize]) -> Result<Vec<f64>> {
        let Memo { alpha, losses, weights } = &point.memo;
        let mut hessian = self.risk_at(*alpha).curvature(job, weights, &point.gradient, chosen)?;
        let mean = inner(&point.gradient, &point.decision);
        let excess: Vec<f64> = losses.iter().zip(weights).map(|(t, q)| q * (t - mean)).collect();
        let with_loss = self.prepared.scenarios.totals(job, &excess)?;
        let variance = inner(&with_loss, &point.decision);
        for (row, i) in hessian.chunks_mut(chosen.len()).zip(chosen) {
            let factor = alpha * with_loss[*i] / variance;
            row.iter_mut().zip(chosen).for_each(|(entry, j)| *entry -= factor * with_loss[*j]);
        }
        Ok(hessian)
    }

    fn is_promising(&self, point: &Point<Memo>, steps: usize) -> bool {
        point.scale > 0.0 && self.risk_at(point.memo.alpha).is_smooth(point.scale, steps)
    }
}
