//! What is kept of a sample: its largest losses exactly, and a histogram of the others.

use ndarray::ArrayView1;

use super::Layer;
use super::histogram::{Bucket, Histogram};
use super::sorting::{Sorted, lower};
use crate::parallel::Job;
use crate::risk::{BLOCK, CHUNK, Loss, Summary, Tilt, largest_below, part, ranges};
use crate::{Error, Result};

/// The most losses that a fit reads.
pub(super) const DEEPEST: usize = 30_000;
/// Ties at the maximum that leave the fit its full depth, without a search below them.
const SPARE: usize = 768;
/// Losses that are kept exactly, besides those ties.
const KEPT: usize = DEEPEST + SPARE;

/// Losses in any number, in a bounded size. Up to 30,000 of them, it loses nothing.
#[derive(Clone, Debug)]
pub struct Digest {
    /// The terms under which the smaller losses were paid.
    pub layer: Layer,
    /// The distinct losses above `cutoff`, descending, each with its count.
    pub top: Vec<(f64, f64)>,
    /// The largest loss that is not in `top`, or −∞.
    pub cutoff: f64,
    /// The payments of the others.
    pub rest: Vec<Bucket>,
    /// The risk of the others without the histogram's error, at the aversions named in advance.
    pub exact: Vec<(f64, f64)>,
    /// The smallest loss.
    pub smallest: f64,
}

impl Digest {
    /// No losses yet.
    pub fn new(layer: Layer, aversions: &[f64]) -> Self {
        let exact = aversions.iter().map(|alpha| (*alpha, 0.0)).collect();
        let (cutoff, smallest) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { layer, top: vec![], cutoff, rest: vec![], exact, smallest }
    }

    /// From a stream that kept only its summary and its `largest` losses. It serves the summary's
    /// aversion alone, and gives no interval.
    pub fn of_stream(summary: &Summary, largest: &[f64]) -> Self {
        let mut digest = Self::new(Layer::WHOLE, &[summary.alpha]);
        digest.smallest = summary.smallest;
        digest.merge_top(largest.to_vec(), vec![]);
        if (largest.len() as f64) < summary.count() {
            digest.cutoff = digest.top.pop().map_or(digest.cutoff, |run| run.0);
            let count = summary.count() - digest.count();
            // What is left of a whole risk once the top is taken out, where that has digits.
            let others = |whole: Tilt, alpha| {
                let mut others = whole;
                let mut top = digest.tilt_of_top(alpha).parts();
                top[1..].iter_mut().for_each(|part| *part = -*part);
                others.merge(Tilt::from_parts(alpha, top));
                (alpha * (others.risk() - whole.risk()) > -27.0).then(|| others.risk())
            };
            let mean = others(summary.tilts[0], 0.0).unwrap_or(digest.cutoff).min(digest.cutoff);
            let risk = others(summary.tilts[1], summary.alpha).unwrap_or(mean);
            digest.exact[0].1 = risk.max(mean).min(digest.cutoff);
            digest.rest = vec![Bucket { count, mean, std: 0.0 }];
        }
        digest
    }

    /// Takes in more losses. Fails, and is then spoilt, if one is not finite.
    pub fn absorb<T: Loss>(&mut self, job: &Job, losses: ArrayView1<T>) -> Result<()> {
        let mut tilts = self.exact_tilts();
        if losses.len() <= KEPT {
            let all: Vec<f64> = losses.iter().map(|loss| (*loss).into()).collect();
            self.lower_smallest(all.iter().fold(f64::INFINITY, |low, x| lower(low, *x)))?;
            self.merge_top(all, vec![]);
        } else {
            self.sort_out(job, losses, &mut tilts)?;
        }
        let mut held = 0.0;
        let overflow = self.top.iter().skip(1).position(|run| {
            held += run.1;
            held >= KEPT as f64
        });
        self.settle(overflow.map(|run| run + 1), tilts);
        Ok(())
    }

    /// Takes in finite losses that have weights in the place of counts. No tail is fitted to those.
    pub fn absorb_weighted(&mut self, losses: &[f64], weights: &[f64]) {
        let pairs = losses.iter().copied().zip(weights.iter().copied());
        self.merge_top(vec![], pairs.filter(|pair| pair.1 > 0.0).collect());
        self.smallest = self.top.last().map_or(self.smallest, |run| run.0.min(self.smallest));
        self.settle(Some(KEPT), self.exact_tilts());
    }

