//! Weights z with the least plain risk of maxₖ aₖ·(z·ξ) + bₖ + radius·|aₖ|·‖z‖.

use super::Portfolio;
use crate::Result;
use crate::parallel::Job;
use crate::solve::program::Measure;
use crate::solve::{Decision, Line, Table};

/// The best weights at each radius.
pub fn piecewise_linear(
    job: &Job,
    table: Table,
    portfolio: Portfolio,
    alpha: f64,
    lines: &[Line],
    radii: &[f64],
) -> Result<Vec<Decision>> {
    let prepared = portfolio.prepare(job, table)?;
    let steepest = lines.iter().map(|line| line.slope.abs()).fold(1e-100, f64::max);
    let unit = prepared.unit * steepest;
    let scaled =
        |line: &Line| Line { slope: line.slope / steepest, intercept: line.intercept / unit };
    let lines: Vec<Line> = lines.iter().map(scaled).collect();
    let measure = Measure::Entropic { alpha: (alpha * unit).min(1e100) };
    let mut decisions = prepared.solve(job, &lines, measure, radii, &|_, _, _| Ok(None))?;
    decisions.iter_mut().for_each(|decision| decision.gap *= steepest);
    Ok(decisions)
}
