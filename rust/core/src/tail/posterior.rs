//! The posterior of the risk: each drawn tail, joined to the body.

use std::sync::Arc;

use super::anchor::Anchor;
use super::body::{Body, gamma_factor};
use super::catalogue::{Catalogue, catalogue};
use super::draws::{DRAWS, Draw, Source, Strata, height};
use super::evidence::Evidence;
use super::integral::{Excess, Integrator};
use super::spacings::{Spacings, pile};
use super::{Digest, Layer};
use crate::dispatch;
use crate::random::{Streams, substream};
use crate::risk::{Tilt, growth};
use crate::simd::{LANES, Lanes, Simd, V};

/// The risk of a year's total, for a Poisson count of `rate` claims that each have this `risk`.
pub fn yearly(risk: f64, alpha: f64, rate: f64) -> f64 {
    rate * growth(risk, alpha)
}

/// What is asked of a posterior.
#[derive(Clone, Copy)]
pub struct Question {
    /// The risk aversion.
    pub alpha: f64,
    /// Claims a year, if the risk is that of a year's total.
    pub rate: Option<f64>,
    /// The level of the interval, if one is wanted.
    pub confidence: Option<f64>,
}

/// The answer. All are infinite if no draw is finite.
#[derive(Clone, Copy, Debug)]
pub struct Risks {
    /// The median of the finite draws.
    pub value: f64,
    /// Their central part, with the body's and the count's noise; else `value` twice.
    pub interval: (f64, f64),
    /// The median of the same draws, were they capped at the largest loss seen.
    pub within_sample: f64,
    /// The weight of the heavy families, and of the draws whose integral has no end.
    pub infinite_probability: f64,
}

/// The tails that could have produced a sample.
#[derive(Clone)]
pub struct Posterior {
    catalogue: Arc<Catalogue>,
    digest: Arc<Digest>,
    anchor: Anchor,
    body: Arc<Body>,
    /// Draws from all the families, and from the light ones alone.
    all: Arc<[Draw]>,
    light: Arc<[Draw]>,
    shape_weights: Arc<[f64]>,
    seed: u64,
}

impl Posterior {
    /// `None` if the sample has too few distinct losses to show a tail.
    pub fn fit(digest: Arc<Digest>, seed: u64) -> Option<Self> {
        let (spacings, catalogue) = (Spacings::of(&digest)?, catalogue());
        let evidence = Evidence::of(&catalogue, &spacings);
        let (unit, anchor, strata) = (spacings.unit, spacings.anchor, Strata::new(seed));
        let source = Source { catalogue: &catalogue, evidence: &evidence, unit, anchor, strata };
        let weights = evidence.weights(catalogue.shapes.len());
        let all = source.draw(&weights);
        let limited = digest.layer.ceiling.is_finite();
        let light =
            if limited { vec![] } else { source.draw(&evidence.weights(catalogue.first_heavy)) };
        let total: f64 = weights.of_shapes.iter().sum();
        let shape_weights = weights.of_shapes.iter().map(|weight| weight / total).collect();
        let (body, all, light) = (Body::new(&digest, anchor.runs).into(), all.into(), light.into());
        Some(Self { catalogue, digest, anchor, body, all, light, shape_weights, seed })
    }

    /// The posterior for `digest`, which is this one's under another finite ceiling.
    pub fn under_limit(&self, digest: Arc<Digest>) -> Option<Self> {
        let [before, after] = [&self.digest, &digest].map(|d| pile(&d.top, d.layer.ceiling));
        if before == after {
            Some(Self { digest, ..self.clone() })
        } else {
            Self::fit(digest, self.seed)
        }
    }

    /// The posterior weight of each family.
    pub fn families(&self) -> Vec<(&'static str, f64)> {
        let families = self.catalogue.families.iter().cloned();
        families.map(|(name, shapes)| (name, self.shape_weights[shapes].iter().sum())).collect()
    }

