//! The constraints that keep each scenario's ceiling ν + τ·ln(qᵢ/pᵢ) above each line.
//!
//! Tables have a row for each line k and a column for each scenario i. The multipliers λₖᵢ of a
//! scenario sum to its weight qᵢ.

use ndarray::{Array1, Array2, Axis, Zip};

use super::layout::Layout;
use super::pairs::Pairs;
use crate::parallel::Job;
use crate::simd::{LANES, Simd, sweep};
use crate::solve::linalg::inner;
use crate::solve::program::{Measure, Program, allowed_divergence};
use crate::solve::region::Plane;
use crate::{Result, dispatch};

/// From this temperature up, in units of the losses' spread, the risk is the mean to 14 digits.
const HOTTEST: f64 = 1e14;

pub(super) struct Lines<'a> {
    program: &'a Program<'a>,
    layout: Layout,
    /// Each line's slope in z·ξ and in the exposure, and its intercept: one column each.
    slopes: Array2<f64>,
    exposures: Array2<f64>,
    intercepts: Array2<f64>,
    probabilities: Array1<f64>,
    is_neutral: bool,
    /// The strength of each scenario's barrier, 1 on average. That of an unlikely one is weak.
    emphasis: Array1<f64>,
    pub pairs: Pairs,
}

/// The sum over the lines, for each scenario.
fn total(table: &Array2<f64>) -> Array1<f64> {
    table.sum_axis(Axis(0))
}

fn entries(vector: &Array1<f64>) -> &[f64] {
    vector.as_slice().expect("an owned vector is contiguous")
}

fn logarithms(values: &Array1<f64>) -> Array1<f64> {
    let mut logs = Vec::with_capacity(values.len() + LANES);
    dispatch!(|s| append_logarithms(s, entries(values), &mut logs));
    logs.truncate(values.len());
    logs.into()
}

#[inline(always)]
fn append_logarithms<S: Simd>(s: S, values: &[f64], logs: &mut Vec<f64>) {
    sweep(
        s,
        values,
        #[inline(always)]
        |value, _| logs.extend(value.ln().to_array()),
    );
}

impl<'a> Lines<'a> {
    /// Sets the level and the temperature so that every line has about the same slack.
    pub fn start(
        job: &Job,
        program: &'a Program<'a>,
        layout: Layout,
        variables: &mut [f64],
        unit: f64,
    ) -> Result<Self> {
        let column = |of: &dyn Fn(usize) -> f64| {
            Array2::from_shape_fn((program.lines.len(), 1), |(k, _)| of(k))
        };
        let mut lines = Self {
            program,
            layout,
            slopes: column(&|k| program.lines[k].slope),
            exposures: column(&|k| program.radius * program.lines[k].slope.abs()),
            intercepts: column(&|k| program.lines[k].intercept),
            probabilities: program.scenarios.probabilities.clone().into(),
            is_neutral: false,
            emphasis: Array1::default(0),
            pairs: Pairs::default(),
        };
        let heights = lines.heights(job, variables)?;
        let losses = heights.fold_axis(Axis(0), f64::MIN, |top, height| top.max(*height));
        let peak = losses.fold(f64::MIN, |top, loss| top.max(*loss));
        let spread = (peak - losses.mean().unwrap_or(peak)).max(peak.abs()).max(unit);
        let (temperature, growth) = match program.measure {
            Measure::Entropic { alpha } => (alpha.recip().min(HOTTEST * spread), alpha * spread),
            Measure::Evar { level } => (spread / allowed_divergence(level).sqrt(), f64::INFINITY),
        };
        lines.is_neutral = temperature >= HOTTEST * spread;
        // An unlikely scenario starts with as much of an even share as the measure could give it.
        let (even, growth) = ((losses.len() as f64).recip(), growth.exp());
        let weights = lines.probabilities.mapv(|p| (p * growth).min(even).max(p));
        let weights = &weights / weights.sum();
        let above_level = logarithms(&(&weights / &lines.probabilities)) * temperature;
        let level = peak + spread - above_level.fold(f64::MAX, |least, x| least.min(*x));
        let slack = above_level + level - heights;
        let closeness = slack.recip();
        let products = weights / total(&closeness);
        lines.pairs = Pairs { dual: closeness * &products, slack };
        lines.emphasis = &products / products.mean().unwrap_or(1.0);
        (variables[layout.level], variables[layout.temperature]) = (level, temperature);
        Ok(lines)
    }

    fn sums(&self, job: &Job, variables: &[f64]) -> Result<Array1<f64>> {
        Ok(self.program.scenarios.combine(job, variables)?.into())
    }

