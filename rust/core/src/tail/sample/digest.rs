//! What is kept of a sample: its largest losses exactly, and a histogram of the others.

use ndarray::ArrayView1;

use super::histogram::{Bucket, Histogram};
use super::sorting::{Borders, Sorted, lower};
use crate::parallel::Job;
use crate::risk::{BLOCK, CHUNK, Loss, Summary, Tilt, largest_below, part, ranges, thin_top};
use crate::tail::layer::Layer;
use crate::tail::order::sorted;
use crate::{Error, Result};

/// A distinct amount, and how many rows have it.
pub type Run = (f64, f64);

/// The most losses that a fit reads.
pub(super) const DEEPEST: usize = 30_000;
/// That many are kept below the loss of this rank, so that ties at a cap do not crowd them out.
const HEAD: usize = 768;

/// Losses in any number, in a bounded size. Up to 30,000 of them, it loses nothing.
#[derive(Clone, Debug)]
pub struct Digest {
    /// The losses above `cutoff`, descending.
    pub top: Vec<Run>,
    /// The largest loss that is not in `top`, or −∞.
    pub cutoff: f64,
    /// The others, descending.
    pub rest: Vec<Bucket>,
    /// The smallest loss.
    pub smallest: f64,
    /// The terms of `exact`.
    pub layer: Layer,
    /// The risk of the rest without the histogram's error, at the aversions named in advance.
    pub exact: Vec<(f64, f64)>,
}

impl Digest {
    /// No losses yet. The plain risk will be exact for this layer at these aversions.
    pub fn new(layer: Layer, aversions: &[f64]) -> Self {
        let exact = aversions.iter().map(|alpha| (*alpha, 0.0)).collect();
        let (cutoff, smallest) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { top: vec![], cutoff, rest: vec![], smallest, layer, exact }
    }

    /// Every loss exactly, however many.
    pub fn whole(losses: &[f64]) -> Self {
        let top = runs(losses);
        let smallest = top.last().map_or(f64::INFINITY, |run| run.0);
        Self { top, smallest, ..Self::new(Layer::WHOLE, &[]) }
    }

    /// From a stream that kept only its summary and its `largest` losses. The others all stand at
    /// their joint risk, so it serves the summary's aversion alone.
    pub fn of_stream(summary: &Summary, largest: &[f64]) -> Self {
        let mut digest = Self { smallest: summary.smallest, ..Self::whole(largest) };
        if (largest.len() as f64) < summary.count() {
            digest.cutoff = digest.top.pop().map_or(digest.cutoff, |run| run.0);
            // What is left of a whole risk once the top is taken out, where that has digits.
            let others = |whole: Tilt, alpha| {
                let mut others = whole;
                let mut top = tilt(digest.top.iter().copied(), Layer::WHOLE, alpha).parts();
                top[1..].iter_mut().for_each(|part| *part = -*part);
                others.merge(Tilt::from_parts(alpha, top));
                (alpha * (others.risk() - whole.risk()) > -27.0).then(|| others.risk())
            };
            let mean = others(summary.tilts[0], 0.0).unwrap_or(digest.cutoff);
            let risk = others(summary.tilts[1], summary.alpha).unwrap_or(mean);
            let count = summary.count() - digest.count();
            digest.rest = vec![Bucket { count, mean: risk.max(mean).min(digest.cutoff), std: 0.0 }];
        }
        digest
    }

    /// Takes in more losses. Fails, and is then spoilt, if one is not finite.
    pub fn absorb<T: Loss>(&mut self, job: &Job, losses: ArrayView1<T>) -> Result<()> {
        let mut tilts = self.exact_tilts();
        if losses.len() <= DEEPEST + 2 * HEAD {
            let all: Vec<f64> = losses.iter().map(|loss| (*loss).into()).collect();
            let runs = runs(&all);
            // Whatever is not finite is sorted to an end.
            let ends = runs.first().into_iter().chain(runs.last());
            self.lower_smallest(ends.fold(f64::INFINITY, |low, run| lower(low, run.0)))?;
            self.merge_top(runs);
        } else {
            if let Some(whole) = self.absorbed_by_a_guess(job, losses)? {
                *self = whole;
                return Ok(());
            }
            let borders = self.borders(job, losses)?;
            self.sort_out(job, losses, borders, &mut tilts)?;
        }
        self.settle(self.overflow(), tilts);
        Ok(())
    }

    /// Takes in finite losses that have weights in the place of counts. No tail is fitted to those.
    pub fn absorb_weighted(&mut self, losses: &[f64], weights: &[f64]) {
        let pairs = losses.iter().copied().zip(weights.iter().copied());
        self.merge_top(pairs.filter(|pair| pair.1 > 0.0).collect());
        self.smallest = self.top.last().map_or(self.smallest, |run| run.0.min(self.smallest));
        self.settle(Some(DEEPEST + HEAD), self.exact_tilts());
    }

