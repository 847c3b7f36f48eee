//! A point of the method, and the step from it.

use super::layout::Layout;
use super::lines::Lines;
use super::pairs::Pairs;
use super::sides::{self, Sides};
use crate::Result;
use crate::parallel::Job;
use crate::solve::Region;
use crate::solve::linalg::Factor;
use crate::solve::program::{Measure, Program, Valued};
use crate::solve::region::Plane;

/// The share of the way to the nearest boundary that a step may go.
const CAUTION: f64 = 0.99;

/// How a step trades speed for digits.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// The least share of the complementarity that it aims to leave.
    pub least_share: f64,
    /// How often it solves its system, each time for the rounding errors of the last.
    pub passes: usize,
}

/// The variables, with the slack and the multiplier of every constraint.
pub(super) struct State<'a> {
    job: &'a Job<'a>,
    program: &'a Program<'a>,
    region: &'a Region,
    steps: &'a [f64],
    layout: Layout,
    variables: Vec<f64>,
    /// The variables that move.
    free: Vec<usize>,
    lines: Lines<'a>,
    sides: Sides,
    /// How many times as strong a side's barrier is as a line's, lest the many drown the few.
    side_weight: f64,
}

/// A change in all of a [`State`].
struct Step {
    variables: Vec<f64>,
    lines: Pairs,
    sides: sides::Step,
}

impl<'a> State<'a> {
    /// A strictly feasible point near `origin` and near the central path.
    pub fn start(
        job: &'a Job<'a>,
        program: &'a Program<'a>,
        region: &'a Region,
        origin: &[f64],
        steps: &'a [f64],
    ) -> Result<Self> {
        let d = origin.len();
        let layout = Layout { decisions: d, exposure: d, level: d + 1, temperature: d + 2 };
        let Region { lower, upper, .. } = region.near(origin, steps, 1.0);
        let (least, most): (f64, f64) = (lower.iter().sum(), upper.iter().sum());
        let spent = region.budget.filter(|_| most > least).map(|b| (b - least) / (most - least));
        let between = |(low, high): (&f64, &f64)| low + (high - low) * spent.unwrap_or(0.5);
        let mut variables = region.clamp(lower.iter().zip(&upper).map(between));
        let mut free: Vec<usize> = (0..d).filter(|j| region.is_inside(&variables, *j)).collect();
        variables.extend([0.0; 3]);

        let mut sides = Sides::default();
        for &j in &free {
            sides.require(vec![(j, 1.0)], -region.lower[j]);
            sides.require(vec![(j, -1.0)], region.upper[j]);
        }
        free.push(layout.level);
        if program.radius > 0.0 {
            let spare = program.norm.of(&steps[..program.penalised]);
            sides.bound_norm(
                program.norm,
                program.penalised,
                layout.exposure,
                spare,
                &mut variables,
            );
            free.extend([layout.exposure].into_iter().chain(d + 3..variables.len()));
        }
        if let Measure::Evar { .. } = program.measure {
            sides.require(vec![(layout.temperature, 1.0)], 0.0);
            free.push(layout.temperature);
        }
        let lines = Lines::start(job, program, layout, &mut variables, program.unit(steps))?;
        let side_weight = (program.scenarios.len() as f64 / sides.count().max(1.0)).max(1.0);
        sides.start(&variables, side_weight * lines.pairs.product() / lines.pairs.count());
        Ok(Self { job, program, region, steps, layout, variables, free, lines, sides, side_weight })
    }

    pub fn complementarity(&self) -> f64 {
        self.lines.pairs.product() + self.sides.product()
    }

    pub fn point(&self) -> Result<Valued> {
        let mut decision = self.region.clamp(self.variables.iter().copied());
        self.region.rebalance(&mut decision, |j| self.steps[j]);
        self.program.at(self.job, decision)
    }

    pub fn plane(&self) -> Result<Plane> {
        let subgradient = self.sides.subgradient(self.program.penalised);
        self.lines.plane(self.job, &self.variables[..self.layout.decisions], &subgradient)
    }

    /// Takes a step along the central path. False if rounding allows none.
    pub fn step(&mut self, pace: Pace) -> Result<bool> {
        let (job, size) = (self.job, self.variables.len());
        let lines = self.lines.linearised(job, &self.variables)?;
        let sides = self.sides.linearised();
        let mut matrix = vec![0.0; size * size];
        lines.stiffen(job, &mut matrix)?;
        sides.stiffen(&mut matrix);
        let summed = if self.region.budget.is_some() { self.layout.decisions } else { 0 };
        let factor = Factor::new(job, &matrix, &self.free, summed)?;

        // Newton's step towards products of `target`. A pass moves the variables so as to
        // balance the forces on them.
        let towards = |target: f64, predictor: Option<&Step>, passes: usize| -> Result<Step> {
            let mut step = Step {
                variables: vec![0.0; size],
                lines: lines.aim(target, predictor.map(|step| &step.lines)),
                sides: sides.aim(target * self.side_weight, predictor.map(|step| &step.sides)),
            };
            for _ in 0..passes {
                let mut force = vec![0.0; size];
                lines.push(job, &step.lines, &mut force)?;
                sides.push(&step.sides, &mut force);
                let change = factor.solve(&force);
                lines.follow(job, &mut step.lines, &change)?;
                sides.follow(&mut step.sides, &change);
                step.variables.iter_mut().zip(change).for_each(|(sum, change)| *sum += change);
            }
            Ok(step)
        };
        let room =
            |step: &Step| self.lines.pairs.room(&step.lines).min(self.sides.room(&step.sides));

        let (now, predictor) = (self.complementarity(), towards(0.0, None, 1)?);
        let length = room(&predictor).min(1.0);
        let predicted = self.lines.pairs.product_after(&predictor.lines, length)
            + self.sides.product_after(&predictor.sides, length);
        // The barrier must outlast the error that linearising the logarithm has left.
        let share = (predicted / now).powi(3).max(0.1 * lines.lag() / now);
        let wanted = now * share.max(pace.least_share).min(1.0);
        let barriers = self.lines.pairs.count() + self.side_weight * self.sides.count();
        let step = towards(wanted / barriers, Some(&predictor), pace.passes)?;
        let length = (CAUTION * room(&step)).min(1.0);
        if !(length > 0.0 && step.variables.iter().all(|change| change.is_finite())) {
            return Ok(false);
        }
        self.variables
            .iter_mut()
            .zip(&step.variables)
            .for_each(|(v, change)| *v += length * change);
        self.lines.pairs.advance(&step.lines, length);
        self.sides.advance(&step.sides, length);
        Ok(true)
    }
}