    fn heights(&self, job: &Job, variables: &[f64]) -> Result<Array2<f64>> {
        let raised = &self.intercepts + &self.exposures * variables[self.layout.exposure];
        Ok(&self.slopes * &self.sums(job, variables)? + raised)
    }

    /// KL(q, p), by a formula whose terms are all small when q is near p.
    fn divergence(&self, weights: &Array1<f64>) -> f64 {
        let ratios = weights / &self.probabilities;
        self.probabilities.dot(&(logarithms(&ratios) * &ratios - (&ratios - 1.0))).max(0.0)
    }

    /// The plane under the objective that the multipliers give, once they are made feasible.
    pub fn plane(&self, job: &Job, decision: &[f64], subgradient: &[f64]) -> Result<Plane> {
        let Program { scenarios, measure, norm, .. } = *self.program;
        let masses = total(&self.pairs.dual);
        let own = &masses / masses.sum();
        let (weights, cost) = match measure {
            _ if self.is_neutral => (self.probabilities.clone(), 0.0),
            Measure::Entropic { alpha } => {
                let cost = self.divergence(&own) / alpha;
                (own, cost)
            }
            Measure::Evar { level } => {
                // KL is convex and 0 at p, so this mixture is within the limit.
                let share = (allowed_divergence(level) / self.divergence(&own)).min(1.0);
                (own * share + &self.probabilities * (1.0 - share), 0.0)
            }
        };
        let duals = &self.pairs.dual * &(weights / masses);
        let mut slope = scenarios.totals(job, entries(&total(&(&duals * &self.slopes))))?;
        let allowed = (&duals * &self.exposures).sum();
        let shrink = (allowed / norm.dual().of(subgradient)).min(1.0);
        slope.iter_mut().zip(subgradient).for_each(|(slope, u)| *slope += shrink * u);
        let height = inner(&slope, decision) + (duals * &self.intercepts).sum() - cost;
        Ok(Plane { at: decision.to_vec(), height, slope })
    }

    pub fn linearised(&self, job: &Job, variables: &[f64]) -> Result<Linearised<'_>> {
        let (level, temperature) =
            (variables[self.layout.level], variables[self.layout.temperature]);
        let (stiffness, weights) = (self.pairs.stiffness(), total(&self.pairs.dual));
        let firmness = total(&stiffness);
        let shares = &stiffness / &firmness;
        let mean = |of_lines: &Array2<f64>| total(&(&shares * of_lines));
        let logs = logarithms(&(&weights / &self.probabilities));
        let ceilings = mean(&(self.heights(job, variables)? + &self.pairs.slack));
        let (slope, exposure) = (mean(&self.slopes), mean(&self.exposures));
        Ok(Linearised {
            lines: self,
            yielding: Zip::from(&weights)
                .and(&firmness)
                .map_collect(|q, d| q / (q + temperature * d)),
            miss: &logs * temperature + level - ceilings,
            extra_slopes: &self.slopes - &slope,
            extra_exposures: &self.exposures - &exposure,
            softness: stiffness.recip(),
            stiffness,
            firmness,
            shares,
            slope,
            exposure,
            logs,
            weights,
            temperature,
        })
    }
}

/// The lines' part of one Newton system.
///
/// A scenario acts as its mean line, under the shares of stiffness, held by two springs in
/// series: its slacks and the logarithm. The other lines only trade weight among themselves.
pub(super) struct Linearised<'a> {
    lines: &'a Lines<'a>,
    stiffness: Array2<f64>,
    softness: Array2<f64>,
    /// A scenario's total stiffness, and each line's share of it.
    firmness: Array1<f64>,
    shares: Array2<f64>,
    /// The part of a rise of the mean line that the slacks take up. The ceiling takes the rest.
    yielding: Array1<f64>,
    /// The mean line's slopes, and how much each line's exceed them.
    slope: Array1<f64>,
    exposure: Array1<f64>,
    extra_slopes: Array2<f64>,
    extra_exposures: Array2<f64>,
    weights: Array1<f64>,
    /// ln(q/p).
    logs: Array1<f64>,
    /// ν + τ·ln(q/p), less the ceiling that the slacks imply.
    miss: Array1<f64>,
    temperature: f64,
}