    /// Two passes: one finds the cutoff, and one sends each loss to its side of it.
    fn sort_out<T: Loss>(
        &mut self,
        job: &Job,
        losses: ArrayView1<T>,
        tilts: &mut [Tilt],
    ) -> Result<()> {
        let mut largest = largest_below(job, losses, KEPT, self.cutoff, f64::INFINITY)?;
        let peak = largest.iter().copied().fold(self.cutoff, f64::max);
        if largest.iter().filter(|loss| **loss == peak).count() > SPARE {
            largest = largest_below(job, losses, KEPT, self.cutoff, peak)?;
        }
        largest.sort_unstable_by(|a, b| b.total_cmp(a));
        self.cutoff = largest.get(KEPT - 1).copied().unwrap_or(self.cutoff);
        // If every loss is to be kept, any cutoff below them all serves the pass.
        let lowest = largest.last().copied().unwrap_or(peak).next_down();
        let cutoff = if self.cutoff.is_finite() { self.cutoff } else { lowest };
        let scale = largest.get(largest.len() / 2).map_or(0.0, |loss| loss - cutoff);
        let aversions: Vec<f64> = self.exact.iter().map(|exact| exact.0).collect();
        let parts = job.map(losses.len(), ranges(losses.len(), 4 * CHUNK), |range| {
            let histogram = Histogram::new(self.layer, cutoff, scale);
            Ok(Sorted::of(part(losses, range), self.layer, (cutoff, peak), histogram, &aversions))
        })?;
        let (mut above, mut at_peak) = (vec![], 0.0);
        for mut sorted in parts {
            self.lower_smallest(sorted.smallest)?;
            self.rest.extend(sorted.histogram.buckets());
            tilts.iter_mut().zip(sorted.tilts).for_each(|(tilt, own)| tilt.merge(own));
            above.append(&mut sorted.above);
            at_peak += sorted.at_peak as f64;
        }
        self.merge_top(above, if at_peak > 0.0 { vec![(peak, at_peak)] } else { vec![] });
        Ok(())
    }

    /// Moves the runs from `overflow` on, and any others not above the cutoff, to the histogram.
    fn settle(&mut self, overflow: Option<usize>, mut tilts: Vec<Tilt>) {
        if let Some(run) = overflow.and_then(|run| self.top.get(run)) {
            self.cutoff = self.cutoff.max(run.0);
        }
        let evicted = self.top.split_off(self.top.partition_point(|run| run.0 > self.cutoff));
        if evicted.is_empty() && self.rest.is_empty() {
            return;
        }
        let (payments, counts): (Vec<_>, Vec<_>) =
            evicted.into_iter().map(|(loss, count)| (self.layer.pay(loss), count)).unzip();
        for ((alpha, risk), tilt) in self.exact.iter_mut().zip(&mut tilts) {
            tilt.merge(weighted_tilt(&payments, &counts, *alpha));
            *risk = tilt.risk();
        }
        let scale = self.top.get(self.top.len() / 2).map_or(0.0, |run| run.0 - self.cutoff);
        let mut histogram = Histogram::new(self.layer, self.cutoff, scale);
        let points = payments.into_iter().zip(counts);
        points.for_each(|(mean, count)| histogram.add(Bucket { count, mean, std: 0.0 }));
        self.rest.iter().for_each(|bucket| histogram.add(*bucket));
        self.rest = histogram.buckets();
    }

    fn exact_tilts(&self) -> Vec<Tilt> {
        self.exact.iter().map(|(alpha, _)| self.tilt_of_rest(*alpha)).collect()
    }

    fn lower_smallest(&mut self, smallest: f64) -> Result<()> {
        self.smallest = self.smallest.min(smallest);
        if smallest.is_nan() { Err(Error::Input("a loss is not finite".into())) } else { Ok(()) }
    }

    fn merge_top(&mut self, mut losses: Vec<f64>, runs: Vec<(f64, f64)>) {
        losses.sort_unstable_by(|a, b| b.total_cmp(a));
        self.top.extend(runs.into_iter().chain(losses.into_iter().map(|loss| (loss, 1.0))));
        self.top.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.top.dedup_by(|next, run| {
            run.1 += if next.0 == run.0 { next.1 } else { 0.0 };
            next.0 == run.0
        });
    }