    /// Takes in the losses of a digest that was made with the same arguments.
    pub fn merge(&mut self, other: &Self) {
        let mut tilts = self.exact_tilts();
        tilts.iter_mut().zip(other.exact_tilts()).for_each(|(tilt, own)| tilt.merge(own));
        self.smallest = self.smallest.min(other.smallest);
        self.cutoff = self.cutoff.max(other.cutoff);
        self.rest.extend(&other.rest);
        self.merge_top(other.top.clone());
        self.settle(self.overflow(), tilts);
    }

    /// In one pass, with a cutoff from a thin sample of the losses. `None` if it proves too high,
    /// or is likely to, because many of the largest tie.
    fn absorbed_by_a_guess<T: Loss>(
        &self,
        job: &Job,
        losses: ArrayView1<T>,
    ) -> Result<Option<Self>> {
        let thin = runs(&thin_top(losses, DEEPEST + 2 * HEAD, f64::INFINITY));
        let is_spread = thin.iter().all(|run| run.0.is_finite() && run.1 <= 8.0);
        let Some((guess, _)) = thin.last().filter(|_| is_spread) else {
            return Ok(None);
        };
        let mut digest = Self { cutoff: self.cutoff.max(*guess), ..self.clone() };
        let borders = Borders { cutoff: digest.cutoff, common: f64::INFINITY };
        let mut tilts = self.exact_tilts();
        digest.sort_out(job, losses, borders, &mut tilts)?;
        let overflow = digest.overflow();
        let is_enough = digest.cutoff == self.cutoff
            || overflow.is_some_and(|run| digest.top[run].0 >= digest.cutoff);
        Ok(is_enough.then(|| {
            digest.settle(overflow, tilts);
            digest
        }))
    }

    /// Sends each loss to its side of the cutoff.
    fn sort_out<T: Loss>(
        &mut self,
        job: &Job,
        losses: ArrayView1<T>,
        borders: Borders,
        tilts: &mut [Tilt],
    ) -> Result<()> {
        let aversions: Vec<f64> = self.exact.iter().map(|exact| exact.0).collect();
        let parts = job.map(losses.len(), ranges(losses.len(), 8 * CHUNK), |range| {
            let sorted = Sorted::of(part(losses, range), borders, self.layer, &aversions);
            let Sorted { above, at_common, smallest, histogram, tilts } = sorted;
            Ok((above, at_common, smallest, histogram.buckets(), tilts))
        })?;
        let (mut all_above, mut common) = (vec![], (borders.common, 0.0));
        for (mut above, at_common, smallest, buckets, own_tilts) in parts {
            self.lower_smallest(smallest)?;
            self.rest.extend(buckets);
            tilts.iter_mut().zip(own_tilts).for_each(|(tilt, own)| tilt.merge(own));
            all_above.append(&mut above);
            common.1 += at_common as f64;
        }
        self.merge_top(
            runs(&all_above).into_iter().chain([common]).filter(|r| r.1 > 0.0).collect(),
        );
        Ok(())
    }

    /// Raises the cutoff to what these losses alone would have.
    fn borders<T: Loss>(&mut self, job: &Job, losses: ArrayView1<T>) -> Result<Borders> {
        let ranked = |values: &mut [f64], rank: usize| {
            let descending = |a: &f64, b: &f64| b.total_cmp(a);
            (rank <= values.len()).then(|| *values.select_nth_unstable_by(rank - 1, descending).1)
        };
        let wanted = DEEPEST + 2 * HEAD;
        let mut largest = largest_below(job, losses, wanted, self.cutoff, f64::INFINITY)?;
        let lowest = largest.iter().copied().fold(f64::MAX, f64::min);
        let (more, common) =
            (largest.len() == wanted, ranked(&mut largest, HEAD).unwrap_or(lowest));
        largest.retain(|loss| *loss < common);
        if more && largest.len() < DEEPEST {
            largest = largest_below(job, losses, DEEPEST, self.cutoff, common)?;
        }
        self.cutoff = ranked(&mut largest, DEEPEST).unwrap_or(self.cutoff);
        // If every loss is to be kept, any cutoff below them all serves the pass.
        let under_all = largest.into_iter().fold(common, f64::min).next_down();
        Ok(Borders {
            cutoff: if self.cutoff.is_finite() { self.cutoff } else { under_all },
            common,
        })
    }

