//! How well each shape explains the spacings, from the top down to each depth.
//!
//! Below that depth a free curve takes over, so that every depth describes the same data, and no
//! threshold has to be chosen.

use std::f64::consts::TAU;

use super::catalogue::Catalogue;
use super::rarity::{cubic_weights, node_below};
use super::spacings::{Bin, Spacings};
use crate::dispatch;
use crate::simd::{LANES, Lanes, Simd, V};

/// The catalogue is never exactly right, so the evidence is raised to this power at most.
const POWER: f64 = 0.78;
/// A shape must hold for at least this many gaps.
const SHALLOWEST: f64 = 20.0;
/// The typical step of the free curve from one bin to the next, in log mean gap.
const WANDER: f64 = 0.65;
/// The log of the prior odds that a shape holds all the way down, against any one other depth.
const WHOLE_BONUS: f64 = 2.0;
/// A law can follow one shape through its body and another at its top. The evidence for the body
/// would drown that out, so this share of the posterior is kept for the shapes that claim no more
/// than the top `TOP_ROOTS` × √N losses.
const TOP_SHARE: f64 = 0.2;
const TOP_ROOTS: f64 = 22.0;

/// A score and a scale for each shape and depth.
pub(super) struct Evidence {
    /// The power that the evidence was raised to.
    pub power: f64,
    /// The gaps that each depth holds.
    pub gaps: Vec<f64>,
    /// Log posterior weights, up to a constant: by eight shapes, then by depth.
    scores: Vec<Lanes>,
    /// The scales that fit best, in the spacings' unit and in the same order.
    scales: Vec<Lanes>,
}

/// What the kernel needs of a bin.
struct Step {
    lower_end: Point,
    /// Gaps times fall. Over the shape's own fall, it adds to R.
    exposure: f64,
    gaps: f64,
    /// Where a shape may end here: K, and the part of the log evidence that no shape affects.
    depth: Option<(f64, f64)>,
}

/// A rarity, as a node and the weights of its neighbours.
struct Point(usize, [f64; 4]);

impl Evidence {
    pub fn of(catalogue: &Catalogue, spacings: &Spacings) -> Self {
        let (top, steps) = (Point::at(spacings.bins[0].rarities.0), steps(&spacings.bins));
        let gaps: Vec<f64> = steps.iter().filter_map(|step| Some(step.depth?.0)).collect();
        // Gaps are taken to be independent, but a loss that lies high by chance widens all the gaps
        // above it. On a tail of index ξ, that overstates what they tell by (1 + ξ)².
        let power = POWER.min(0.9 / (1.0 + spacings.tail_index()).powi(2));
        let room = || Vec::with_capacity(gaps.len() * catalogue.abreast.len());
        let mut evidence = Self { scores: room(), scales: room(), gaps, power };
        dispatch!(
            |s| for (shapes, ln_prior) in catalogue.abreast.iter().zip(&catalogue.ln_priors) {
                evidence.score(s, shapes, s.load(&ln_prior.0), &top, &steps);
            }
        );
        let top = spacings.bins[0].rank + TOP_ROOTS * spacings.anchor.population.sqrt();
        let deeper = spacings.bins.iter().filter(|bin| bin.rank > top).count();
        evidence.reserve_share(evidence.gaps.len().saturating_sub(deeper));
        evidence
    }

    /// Raises the scores of the first `shallow` depths until they hold `TOP_SHARE` at least.
    fn reserve_share(&mut self, shallow: usize) {
        let depths = self.gaps.len();
        if shallow == 0 || shallow == depths {
            return;
        }
        let [top, deep] = [0..shallow, shallow..depths].map(|own| {
            let scores = self.scores.chunks(depths).flat_map(|scores| &scores[own.clone()]);
            dispatch!(|s| {
                let (mut best, mut total) = (s.splat(f64::MIN), s.splat(0.0));
                for score in scores.clone() {
                    best = best.max(s.load(&score.0));
                }
                let best = best.reduce(f64::max);
                for score in scores {
                    total += (s.load(&score.0) - best).exp();
                }
                best + total.sum().ln()
            })
        });
        let lift = ((TOP_SHARE / (1.0 - TOP_SHARE)).ln() + deep - top).max(0.0);
        for scores in self.scores.chunks_mut(depths) {
            scores[..shallow].iter_mut().flat_map(|lanes| &mut lanes.0).for_each(|x| *x += lift);
        }
    }