    /// The `levels` quantiles of the loss that is passed with each of `chances`, by all families.
    /// NaN for a chance so large that the loss lies below the anchor.
    pub fn losses_at(&self, chances: &[f64], levels: &[f64]) -> Vec<Vec<f64>> {
        let quantiles = |chance: &f64| {
            let loss = |draw: &Draw| {
                let shape = &self.catalogue.shapes[draw.shape];
                let rarity = draw.rarity + (draw.chance / chance).ln();
                self.anchor.loss + draw.scale * (height(shape, rarity) - height(shape, draw.rarity))
            };
            let mut losses: Vec<f64> = self.all.iter().map(loss).collect();
            let fitted = chance * self.digest.count() <= self.anchor.rank;
            levels
                .iter()
                .map(|p| if fitted { quantile(&mut losses, *p) } else { f64::NAN })
                .collect()
        };
        chances.iter().map(quantiles).collect()
    }

    /// The risk under every draw, summed up.
    pub fn risks(&self, question: Question) -> Risks {
        let Question { alpha, rate, confidence } = question;
        let layer = self.digest.layer;
        let limited = layer.ceiling.is_finite();
        let mut draws = if limited { self.all.to_vec() } else { self.light.to_vec() };
        let mut tails = self.integrate(&draws, layer, alpha);
        let mut endless = tails.iter().map(|tail| tail.exponent == f64::INFINITY);
        draws.retain(|_| limited | (endless.next() == Some(false)));
        tails.retain(|tail| limited || tail.exponent < f64::INFINITY);
        let light: f64 = self.shape_weights[..self.catalogue.first_heavy].iter().sum();
        let finite = if limited { 1.0 } else { light.min(1.0) * draws.len() as f64 / DRAWS as f64 };

        let (groups, body) = self.body.tilts(&self.digest, alpha);
        let join = Join { alpha, layer, base: layer.pay(self.anchor.loss), draws: &draws };
        let median = |tails: &[Excess]| {
            let risk = quantile(&mut join.risks(tails, &[body], None), 0.5);
            rate.map_or(risk, |rate| yearly(risk, alpha, rate))
        };
        let value = median(&tails);
        let mut risks = Risks {
            value,
            interval: (value, value),
            within_sample: value,
            infinite_probability: 1.0 - finite,
        };
        if let Some(confidence) = confidence {
            let noise = Noise { seed: self.seed, claims: self.digest.count(), rate };
            let mut noisy = join.risks(&tails, &groups, Some(noise));
            let [low, high] = [-0.5, 0.5].map(|side| quantile(&mut noisy, 0.5 + side * confidence));
            risks.interval = (low.min(value), high.max(value));
            let seen = layer.capped(self.digest.largest());
            if seen.ceiling < layer.ceiling {
                risks.within_sample = median(&self.integrate(&draws, seen, alpha));
            }
        }
        risks
    }

    fn integrate(&self, draws: &[Draw], layer: Layer, alpha: f64) -> Vec<Excess> {
        let span = ((layer.floor - self.anchor.loss).max(0.0), layer.ceiling - self.anchor.loss);
        let (mut integrator, mut tails) = (Integrator::new(), Vec::with_capacity(draws.len()));
        dispatch!(|s| for draw in draws {
            let shape = &self.catalogue.shapes[draw.shape];
            tails.push(integrator.excess(s, (shape, *draw), span, alpha));
        });
        tails
    }
}

/// The sampling noise of the body, and of the number of claims in a year.
#[derive(Clone, Copy)]
struct Noise {
    seed: u64,
    claims: f64,
    rate: Option<f64>,
}

/// Joins tails to a body, with payments measured from `base`, which is the anchor's.
struct Join<'a> {
    alpha: f64,
    layer: Layer,
    base: f64,
    draws: &'a [Draw],
}

