//! Tails drawn from the posterior. They do not depend on the aversion or on the terms.

use rand::RngExt;

use super::anchor::Anchor;
use super::catalogue::Catalogue;
use super::evidence::{Evidence, Weights};
use super::families::Shape;
use super::rarity::{RARITIES, node_below};
use crate::dispatch;
use crate::random::generator;
use crate::simd::{LANES, Simd};

pub(super) const DRAWS: usize = 512;
/// A sample whose anchor lies high by chance also looks heavier than its law. So a draw's
/// steepness and its chance of passing the anchor are drawn with this correlation.
const TOGETHER: f64 = 0.55;
/// A heavy shape takes its scale from the small losses, far from where it is used. So the
/// uncertainty of that scale is widened by this.
const HEAVY_DOUBT: f64 = 2.1;
/// Steepness is the rise from the anchor to a loss that is rarer by this much.
const LOOKAHEAD: f64 = 3.0;

/// One law for the losses from the anchor up: anchor + scale × (Q(t) − Q(rarity)).
#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub shape: usize,
    pub scale: f64,
    pub rarity: f64,
    /// The probability of this part of the law.
    pub chance: f64,
}

/// A shape at any rarity that a sample can reach, by the line between two nodes.
pub(super) fn height(shape: &Shape, rarity: f64) -> f64 {
    let node = node_below(rarity);
    let share = (rarity - RARITIES[node]) / (RARITIES[node + 1] - RARITIES[node]);
    shape[node] + share * (shape[node + 1] - shape[node])
}

/// Evenly spread normal scores, which a seed turns without making them less even.
pub(super) struct Strata {
    scores: Vec<f64>,
    turns: [usize; 2],
}

impl Strata {
    pub fn new(seed: u64) -> Self {
        let mut scores = Vec::with_capacity(DRAWS);
        dispatch!(|s| for first in (0..DRAWS).step_by(LANES) {
            let u = s.load(&std::array::from_fn(|i| (first + i) as f64 + 0.5)) / DRAWS as f64;
            scores.extend(u.normal_quantile(1.0 - u).to_array());
        });
        let mut rng = generator(seed);
        Self { scores, turns: [(); 2].map(|()| rng.random_range(0..DRAWS)) }
    }

    /// The `i`-th point of a lattice, whose stride is close to the golden section of the draws.
    fn score(&self, lattice: usize, i: usize) -> f64 {
        self.scores[(i * 317 + self.turns[lattice]) % DRAWS]
    }
}

/// What all the draws of one sample come from.
pub(super) struct Source<'a> {
    pub catalogue: &'a Catalogue,
    pub evidence: &'a Evidence,
    pub unit: f64,
    pub anchor: Anchor,
    pub strata: Strata,
}

impl Source<'_> {
    /// Draws by these weights, from the flattest to the steepest.
    pub fn draw(&self, weights: &Weights) -> Vec<Draw> {
        let start = self.anchor.rarity(self.anchor.chance(0.0));
        let (near, far) = (node_below(start), node_below(start + LOOKAHEAD));
        let mut tails: Vec<(f64, usize, f64)> = Vec::with_capacity(DRAWS);
        for (i, (shape, depth)) in pick(weights).into_iter().enumerate() {
            // The scale's inverse gamma law is close to lognormal.
            let gaps = self.evidence.power * self.evidence.gaps[depth];
            let doubt = if shape < self.catalogue.first_heavy { 1.0 } else { HEAVY_DOUBT };
            let spread = doubt / gaps.sqrt();
            let factor = (spread * self.strata.score(0, i) + 1.0 / (3.0 * gaps)).exp();
            let scale = self.unit * self.evidence.scale(shape, depth) * factor;
            let heights = &self.catalogue.shapes[shape];
            tails.push((scale * (heights[far] - heights[near]), shape, scale));
        }
        tails.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let hang = |(i, (_, shape, scale))| {
            let apart = (1.0 - TOGETHER * TOGETHER).sqrt() * self.strata.score(1, i);
            let z = TOGETHER * self.strata.scores[i] + apart;
            let chance = self.anchor.chance(z);
            Draw { shape, scale, rarity: self.anchor.rarity(chance), chance }
        };
        tails.into_iter().enumerate().map(hang).collect()
    }
}

/// A shape and a depth at each of the evenly spaced quantiles of the weights.
fn pick(weights: &Weights) -> Vec<(usize, usize)> {
    let per_weight = DRAWS as f64 / weights.of_shapes.iter().sum::<f64>();
    let (mut picks, mut passed) = (Vec::with_capacity(DRAWS), 0.0);
    for (shape, total) in weights.of_shapes.iter().enumerate() {
        if passed + total * per_weight > picks.len() as f64 + 0.5 {
            let mut reached = passed;
            for (depth, weight) in weights.of_depths(shape).enumerate() {
                reached += weight * per_weight;
                picks.resize(picks.len().max(reached.round() as usize), (shape, depth));
            }
        }
        passed += total * per_weight;
    }
    picks
}