    /// With the prior 1/scale, the evidence is Γ(K) / (R^K × Π fall^gaps), where K counts the gaps
    /// and R sums gaps × the sample's fall / the shape's fall.
    #[inline(always)]
    fn score<S: Simd>(&mut self, s: S, shapes: &[Lanes], prior: V<S>, top: &Point, steps: &[Step]) {
        let (mut upper, mut r, mut ln_falls) = (top.on(s, shapes), s.splat(0.0), s.splat(0.0));
        for step in steps {
            let lower = step.lower_end.on(s, shapes);
            let fall = (upper - lower).at_least(1e-100);
            upper = lower;
            r += step.exposure / fall;
            ln_falls += fall.ln() * step.gaps;
            if let Some((k, constant)) = step.depth {
                let evidence = constant - r.at_least(1e-300).ln() * k - ln_falls;
                self.scores.push(Lanes((evidence * self.power + prior).to_array()));
                self.scales.push(Lanes((r / k).to_array()));
            }
        }
    }

    pub fn scale(&self, shape: usize, depth: usize) -> f64 {
        self.scales[shape / LANES * self.gaps.len() + depth].0[shape % LANES]
    }

    /// The posterior among the first `shapes` shapes.
    pub fn weights(&self, shapes: usize) -> Weights {
        let depths = self.gaps.len();
        let scores = &self.scores[..shapes.div_ceil(LANES) * depths];
        let (mut cells, mut totals) = (Vec::with_capacity(scores.len()), vec![]);
        dispatch!(|s| {
            let mut best = s.splat(f64::MIN);
            for (eight, scores) in scores.chunks(depths).enumerate() {
                let live = s.first(shapes - eight * LANES);
                for score in scores {
                    best = best.max(s.load(&score.0)).when(live, best);
                }
            }
            let best = best.reduce(f64::max);
            for scores in scores.chunks(depths) {
                let mut total = s.splat(0.0);
                for score in scores {
                    let weight = (s.load(&score.0) - best).at_most(0.0).exp();
                    cells.push(Lanes(weight.to_array()));
                    total += weight;
                }
                totals.extend(total.to_array());
            }
        });
        totals.truncate(shapes);
        Weights { of_shapes: totals, cells, depths }
    }
}

/// Posterior weights, up to a factor.
pub(super) struct Weights {
    pub of_shapes: Vec<f64>,
    cells: Vec<Lanes>,
    depths: usize,
}

impl Weights {
    pub fn of_depths(&self, shape: usize) -> impl Iterator<Item = f64> {
        let cells = &self.cells[shape / LANES * self.depths..][..self.depths];
        cells.iter().map(move |cell| cell.0[shape % LANES])
    }
}

impl Point {
    fn at(rarity: f64) -> Self {
        let node = node_below(rarity);
        Self(node, cubic_weights(node, rarity))
    }

    /// The values of eight shapes here.
    #[inline(always)]
    fn on<S: Simd>(&self, s: S, shapes: &[Lanes]) -> V<S> {
        let (nodes, [a, b, c, d]) = (&shapes[self.0 - 1..self.0 + 3], self.1);
        let (below, above) = (s.load(&nodes[1].0), s.load(&nodes[2].0));
        let cubic = s.load(&nodes[0].0) * a + below * b + above * c + s.load(&nodes[3].0) * d;
        // A cubic overshoots where a mixture's quantiles jump.
        if (0.0..=1.0).contains(&c) { cubic.max(below).min(above) } else { cubic }
    }
}

fn steps(bins: &[Bin]) -> Vec<Step> {
    let counted = |bin: &Bin| if bin.censored { 0.0 } else { bin.gaps };
    let all: f64 = bins.iter().map(counted).sum();
    // The free curve's evidence for each bin, given the one above it.
    let free: Vec<f64> = bins.windows(2).map(|pair| wandering(&pair[0], &pair[1])).collect();
    let mut k = 0.0;
    let step = |(i, bin): (usize, &Bin)| {
        k += counted(bin);
        let bonus = if k == all { WHOLE_BONUS } else { 0.0 };
        let constant = libm::lgamma(k) + free[i..].iter().sum::<f64>() + bonus;
        Step {
            lower_end: Point::at(bin.rarities.1),
            exposure: bin.gaps * bin.fall,
            gaps: counted(bin),
            depth: (k >= SHALLOWEST.min(all)).then_some((k, constant)),
        }
    };
    bins.iter().enumerate().map(step).collect()
}

/// The log evidence of `bin` if the log mean gap takes a Student step, of 4 degrees, from `above`.
fn wandering(above: &Bin, bin: &Bin) -> f64 {
    let jump = (bin.mean_gap() / above.mean_gap()).ln();
    let variance = WANDER * WANDER + 1.0 / bin.gaps + 1.0 / above.gaps;
    let own_scale = libm::lgamma(bin.gaps) - bin.gaps * (bin.gaps * bin.fall).ln();
    own_scale - (TAU * variance).ln() / 2.0 - 2.5 * (jump * jump / variance / 4.0).ln_1p()
}
