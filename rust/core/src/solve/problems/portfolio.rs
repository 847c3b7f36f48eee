//! What the problems in a weighted sum z·ξ of the columns share.

use crate::Result;
use crate::parallel::Job;
use crate::solve::program::{Measure, Program};
use crate::solve::scenarios::Scenarios;
use crate::solve::search::{Search, ShortCut};
use crate::solve::{Decision, Line, Norm, Region, Table};

/// Where the weights z may lie, and the norm of them that the radius multiplies.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Portfolio<'a> {
    pub region: &'a Region,
    pub norm: Norm,
}

/// The loss z·ξ itself.
pub(super) const IDENTITY: [Line; 1] = [Line { slope: 1.0, intercept: 0.0 }];

/// A portfolio on one table, whose values are at most 1 in size.
pub(super) struct Prepared {
    pub scenarios: Scenarios,
    pub sizes: Vec<f64>,
    /// The unit of the scenarios.
    pub unit: f64,
    /// What was taken out of every z·ξ, in that unit.
    common_sum: f64,
    region: Region,
    norm: Norm,
}

impl Portfolio<'_> {
    pub(super) fn prepare(self, job: &Job, table: Table) -> Result<Prepared> {
        let (region, mut scenarios) = (self.region.tightened()?, Scenarios::new(job, table)?);
        let ranges = scenarios.ranges();
        // Under a budget, what all columns have in common adds the same to every decision's sum.
        let common = match region.budget {
            Some(_) => median(scenarios.centres()),
            None => 0.0,
        };
        let reaches = ranges.iter().map(|(low, high)| (high - common).max(common - low));
        let unit = Some(reaches.fold(0.0, f64::max)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        let sizes = scenarios.standardise(job, &vec![common; ranges.len()], unit)?;
        let common_sum = common / unit * region.budget.unwrap_or(0.0);
        Ok(Prepared { sizes, scenarios, unit, common_sum, region, norm: self.norm })
    }
}

impl Prepared {
    /// The best weights at each radius. `lines` and `measure` are in the unit of the scenarios.
    pub fn solve(
        &self,
        job: &Job,
        lines: &[Line],
        measure: Measure,
        radii: &[f64],
        short_cut: ShortCut,
    ) -> Result<Vec<Decision>> {
        let Self { scenarios, sizes, region, norm, unit, .. } = self;
        let mut decisions: Vec<Decision> = Vec::with_capacity(radii.len());
        for radius in radii {
            let radius = (radius / unit).min(1e100);
            let (lines, level, radius) = self.without_constants(lines, radius);
            let (lines, norm, penalised) = (&lines, *norm, sizes.len());
            let program = Program { scenarios, sizes, lines, measure, norm, penalised, radius };
            let search = Search { job, program, region, steps: &self.steps(radius), short_cut };
            let Decision { values, gap } =
                search.run(decisions.last().map(|last| &*last.values))?;
            decisions.push(Decision { values, gap: (gap + 1e-15 * level.abs()) * unit });
        }
        Ok(decisions)
    }

    /// Moves what no decision changes into the intercepts, and takes out their highest, so that
    /// it costs no digits. Returns the lines, that level, and the radius that is left.
    fn without_constants(&self, lines: &[Line], radius: f64) -> (Vec<Line>, f64, f64) {
        let is_long = self.region.lower.iter().all(|low| *low >= 0.0);
        let fixed_norm = self.region.budget.filter(|_| is_long && self.norm == Norm::Sum);
        let intercept = |line: &Line| {
            let moved = radius * line.slope.abs() * fixed_norm.unwrap_or(0.0);
            line.intercept + line.slope * self.common_sum + moved
        };
        let level = lines.iter().map(intercept).fold(f64::MIN, f64::max);
        let lowered =
            |line: &Line| Line { intercept: (intercept(line) - level).max(-1e100), ..*line };
        (
            lines.iter().map(lowered).collect(),
            level,
            if fixed_norm.is_some() { 0.0 } else { radius },
        )
    }

    /// A usual size of each weight. That of a column much larger than most is smaller.
    fn steps(&self, radius: f64) -> Vec<f64> {
        let Region { lower, upper, budget } = &self.region;
        let nearest = self.region.clamp(vec![0.0; lower.len()]);
        let widest = lower.iter().zip(upper).map(|(low, high)| high - low).fold(0.0, f64::max);
        let needed = budget.unwrap_or(0.0).abs().max(Norm::Largest.of(&nearest));
        let usual = [needed, widest.min(1.0)].into_iter().find(|size| *size > 0.0).unwrap_or(1.0);
        let middle = median(self.sizes.clone()) + radius;
        let share =
            |size: &f64| if middle > 0.0 { (middle / (size + radius)).min(1.0) } else { 1.0 };
        self.sizes.iter().map(|size| usual * share(size)).collect()
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