    /// The same losses under another ceiling, unless the histogram's payments would change.
    pub fn with_ceiling(&self, ceiling: f64) -> Option<Self> {
        let layer = Layer { ceiling: ceiling.max(self.layer.floor), ..self.layer };
        (self.cutoff <= layer.ceiling.min(self.layer.ceiling))
            .then(|| Self { layer, ..self.clone() })
    }

    /// The same losses, with one of the largest left out.
    pub fn without_largest(&self) -> Self {
        let mut fewer = self.clone();
        fewer.top[0].1 -= 1.0;
        fewer.top.retain(|run| run.1 > 0.0);
        fewer
    }

    /// The number of losses.
    pub fn count(&self) -> f64 {
        self.top.iter().map(|run| run.1).sum::<f64>() + self.count_of_rest()
    }

    /// The plain risk of the payments.
    pub fn risk(&self, alpha: f64) -> f64 {
        let mut tilt = self.tilt_of_top(alpha);
        tilt.merge(self.tilt_of_rest(alpha));
        tilt.risk()
    }

    /// The largest loss.
    pub fn largest(&self) -> f64 {
        self.top.first().map_or(self.cutoff, |run| run.0)
    }

    /// The median loss. From the histogram it is approximate, and no lower than the layer's floor.
    pub fn median(&self) -> f64 {
        let rest = self.rest.iter().map(|bucket| (bucket.mean + self.layer.origin, bucket.count));
        let mut left = self.count() / 2.0;
        let middle = self.top.iter().copied().chain(rest).find(|run| {
            left -= run.1;
            left <= 0.0
        });
        middle.map_or(self.smallest, |run| run.0)
    }

    /// How many losses pass the layer's floor, and how many reach its ceiling, if both are known.
    pub fn counts_in_layer(&self) -> Option<(f64, f64)> {
        let count = |within: &dyn Fn(f64) -> bool| -> f64 {
            self.top.iter().take_while(|run| within(run.0)).map(|run| run.1).sum()
        };
        let Layer { floor, ceiling, .. } = self.layer;
        (self.cutoff <= floor)
            .then(|| (count(&|loss| loss > floor), count(&|loss| loss >= ceiling)))
    }

    /// The standard deviation of the payments.
    pub fn std(&self) -> f64 {
        let mean = self.risk(0.0);
        let squares = self.atoms().map(|(payment, count)| count * (payment - mean).powi(2));
        (squares.sum::<f64>() / self.count()).sqrt()
    }

    /// Payments and their weights, from the highest down, that stand for all the losses.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (f64, f64)> {
        self.atoms_of_top().chain(self.atoms_of_rest())
    }

    pub(super) fn atoms_of_top(&self) -> impl Iterator<Item = (f64, f64)> {
        self.top.iter().map(|(loss, count)| (self.layer.pay(*loss), *count))
    }

    pub(super) fn atoms_of_rest(&self) -> impl Iterator<Item = (f64, f64)> {
        let highest = self.layer.pay(self.cutoff);
        self.rest.iter().flat_map(move |bucket| bucket.atoms(highest))
    }

    fn count_of_rest(&self) -> f64 {
        self.rest.iter().map(|bucket| bucket.count).sum()
    }

    fn tilt_of_top(&self, alpha: f64) -> Tilt {
        let (payments, counts): (Vec<_>, Vec<_>) = self.atoms_of_top().unzip();
        weighted_tilt(&payments, &counts, alpha)
    }

    pub(super) fn tilt_of_rest(&self, alpha: f64) -> Tilt {
        match self.exact.iter().find(|exact| exact.0 == alpha) {
            Some(exact) if !self.rest.is_empty() => {
                Tilt::point(alpha, exact.1, self.count_of_rest())
            }
            _ => {
                let (payments, counts): (Vec<_>, Vec<_>) = self.atoms_of_rest().unzip();
                weighted_tilt(&payments, &counts, alpha)
            }
        }
    }
}

pub(super) fn weighted_tilt(payments: &[f64], counts: &[f64], alpha: f64) -> Tilt {
    let mut tilt = Tilt::new(alpha);
    for (payments, counts) in payments.chunks(BLOCK).zip(counts.chunks(BLOCK)) {
        tilt.absorb_weighted(payments, counts);
    }
    tilt
}
