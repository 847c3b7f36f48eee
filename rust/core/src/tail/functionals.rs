//! What can be asked of every draw.

use rand::RngExt;

use super::fit::{DRAWS, Posterior};
use super::integral::{Integral, Integrator, Stretch};
use super::layer::Layer;
use super::sample::Limits;
use crate::parallel::Job;
use crate::random::generator;
use crate::risk::growth;
use crate::simd::{LANES, Simd, V, dot, sweep};
use crate::{Result, dispatch};

impl Posterior {
    /// The book's limits. Caps that were found in the data count only where no limit is stated.
    fn book(&self, with_caps: bool) -> &Limits {
        &self.limits[usize::from(with_caps)]
    }

    /// Each draw's entropic risk of a layer's payment, which is its mean at α = 0. Not even rounding
    /// takes it past the `limit`.
    pub fn risks(&self, (layer, limit): (Layer, f64), with_caps: bool, alpha: f64) -> Vec<f64> {
        let limits = self.book(with_caps);
        let layer = layer.capped(limits.highest());
        // Payments are measured from the one at the splice point.
        let base = layer.pay(self.splice_point());
        let groups = dispatch!(|s| self.mean_growths(s, layer, limits, alpha));
        let from = self.splice_point().max(layer.deductible);
        let stretches = stretches(limits, from, &[layer.exhaustion]);
        let mut risks = Vec::with_capacity(DRAWS);
        let (least, most) = (layer.pay(f64::NEG_INFINITY), layer.pay(f64::INFINITY).min(limit));
        dispatch!(|s| {
            let mut corners = vec![];
            for vector in 0..DRAWS / LANES {
                let mut integrator =
                    Integrator::new(s, self.tails(vector), (from, alpha), &mut corners);
                let mut tail = Integral::zero(s);
                for (_, stretch) in &stretches {
                    integrator.add(*stretch, &mut tail);
                }
                let (mut body, mut higher) = (s.splat(0.0), s.splat(0.0));
                for (group, mean) in groups.iter().enumerate().rev() {
                    let reached = s.load(&self.body.reached(group)[vector].0);
                    (body, higher) = (body + (reached - higher) * *mean, reached);
                }
                tail.factor =
                    tail.factor * s.load(&self.body.reached(self.body.groups())[vector].0);
                let risk = ungrown(body, tail, alpha) + base;
                // An exponent past the range of a float puts all the weight at the limit.
                let risk = risk.when(tail.exponent.below(1e300), s.splat(most));
                risks.extend(risk.at_most(most).at_least(least).to_array());
            }
        });
        risks
    }

    /// The mean of expm1(α·y)/α in each group of the body and at the splice point, where y is the
    /// payment less that of the splice point.
    #[inline(always)]
    fn mean_growths<S: Simd>(&self, s: S, layer: Layer, limits: &Limits, alpha: f64) -> Vec<f64> {
        let (body, top) = (&self.body, self.splice_point().min(layer.exhaustion));
        let top = top.max(layer.deductible);
        let mut growths = Vec::with_capacity(body.losses.len() + LANES);
        sweep(
            s,
            &body.losses,
            #[inline(always)]
            |loss, _| {
                let short = loss.at_most(top).at_least(layer.deductible) - top;
                let exponent = short * alpha;
                let grown = exponent.exp_and_m1().1 / alpha;
                growths.extend(grown.when(exponent.below(-1e-17), short).to_array());
            },
        );
        let grown = |limit: f64| growth(limit.min(top).max(layer.deductible) - top, alpha);
        limits.apply(&body.losses, &mut growths, grown);
        let mut means = Vec::with_capacity(body.starts.len());
        for (group, start) in body.starts.iter().enumerate() {
            let end = body.starts.get(group + 1).map_or(start + 1, |end| *end);
            means.push(dot(s, &growths[*start..end], &body.shares[*start..end]));
        }
        means
    }

    /// By draw, the chance that a full loss passes each of the `amounts`.
    pub fn survival(&self, amounts: &[f64]) -> Vec<f64> {
        let (body, splice) = (&self.body, self.splice_point());
        let place = |amount: &f64| (*amount < splice).then(|| body.place(*amount));
        let places: Vec<_> = amounts.iter().map(place).collect();
        let mut chances = Vec::with_capacity(DRAWS * amounts.len());
        for draw in 0..DRAWS {
            let (tail, in_tail) = self.tail(draw);
            chances.extend(amounts.iter().zip(&places).map(|(amount, place)| match *place {
                Some((group, share)) => self.within(draw, group, 1.0, share),
                None if amount.is_finite() => in_tail * tail.survival(*amount),
                None => 0.0,
            }));
        }
        chances
    }

    /// Each draw's chance that a loss of the book passes `amount`.
    pub fn exceedances(&self, amount: f64) -> Vec<f64> {
        let passing = self.book(true).passing(amount);
        self.survival(&[amount]).into_iter().map(|chance| chance * passing).collect()
    }

    /// `whole` × the chance of passing a group, and `part` × that of ending in it.
    fn within(&self, draw: usize, group: usize, whole: f64, part: f64) -> f64 {
        let passing = self.body.reached_in(draw, (group + 1).min(self.body.groups()));
        whole * passing + part * (self.body.reached_in(draw, group) - passing)
    }

    /// By draw, the least loss of the book that is passed with no more than each of the `chances`.
    pub fn passed_with(&self, chances: &[f64], with_caps: bool) -> Vec<f64> {
        let of = |draw| chances.iter().map(move |p| self.loss(draw, self.book(with_caps), *p));
        (0..DRAWS).flat_map(of).collect()
    }