impl Linearised<'_> {
    /// About how much `miss` adds to the gap.
    pub fn lag(&self) -> f64 {
        let cost = |miss: f64| miss * (miss / self.temperature).min(1.0);
        Zip::from(&self.weights)
            .and(&self.miss)
            .fold(0.0, |sum, q, miss| sum + q * cost(miss.abs()))
    }

    /// Adds Σᵢ (wᵢ·ḡᵢḡᵢᵀ + Σₖ stiffnessₖᵢ·(gₖᵢ − ḡᵢ)(gₖᵢ − ḡᵢ)ᵀ), where g is the gradient of a
    /// line less its ceiling, and w the stiffness of the two springs.
    pub fn stiffen(&self, job: &Job, matrix: &mut [f64]) -> Result<()> {
        let (Lines { program, layout, .. }, size) = (self.lines, matrix.len().isqrt());
        let (scenarios, d) = (program.scenarios, layout.decisions);
        let springs = &self.yielding * &self.firmness;
        let trade = |a: &Array2<f64>, b: &Array2<f64>| total(&(&self.stiffness * a * b));
        let along_sums = &springs * &self.slope;

        let weights = &along_sums * &self.slope + trade(&self.extra_slopes, &self.extra_slopes);
        let all: Vec<usize> = (0..d).collect();
        let block = scenarios.products(job, &all, &vec![0.0; d], entries(&weights), 0.0)?;
        for (row, products) in matrix.chunks_mut(size).zip(block.chunks(d)) {
            row[..d].copy_from_slice(products);
        }

        let mut others = vec![(layout.level, Array1::from_elem(springs.len(), -1.0))];
        if let Measure::Evar { .. } = program.measure {
            others.push((layout.temperature, -&self.logs));
        }
        if program.radius > 0.0 {
            others.push((layout.exposure, self.exposure.clone()));
        }
        for (i, gradient) in &others {
            let mut with_sums = &along_sums * gradient;
            if *i == layout.exposure {
                with_sums += &trade(&self.extra_slopes, &self.extra_exposures);
                matrix[i * size + i] += trade(&self.extra_exposures, &self.extra_exposures).sum();
            }
            for (j, entry) in scenarios.totals(job, entries(&with_sums))?.into_iter().enumerate() {
                (matrix[i * size + j], matrix[j * size + i]) = (entry, entry);
            }
            let sprung = &springs * gradient;
            others.iter().for_each(|(j, other)| matrix[i * size + j] += sprung.dot(other));
        }
        Ok(())
    }

    /// The step towards products of `target` if no variable moved.
    pub fn aim(&self, target: f64, predictor: Option<&Pairs>) -> Pairs {
        let targets = (&self.lines.emphasis * target).insert_axis(Axis(0));
        let mut step = self.lines.pairs.aim(targets.view(), predictor);
        // More weight raises the ceiling, as does mending the miss, and both give back weight.
        let wanted = total(&step.dual);
        let granted = (&wanted - &self.miss * &self.firmness) * &self.yielding;
        step.trade(&(&self.shares * &(granted - wanted)), &self.softness);
        step
    }

    /// Adds the force on each variable of the objective, and of the multipliers after `step`.
    pub fn push(&self, job: &Job, step: &Pairs, force: &mut [f64]) -> Result<()> {
        let Lines { program, layout, pairs, slopes, exposures, .. } = self.lines;
        let duals = &pairs.dual + &step.dual;
        let on_lines = duals.sum_axis(Axis(1));
        force[layout.exposure] -= on_lines.dot(&exposures.column(0));
        force[layout.level] += on_lines.sum() - 1.0;
        if let Measure::Evar { level } = program.measure {
            force[layout.temperature] += total(&duals).dot(&self.logs) - allowed_divergence(level);
        }
        let gradient = program.scenarios.totals(job, entries(&total(&(duals * slopes))))?;
        force.iter_mut().zip(gradient).for_each(|(force, slope)| *force -= slope);
        Ok(())
    }

    /// Adds to `step` what follows from a change in the variables.
    pub fn follow(&self, job: &Job, step: &mut Pairs, change: &[f64]) -> Result<()> {
        let Layout { exposure, level, temperature, .. } = self.lines.layout;
        let (exposure, level, temperature) = (change[exposure], change[level], change[temperature]);
        let sums = self.lines.sums(job, change)?;
        // The mean line rises against the ceiling, and the scenario gains weight.
        let scenario = Zip::from(&sums).and(&self.slope).and(&self.exposure).and(&self.logs);
        let rise =
            scenario.map_collect(|u, a, e, log| a * u + e * exposure - level - log * temperature);
        let gained = rise * &self.firmness * &self.yielding;
        // A line that rises more than the mean one takes weight from the others.
        let line = Zip::from(&self.extra_slopes).and(&self.extra_exposures).and_broadcast(&sums);
        let mut gain = line.map_collect(|a, e, u| a * u + e * exposure);
        let line =
            Zip::from(&mut gain).and(&self.stiffness).and(&self.shares).and_broadcast(&gained);
        line.for_each(|gain, stiffness, share, gained| *gain = *gain * stiffness + share * gained);
        step.trade(&gain, &self.softness);
        Ok(())
    }
}
