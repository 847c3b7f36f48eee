//! Coefficients z and an intercept c with the least plain risk of |y − x·z − c|, plus
//! radius·‖(z, −1)‖.
//!
//! The target is one more column, whose coefficient is fixed at −1, and the intercept is the
//! coefficient of a column of ones that the norm leaves out.

use crate::Result;
use crate::parallel::Job;
use crate::solve::aligned::Aligned;
use crate::solve::linalg::inner;
use crate::solve::program::{Measure, Program};
use crate::solve::scenarios::Scenarios;
use crate::solve::search::Search;
use crate::solve::{Decision, Line, Norm, Region, Table};

const ABSOLUTE: [Line; 2] =
    [Line { slope: 1.0, intercept: 0.0 }, Line { slope: -1.0, intercept: 0.0 }];

/// A regression of the last column on the others.
#[derive(Clone, Copy)]
pub struct Regression {
    /// The aversion.
    pub alpha: f64,
    /// The norm of (z, −1) that the radius multiplies.
    pub norm: Norm,
    /// Whether to fit c.
    pub intercept: bool,
}

impl Regression {
    /// At each radius, the coefficients and then any intercept.
    pub fn solve(self, job: &Job, table: Table, radii: &[f64]) -> Result<Vec<Decision>> {
        let mut scenarios = Scenarios::new(job, table)?;
        let (ranges, width) = (scenarios.ranges(), scenarios.columns.len());
        // The intercept is outside the norm, so centring changes nothing else.
        let centres = if self.intercept { scenarios.centres() } else { vec![0.0; width] };
        let reaches = ranges.iter().zip(&centres).map(|((low, high), c)| (high - c).max(c - low));
        let unit = Some(reaches.fold(0.0, f64::max)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        let mut sizes = scenarios.standardise(job, &centres, unit)?;
        if self.intercept {
            scenarios.columns.push(Aligned::filled(1.0, scenarios.len()));
            sizes.push(1.0);
        }
        let target = width - 1;
        let side =
            |open: f64| (0..sizes.len()).map(|j| if j == target { -1.0 } else { open }).collect();
        let region =
            Region { lower: side(f64::NEG_INFINITY), upper: side(f64::INFINITY), budget: None };

        let solve = |radius: &f64| {
            let program = Program {
                scenarios: &scenarios,
                sizes: &sizes,
                lines: &ABSOLUTE,
                measure: Measure::Entropic { alpha: (self.alpha * unit).min(1e100) },
                norm: self.norm,
                penalised: width,
                radius: (radius / unit).min(1e100),
            };
            let (steps, short_cut) =
                (&steps(&program), &|_: &Program, _: &Region, _: &[f64]| Ok(None));
            let Decision { mut values, gap } =
                Search { job, program, region: &region, steps, short_cut }.run(None)?;
            let rounding: f64 =
                values.iter().zip(&centres).map(|(z, c)| 1e-15 * (z * c).abs()).sum();
            if self.intercept {
                values[width] = values[width] * unit - inner(&values[..width], &centres);
            }
            values.remove(target);
            Ok(Decision { values, gap: gap * unit + rounding })
        };
        job.map(100 * radii.len() * table.rows.len(), radii.iter(), solve)
    }
}

/// The coefficient with which each column alone would be as large as the target.
fn steps(program: &Program) -> Vec<f64> {
    let size =
        |j: usize| program.sizes[j] + if j < program.penalised { program.radius } else { 0.0 };
    let step = |j: usize| size(program.penalised - 1) / size(j);
    (0..program.sizes.len()).map(|j| if step(j).is_normal() { step(j) } else { 1.0 }).collect()
}
