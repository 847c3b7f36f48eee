//! Shapes and scales drawn from the evidence, and the point at which they are spliced.

use std::sync::Arc;

use super::evidence::Evidence;
use super::strata::{DRAWS, Lattice, Strata};
use crate::simd::LANES;
use crate::tail::prior::{HAZARDS, Prior, Shape, Table, node_below};
use crate::tail::sample::{Row, Sample, Spacings};

/// Steepness is the rise from the splice point to where the cumulative hazard is higher by this.
const LOOKAHEAD: f64 = 3.0;
/// Close to a bound the largest losses tell more than any shape. Between these two tail indices,
/// the splice point moves up to the second largest.
const NEAR_A_BOUND: (f64, f64) = (-0.25, -0.75);

/// No draw may rule out the largest loss: it expects about this many of that size, or more.
const LEAST_EXPECTED: f64 = 1e-3;
const MANY_AT_THE_TOP: f64 = 30.0;

/// The cumulative hazard by which every draw reaches the largest loss.
pub(super) fn farthest(spacings: &Spacings) -> f64 {
    spacings.bins[0].hazards.0 - LEAST_EXPECTED.ln()
}

/// A shape, by its family and its place there, and a scale.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub family: usize,
    pub shape: usize,
    pub scale: f64,
}

impl Pick {
    fn heights(self, tables: &[Arc<Table>]) -> &Shape {
        &tables[self.family].shapes()[self.shape]
    }
}

/// A shape and a depth at each of the evenly spaced quantiles of the posterior, with a scale from
/// its inverse gamma distribution, which is close to lognormal.
pub(super) fn pick(
    prior: &Prior,
    tables: &[Arc<Table>],
    evidence: &Evidence,
    unit: f64,
    strata: &Strata,
) -> Vec<Pick> {
    let (mut picks, mut passed) = (Vec::with_capacity(DRAWS), 0.0);
    let (depths, mut scores) = (evidence.gaps.len(), strata.lattice(Lattice::Scale).into_iter());
    for (block, &(family, first)) in evidence.blocks.iter().enumerate() {
        let doubt = prior.doubts[usize::from(tables[family].heavy)];
        for lane in 0..LANES {
            let mut reached = passed;
            passed += evidence.totals[block].0[lane] * DRAWS as f64;
            for (cell, gaps) in (block * depths..).zip(&evidence.gaps) {
                if passed < picks.len() as f64 + 0.5 {
                    break;
                }
                reached += evidence.weights[cell].0[lane] * DRAWS as f64;
                while reached >= picks.len() as f64 + 0.5 {
                    let z = scores.next().unwrap_or(0.0);
                    let factor = (doubt * z / gaps.sqrt() + 1.0 / (3.0 * gaps)).exp();
                    let scale = unit * evidence.scales[cell].0[lane] * factor;
                    picks.push(Pick { family, shape: first + lane, scale });
                }
            }
        }
    }
    picks
}

/// Drawn tails replace the first `rows` of a sample, from `loss` up.
#[derive(Clone, Copy)]
pub(super) struct Splice {
    pub rows: usize,
    pub loss: f64,
    /// Where the shapes are at that loss, if its chance is the sample's own.
    pub hazard: f64,
}

impl Splice {
    pub fn of(
        prior: &Prior,
        sample: &Sample,
        spacings: &Spacings,
        (tables, picks): (&[Arc<Table>], &[Pick]),
    ) -> Self {
        let usual = prior.splice_rank.min(spacings.population / 4.0);
        let index = typical_index(tables, picks, spacings.bins[0].hazards.0);
        let nearness = (index - NEAR_A_BOUND.0) / (NEAR_A_BOUND.1 - NEAR_A_BOUND.0);
        let wanted = usual * (2.0 / usual).powf(nearness.clamp(0.0, 1.0));
        // Outliers bend every shape, so the losses below them speak for themselves.
        let wanted = spacings.outliers().map_or(wanted, |outliers| wanted.min(outliers + 2.0));
        let (row, rank) = nearest_rank(&sample.rows[..spacings.hazards.len()], wanted);
        let top @ Row { loss, events, cell, .. } = sample.rows[row];
        // Many equal losses at the top show how often they occur, and that none was larger.
        if row == 0 && top.censored == 0.0 && (top.fixed || events > MANY_AT_THE_TOP) {
            return Self { rows: 0, loss: loss + cell / 2.0, hazard: spacings.bins[0].hazards.0 };
        }
        let lowest = if events > 1.0 { top.spread(events - 1.0) } else { loss };
        let next = sample.rows.get(row + 1).map_or(sample.digest.cutoff, |next| next.loss);
        Self { rows: row + 1, loss: lowest.max(next), hazard: spacings.hazards[row] + 0.5 / rank }
    }

    /// Orders `picks` from the flattest to the steepest.
    pub fn sort(self, tables: &[Arc<Table>], picks: &mut Vec<Pick>) {
        let (near, far) = (node_below(self.hazard), node_below(self.hazard + LOOKAHEAD));
        let rise =
            |pick: &Pick| pick.scale * (pick.heights(tables)[far] - pick.heights(tables)[near]);
        // Single precision, so that rounding cannot order two equal rises.
        let key = |(i, pick)| {
            u64::from(((rise(pick) / rise(&picks[0]).max(1e-300)) as f32).to_bits()) << 32
                | i as u64
        };
        let mut keys: Vec<u64> = picks.iter().enumerate().map(key).collect();
        keys.sort_unstable();
        *picks = keys.into_iter().map(|key| picks[key as u32 as usize]).collect();
    }
}

/// The median tail index of some picks, over the stretch below the cumulative hazard `top`.
fn typical_index(tables: &[Arc<Table>], picks: &[Pick], top: f64) -> f64 {
    let (near, far) = (node_below((top - LOOKAHEAD).max(top / 3.0)), node_below(top));
    let slope = |shape: &Shape, i: usize| (shape[i + 1] - shape[i]) / (HAZARDS[i + 1] - HAZARDS[i]);
    let growth = |pick: &Pick| slope(pick.heights(tables), far) / slope(pick.heights(tables), near);
    let mut growths: Vec<f64> = picks.iter().step_by(8).map(growth).collect();
    let middle = growths.len() / 2;
    let index = growths.select_nth_unstable_by(middle, f64::total_cmp).1.ln()
        / (HAZARDS[far] - HAZARDS[near]);
    if index.is_nan() { 0.0 } else { index }
}

/// The row whose last rank is nearest to `wanted`, and that rank. It lies above any fixed amount,
/// and never stops short of censored losses: their share is seen, and needs no model.
fn nearest_rank(rows: &[Row], wanted: f64) -> (usize, f64) {
    let mut rank = 0.0;
    for (i, row) in rows.iter().enumerate() {
        let next = rank + row.count();
        let overshoots = row.censored == 0.0 && rank * next > wanted * wanted;
        if i > 0 && (rank >= wanted || row.fixed || overshoots) {
            return (i - 1, rank);
        }
        rank = next;
    }
    (rows.len() - 1, rank)
}