    /// The first run that is not to be kept.
    fn overflow(&self) -> Option<usize> {
        let reaching = |from: usize, count: usize| {
            let mut held = 0.0;
            (from..self.top.len()).find(|run| {
                held += self.top[*run].1;
                held >= count as f64
            })
        };
        reaching(reaching(0, HEAD)? + 1, DEEPEST)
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
        for ((alpha, risk), whole) in self.exact.iter_mut().zip(&mut tilts) {
            whole.merge(tilt(evicted.iter().copied(), self.layer, *alpha));
            *risk = whole.risk();
        }
        let mut histogram = Histogram::new(self.smallest, self.cutoff);
        evicted.iter().for_each(|&(mean, count)| histogram.add(Bucket { count, mean, std: 0.0 }));
        self.rest.iter().for_each(|bucket| histogram.add(*bucket));
        self.rest = histogram.buckets();
    }

    fn exact_tilts(&self) -> Vec<Tilt> {
        let count = self.count_of_rest();
        let point = |&(alpha, risk): &(f64, f64)| {
            if count > 0.0 { Tilt::point(alpha, risk, count) } else { Tilt::new(alpha) }
        };
        self.exact.iter().map(point).collect()
    }

    fn lower_smallest(&mut self, smallest: f64) -> Result<()> {
        self.smallest = self.smallest.min(smallest);
        if smallest.is_nan() { Err(Error::Input("a loss is not finite".into())) } else { Ok(()) }
    }

    fn merge_top(&mut self, runs: Vec<Run>) {
        self.top.extend(runs);
        self.top.sort_by(|a, b| b.0.total_cmp(&a.0));
        join_equal(&mut self.top);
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

    pub(super) fn count_of_rest(&self) -> f64 {
        self.rest.iter().map(|bucket| bucket.count).sum()
    }

    /// The plain risk of the payments.
    pub fn risk(&self, layer: Layer, alpha: f64) -> f64 {
        let mut whole = tilt(self.top.iter().copied(), layer, alpha);
        let pays_alike = layer.capped(self.cutoff) == self.layer.capped(self.cutoff);
        whole.merge(match self.exact.iter().find(|exact| pays_alike && exact.0 == alpha) {
            Some(exact) => Tilt::point(alpha, exact.1, self.count_of_rest()),
            None => tilt(self.rest.iter().flat_map(|b| b.atoms(self.cutoff)), layer, alpha),
        });
        whole.risk()
    }

    /// The largest loss.
    pub fn largest(&self) -> f64 {
        self.top.first().map_or(self.cutoff, |run| run.0)
    }

    /// How many of the largest losses equal `amount`, but for noise.
    pub fn count_at(&self, amount: f64) -> f64 {
        let higher = self.top.partition_point(|run| run.0 > amount && !equal(run.0, amount));
        self.top[higher..].iter().take_while(|run| equal(run.0, amount)).map(|run| run.1).sum()
    }

    /// The loss that this share of the others pass. From the histogram it is approximate.
    pub fn passed_by(&self, share: f64) -> f64 {
        let rest = self.rest.iter().map(|bucket| (bucket.mean, bucket.count));
        let mut left = self.count() * share;
        let found = self.top.iter().copied().chain(rest).find(|run| {
            left -= run.1;
            left <= 0.0
        });
        found.map_or(self.smallest, |run| run.0)
    }

    /// How many losses pass the layer's deductible, and how many exhaust it, if both are known.
    pub fn counts_in(&self, Layer { deductible, exhaustion }: Layer) -> Option<(f64, f64)> {
        let count = |within: &dyn Fn(f64) -> bool| -> f64 {
            self.top.iter().take_while(|run| within(run.0)).map(|run| run.1).sum()
        };
        (self.cutoff <= deductible)
            .then(|| (count(&|loss| loss > deductible), count(&|loss| loss >= exhaustion)))
    }
}

/// Whether a loss equals an amount, but for the noise that arithmetic and text may leave.
pub(super) fn equal(loss: f64, amount: f64) -> bool {
    (loss - amount).abs() <= 1e-8 * loss.abs()
}

/// The distinct `amounts`, descending.
pub(super) fn runs(amounts: &[f64]) -> Vec<Run> {
    let mut runs = sorted(amounts.iter().copied()).iter().rev().map(|x| (*x, 1.0)).collect();
    join_equal(&mut runs);
    runs
}

fn join_equal(runs: &mut Vec<Run>) {
    runs.dedup_by(|next, run| {
        run.1 += if next.0 == run.0 { next.1 } else { 0.0 };
        next.0 == run.0
    });
}

fn tilt(runs: impl Iterator<Item = Run>, layer: Layer, alpha: f64) -> Tilt {
    let (payments, counts): (Vec<_>, Vec<_>) = runs.map(|run| (layer.pay(run.0), run.1)).unzip();
    let mut tilt = Tilt::new(alpha);
    for (payments, counts) in payments.chunks(BLOCK).zip(counts.chunks(BLOCK)) {
        tilt.absorb_weighted(payments, counts);
    }
    tilt
}