    fn loss(&self, draw: usize, limits: &Limits, chance: f64) -> f64 {
        let (tail, in_tail) = self.tail(draw);
        // The answer if only the first `count` limits applied, and lay below it.
        let after = |count: usize| match chance / limits.passing_first(count) {
            chance if chance >= 1.0 && count > 0 => f64::NEG_INFINITY,
            chance if chance > in_tail && self.body.groups() > 0 => {
                self.body.passed_with(draw, chance)
            }
            chance => tail.passed_by((chance / in_tail).min(1.0)),
        };
        let (mut low, mut high) = (0, limits.steps.len());
        while low < high {
            let middle = (low + high) / 2;
            if after(middle) < limits.steps[middle].0 { high = middle } else { low = middle + 1 }
        }
        after(low).max(low.checked_sub(1).map_or(f64::NEG_INFINITY, |step| limits.steps[step].0))
    }

    /// Losses of the book, from the mixture of the draws.
    pub fn sample(&self, job: &Job, losses: &mut [f64], seed: u64) -> Result<()> {
        let mut rng = generator(seed);
        for chunk in losses.chunks_mut(1 << 14) {
            job.check()?;
            chunk.fill_with(|| {
                self.loss(rng.random_range(0..DRAWS), self.book(true), 1.0 - rng.random::<f64>())
            });
        }
        Ok(())
    }

    /// By draw, the expected payment between each two neighbours of the `edges`, which rise from a
    /// finite one.
    pub fn layer_means(&self, edges: &[f64], with_caps: bool) -> Vec<f64> {
        let (limits, cells) = (self.book(with_caps), edges.len() - 1);
        let from = self.splice_point().max(edges[0]);
        let (stretches, in_body) =
            (stretches(limits, from, &edges[1..]), self.in_body(edges, limits));
        let mut means = vec![0.0; DRAWS * cells];
        dispatch!(|s| {
            let mut corners = vec![];
            for (vector, means) in means.chunks_mut(LANES * cells).enumerate() {
                for (draw, means) in (vector * LANES..).zip(means.chunks_mut(cells)) {
                    for &(cell, group, whole, part) in &in_body {
                        means[cell] += self.within(draw, group, whole, part);
                    }
                }
                let chance = s.load(&self.body.reached(self.body.groups())[vector].0);
                let mut integrator =
                    Integrator::new(s, self.tails(vector), (from, 0.0), &mut corners);
                for (cell, stretch) in &stretches {
                    let mut part = Integral::zero(s);
                    integrator.add(*stretch, &mut part);
                    let paid =
                        (chance * part.value()).when(part.exponent.below(1e300), part.exponent);
                    for (lane, paid) in paid.to_array().into_iter().enumerate() {
                        means[lane * cells + cell] += paid;
                    }
                }
            }
        });
        means
    }

    /// For each cell and group below the splice point, ∫ G dx, and ∫ G × the group's share above x.
    fn in_body(&self, edges: &[f64], limits: &Limits) -> Vec<(usize, usize, f64, f64)> {
        let (losses, mut found) = (&self.body.losses, Vec::<(usize, usize, f64, f64)>::new());
        let (mut at, mut count) = (edges[0], losses.partition_point(|loss| *loss <= edges[0]));
        for (cell, Stretch { end, ln_passing, .. }) in stretches(limits, edges[0], &edges[1..]) {
            let passing = ln_passing.exp();
            while at < end && count < losses.len() {
                let (next, (group, share)) =
                    (end.min(losses[count]).max(at), self.body.after(count));
                let width = passing * (next - at);
                match found.last_mut() {
                    Some(last) if (last.0, last.1) == (cell, group) => {
                        (last.2, last.3) = (last.2 + width, last.3 + width * share);
                    }
                    _ => found.push((cell, group, width, width * share)),
                }
                count += usize::from(losses[count] <= end);
                at = next;
            }
        }
        found
    }
}

/// The losses from `from` to the last of the rising `edges`, cut at those and at the limits. Each
/// stretch comes with the place of the edge that closes its cell.
fn stretches(limits: &Limits, from: f64, edges: &[f64]) -> Vec<(usize, Stretch)> {
    let (mut found, mut at) = (vec![], from);
    let mut step = limits.steps.partition_point(|step| step.0 <= from);
    for (cell, edge) in edges.iter().enumerate() {
        while at < *edge && limits.passing_first(step) > 0.0 {
            let limit = limits.steps.get(step).map_or(f64::INFINITY, |step| step.0);
            at = limit.min(*edge);
            let ln_passing = limits.passing_first(step).ln();
            found.push((cell, Stretch { end: at, ln_passing, is_last: false }));
            step += usize::from(limit.is_finite() && limit <= *edge);
        }
    }
    if let Some((_, last)) = found.last_mut() {
        last.is_last = true;
    }
    found
}

/// ln(1 + α × (body + tail)) / α, at any size of α or of the tail.
#[inline(always)]
fn ungrown<S: Simd>(body: V<S>, tail: Integral<S>, alpha: f64) -> V<S> {
    let (mean, Integral { factor, exponent }) = (body + tail.value(), tail);
    if alpha == 0.0 {
        return mean;
    }
    let growth = (mean * alpha).at_least(f64::EPSILON - 1.0);
    let vast = exponent + (factor * alpha).at_least(1e-300).ln();
    let logarithm = vast.when(exponent.above(200.0), growth.ln_1p());
    mean.when(growth.abs().below(1e-17), logarithm / alpha)
}
