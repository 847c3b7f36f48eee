//! How well each shape explains the spacings, from the top down to each depth.
//!
//! Below that depth a free curve takes over, so that every depth describes the same data, and no
//! threshold has to be chosen.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::dispatch;
use crate::simd::{LANES, Lanes, Simd, V};
use crate::tail::prior::{Prior, Table, cubic_weights, node_below};
use crate::tail::sample::{Bin, Spacings};

/// The posterior over shapes and depths.
pub(super) struct Evidence {
    /// The gaps that each depth holds, times the power that the evidence was raised to.
    pub gaps: Vec<f64>,
    /// Each eight shapes, as their family and the place of the first in it.
    pub blocks: Vec<(usize, usize)>,
    /// Probabilities: by block, then by depth.
    pub weights: Vec<Lanes>,
    /// The scales that fit best, in the spacings' unit and in the same order.
    pub scales: Vec<Lanes>,
    /// Each block's probabilities, over all depths.
    pub totals: Vec<Lanes>,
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

/// A cumulative hazard, as a node and the weights of its neighbours.
struct Point(usize, [f64; 4]);

impl Evidence {
    /// `tables` are those of the prior's families. Rows count 1/`dependence` each.
    pub fn of(prior: &Prior, tables: &[Arc<Table>], spacings: &Spacings, dependence: f64) -> Self {
        let (top, steps) = (Point::at(spacings.bins[0].hazards.0), steps(prior, &spacings.bins));
        // Gaps are taken to be independent, but a loss that lies high by chance widens all the gaps
        // above it. On a tail of index ξ, that overstates what they tell by (1 + ξ)².
        let power = prior.power.min(prior.index_power / (1.0 + spacings.tail_index()).powi(2));
        let power = power / dependence;
        let gaps: Vec<f64> = steps.iter().filter_map(|step| Some(power * step.depth?.0)).collect();
        let firsts = |family: usize| (0..tables[family].shapes().len()).step_by(LANES);
        let blocks: Vec<_> =
            (0..tables.len()).flat_map(|family| firsts(family).map(move |i| (family, i))).collect();
        let room = || Vec::with_capacity(gaps.len() * blocks.len());
        let (mut weights, mut scales) = (room(), room());
        dispatch!(|s| for &(family, first) in &blocks {
            let (table, weight) = (&tables[family], prior.weights[family].1);
            let live = s.first(table.shapes().len() - first);
            let ln_prior = s.splat((weight / table.shapes().len() as f64).ln());
            let (ln_prior, shapes) =
                (ln_prior.when(live, s.splat(-1e300)), &table.abreast[first / LANES]);
            score(
                s,
                shapes,
                &top,
                &steps,
                #[inline(always)]
                |evidence, scale| {
                    weights.push(Lanes((evidence * power + ln_prior).to_array()));
                    scales.push(Lanes(scale.to_array()));
                },
            );
        });
        let top = spacings.bins[0].rank + prior.top_roots * spacings.population.sqrt();
        let deeper = spacings.bins.iter().filter(|bin| bin.rank > top).count();
        let shallow = gaps.len().saturating_sub(deeper);
        let totals =
            dispatch!(|s| normalise(s, &mut weights, gaps.len(), shallow, prior.top_share));
        Self { gaps, blocks, weights, scales, totals }
    }
}

/// Shows `visit` the log evidence and the best scale of eight shapes, at each depth.
///
/// With the prior 1/scale, the evidence is Γ(K) / (R^K × Π fall^gaps), where K counts the gaps and
/// R sums gaps × the sample's fall / the shape's fall.
#[inline(always)]
fn score<S: Simd>(
    s: S,
    shapes: &[Lanes],
    top: &Point,
    steps: &[Step],
    mut visit: impl FnMut(V<S>, V<S>),
) {
    let (mut upper, mut r, mut ln_falls) = (top.on(s, shapes), s.splat(0.0), s.splat(0.0));
    for step in steps {
        let lower = step.lower_end.on(s, shapes);
        let fall = (upper - lower).at_least(1e-100);
        upper = lower;
        r += step.exposure / fall;
        ln_falls += fall.ln() * step.gaps;
        if let Some((k, constant)) = step.depth {
            visit(constant - r.at_least(1e-300).ln() * k - ln_falls, r * k.recip());
        }
    }
}

/// Turns log scores into probabilities, of which the first `shallow` depths hold `least` or more.
/// Returns each block's sums.
#[inline(always)]
fn normalise<S: Simd>(
    s: S,
    scores: &mut [Lanes],
    depths: usize,
    shallow: usize,
    least: f64,
) -> Vec<Lanes> {
    let parts = [0..shallow, shallow..depths];
    let (mut peaks, mut sums) = ([f64::MIN; 2], [0.0; 2]);
    for (side, part) in parts.iter().enumerate() {
        let (mut best, mut sum) = (s.splat(f64::MIN), s.splat(0.0));
        for block in scores.chunks(depths) {
            for score in &block[part.clone()] {
                best = best.max(s.load(&score.0));
            }
        }
        peaks[side] = best.largest();
        for block in scores.chunks_mut(depths) {
            for score in &mut block[part.clone()] {
                let weight = (s.load(&score.0) - peaks[side]).exp_at_least(-200.0);
                (score.0, sum) = (weight.to_array(), sum + weight);
            }
        }
        sums[side] = sum.sum();
    }
    let odds_of_deep = (peaks[1] - peaks[0] + (sums[1] / sums[0]).ln()).exp();
    let share = if shallow == 0 { 0.0 } else { (1.0 + odds_of_deep).recip().max(least) };
    let factors = [share / sums[0], (1.0 - share) / sums[1]];
    let mut totals = Vec::with_capacity(scores.len() / depths);
    for block in scores.chunks_mut(depths) {
        let mut total = s.splat(0.0);
        for (depth, weight) in block.iter_mut().enumerate() {
            let probability = s.load(&weight.0) * factors[usize::from(depth >= shallow)];
            (weight.0, total) = (probability.to_array(), total + probability);
        }
        totals.push(Lanes(total.to_array()));
    }
    totals
}

impl Point {
    fn at(hazard: f64) -> Self {
        let node = node_below(hazard);
        Self(node, cubic_weights(node, hazard))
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

fn steps(prior: &Prior, bins: &[Bin]) -> Vec<Step> {
    let worth = |bin: &Bin| 1.0 / (1.0 / bin.gaps + prior.misfit * prior.misfit);
    let counted = |bin: &Bin| if bin.censored { 0.0 } else { worth(bin) };
    let all: f64 = bins.iter().map(counted).sum();
    // The log evidence of a bin if the log mean gap takes a Student step, of 4 degrees, into it.
    let wandering = |above: &Bin, bin: &Bin| {
        let (jump, gaps) = ((bin.mean_gap() / above.mean_gap()).ln(), worth(bin));
        let variance = prior.wander * prior.wander + 1.0 / gaps + 1.0 / worth(above);
        let own_scale = libm::lgamma(gaps) - gaps * (gaps * bin.fall).ln();
        own_scale - (TAU * variance).ln() / 2.0 - 2.5 * (jump * jump / variance / 4.0).ln_1p()
    };
    let free: Vec<f64> = bins.windows(2).map(|pair| wandering(&pair[0], &pair[1])).collect();
    let mut k = 0.0;
    let step = |(i, bin): (usize, &Bin)| {
        k += counted(bin);
        let bonus = if k == all { prior.whole_bonus } else { 0.0 };
        let constant = libm::lgamma(k) + free[i..].iter().sum::<f64>() + bonus;
        Step {
            lower_end: Point::at(bin.hazards.1),
            exposure: worth(bin) * bin.fall,
            gaps: counted(bin),
            depth: (k >= prior.shallowest.min(all)).then_some((k, constant)),
        }
    };
    bins.iter().enumerate().map(step).collect()
}