impl Join<'_> {
    /// One risk for each tail; with noise, four, in two mirrored pairs.
    fn risks(&self, tails: &[Excess], groups: &[Tilt], noise: Option<Noise>) -> Vec<f64> {
        let deficit = |group: &Tilt| (group.weight(), growth(group.risk() - self.base, self.alpha));
        let groups: Vec<(f64, f64)> = groups.iter().map(deficit).collect();
        let mut risks = Vec::with_capacity(4 * tails.len());
        dispatch!(|s| {
            let mut streams = Streams::new(s, substream(noise.map_or(0, |noise| noise.seed), 1));
            for (tails, draws) in tails.chunks(LANES).zip(self.draws.chunks(LANES)) {
                let lane = |i: usize| i.min(tails.len() - 1);
                let chance = s.load(&std::array::from_fn(|i| draws[lane(i)].chance));
                let factor = s.load(&std::array::from_fn(|i| tails[lane(i)].factor));
                let exponent = s.load(&std::array::from_fn(|i| tails[lane(i)].exponent));
                let bodies = match noise {
                    Some(_) => bootstrap(s, &mut streams, &groups),
                    None => [s.splat(groups[0].1); 4],
                };
                let (z, w) = streams.normals();
                let count = if noise.is_some() { 4 } else { 1 };
                for (body, z) in bodies.into_iter().zip([z, -z, w, -w]).take(count) {
                    let risk =
                        Lanes(self.risk(s, (1.0 - chance) * body, factor, exponent).to_array());
                    let counts =
                        gamma_factor(noise.map_or(1.0, |noise| noise.claims), z).to_array();
                    for (risk, count) in risk.0.into_iter().zip(counts).take(tails.len()) {
                        let rate = noise.and_then(|noise| noise.rate);
                        risks
                            .push(rate.map_or(risk, |rate| yearly(risk, self.alpha, rate * count)));
                    }
                }
            }
        });
        risks
    }

    /// base + ln(1 + α × (body + factor × exp(exponent))) / α, at any size of α or of the exponent.
    #[inline(always)]
    fn risk<S: Simd>(&self, s: S, body: V<S>, factor: V<S>, exponent: V<S>) -> V<S> {
        let mean_growth =
            body + factor * exponent.at_most(200.0).exp().only(exponent.above(-690.0));
        let growth = (mean_growth * self.alpha).at_least(f64::EPSILON - 1.0);
        let mut above = mean_growth;
        if self.alpha > 0.0 {
            let vast = exponent + (factor * self.alpha).at_least(1e-300).ln();
            let logarithm = vast.when(exponent.above(200.0), growth.ln_1p());
            above = mean_growth.when(growth.abs().below(1e-17), logarithm / self.alpha);
        }
        let (least, most) = (self.layer.pay(f64::NEG_INFINITY), self.layer.pay(f64::INFINITY));
        // An exponent past the range of a float puts all the weight at the limit.
        (above + self.base).when(exponent.below(1e300), s.splat(most)).at_most(most).at_least(least)
    }
}

/// The mean of the groups' values under Dirichlet weights: two draws, and their mirror images.
#[inline(always)]
fn bootstrap<S: Simd>(s: S, streams: &mut Streams<S>, groups: &[(f64, f64)]) -> [V<S>; 4] {
    let (mut sums, mut totals) = ([s.splat(0.0); 4], [s.splat(0.0); 4]);
    for (count, value) in groups {
        let (z, w) = streams.normals();
        for (i, z) in [z, -z, w, -w].into_iter().enumerate() {
            let weight = gamma_factor(*count, z) * *count;
            sums[i] += weight * *value;
            totals[i] += weight;
        }
    }
    [sums[0] / totals[0], sums[1] / totals[1], sums[2] / totals[2], sums[3] / totals[3]]
}

/// The quantile at `level`, between the two nearest values. Infinite if there are none.
fn quantile(values: &mut [f64], level: f64) -> f64 {
    if values.is_empty() {
        return f64::INFINITY;
    }
    let position = level * (values.len() - 1) as f64;
    let (_, low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let high = above.iter().copied().reduce(f64::min).unwrap_or(*low);
    if high == *low || position.fract() == 0.0 {
        *low
    } else {
        *low + position.fract() * (high - *low)
    }
}
