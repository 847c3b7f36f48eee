//! The bootstrap and the double bootstrap.
//!
//! Each loss's exponential is computed once, and a resample is a sum of draws from that table.
//! A resample first decides how many draws fall in each page of the table, so that its random
//! reads stay in the first-level cache however long the table is.

use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::parallel::Job;
use crate::random::{Streams, generator, substream};
use crate::risk::{CHUNK, GENTLE, gentle_growth, ranges, tilt_of, ungrow};
use crate::simd::{LANES, Simd, V, extremes, sum_over, sweep};
use crate::{Result, dispatch};

/// Entries in a page. Drawing one from 32 bits is uniform to within 5e-7 of each probability.
const PAGE: usize = 2048;
/// Resamples that share each visit to a page.
const GROUP: usize = 16;

/// The random state of one resample. Equal seeds draw equal positions from tables of one length.
struct Walk<S: Simd> {
    s: S,
    positions: Streams<S>,
    counts: Xoshiro256PlusPlus,
    draws_left: u64,
    entries_left: u64,
}

impl<S: Simd> Walk<S> {
    #[inline(always)]
    fn new(s: S, seed: u64, len: usize) -> Self {
        let (positions, counts) = (Streams::new(s, seed), generator(seed));
        Self { s, positions, counts, draws_left: len as u64, entries_left: len as u64 }
    }

    /// Draws this resample's share of the next page, and gives `take` each vector of draws with
    /// the number of its lanes that count.
    #[inline(always)]
    fn draw(&mut self, page: &[f64], mut take: impl FnMut(V<S>, usize)) {
        let share = page.len() as f64 / self.entries_left as f64;
        let binomial = Binomial::new(self.draws_left, share);
        let draws = binomial.map_or(self.draws_left, |binomial| binomial.sample(&mut self.counts));
        self.draws_left -= draws;
        self.entries_left -= page.len() as u64;

        let (s, mut positions, draws) = (self.s, self.positions, draws as usize);
        for _ in 0..draws / (2 * LANES) {
            let bits = positions.bits();
            take(V::new(s, s.pick(page, bits)), LANES);
            take(V::new(s, s.pick(page, s.shift_right(bits, 32))), LANES);
        }
        for lanes in ranges(draws % (2 * LANES), LANES) {
            take(V::new(s, s.pick(page, positions.bits())), lanes.len());
        }
        self.positions = positions;
    }
}

/// The sum of the resample of `table` for each seed.
fn resample_sums(job: &Job, table: &[f64], seeds: &[u64]) -> Result<Vec<f64>> {
    dispatch!(|s| {
        let mut walks = Vec::with_capacity(seeds.len());
        for seed in seeds {
            walks.push(Walk::new(s, *seed, table.len()));
        }
        let mut sums = vec![0.0; seeds.len()];
        for chunk in table.chunks(CHUNK) {
            job.check()?;
            for page in chunk.chunks(PAGE) {
                for (walk, total) in walks.iter_mut().zip(&mut sums) {
                    let mut sum = s.splat(0.0);
                    walk.draw(
                        page,
                        #[inline(always)]
                        |draws, lanes| sum += draws.only(s.first(lanes)),
                    );
                    *total += sum.sum();
                }
            }
        }
        Ok(sums)
    })
}

/// Writes the resample of `table` for `seed` into `resample`.
fn collect(job: &Job, table: &[f64], seed: u64, resample: &mut Vec<f64>) -> Result<()> {
    resample.resize(table.len() + LANES, 0.0);
    dispatch!(|s| {
        let (mut walk, mut filled) = (Walk::new(s, seed, table.len()), 0);
        let slots = resample.as_mut_slice();
        for chunk in table.chunks(CHUNK) {
            job.check()?;
            for page in chunk.chunks(PAGE) {
                walk.draw(
                    page,
                    #[inline(always)]
                    |draws, lanes| {
                        slots[filled..filled + LANES].copy_from_slice(&draws.to_array());
                        filled += lanes;
                    },
                );
            }
        }
        Ok(())
    })?;
    resample.truncate(table.len());
    Ok(())
}

/// The losses with the term that each adds to a sum.
struct Terms<'a> {
    losses: &'a [f64],
    alpha: f64,
    peak: f64,
    /// Whether a term is expm1(α·gap)/α rather than exp(α·gap).
    gentle: bool,
    table: Vec<f64>,
}

impl<'a> Terms<'a> {
    fn new(job: &Job, losses: &'a [f64], alpha: f64) -> Result<Self> {
        let (low, peak) = dispatch!(|s| extremes(s, losses));
        let gentle = alpha * (peak - low) <= GENTLE;
        let mut table = Vec::with_capacity(losses.len() + LANES);
        for chunk in losses.chunks(CHUNK) {
            job.check()?;
            dispatch!(|s| sweep(
                s,
                chunk,
                #[inline(always)]
                |loss, _| {
                    let gap = loss - peak;
                    let term = if gentle { gentle_growth(gap, alpha) } else { (gap * alpha).exp() };
                    table.extend(term.to_array());
                }
            ));
        }
        table.truncate(losses.len());
        Ok(Self { losses, alpha, peak, gentle, table })
    }

    /// The risk of the resample whose terms add up to `sum`, drawn by each of `seeds` in turn.
    fn risk(&self, job: &Job, sum: f64, seeds: &[u64]) -> Result<f64> {
        let mean = sum / self.losses.len() as f64;
        if self.gentle {
            return Ok(self.peak + ungrow(mean, self.alpha));
        }
        if mean > 1e-280 {
            return Ok(self.peak + mean.ln() / self.alpha);
        }
        // The resample missed a huge maximum and underflowed: draw the losses themselves.
        let mut drawn = Vec::new();
        for (depth, seed) in seeds.iter().enumerate() {
            let source = std::mem::take(&mut drawn);
            collect(job, if depth == 0 { self.losses } else { &source }, *seed, &mut drawn)?;
        }
        Ok(tilt_of(job, drawn.as_slice().into(), self.alpha)?.risk())
    }
}

/// The plain risk of each of `resamples` resamples.
pub fn bootstrap(
    job: &Job,
    losses: &[f64],
    alpha: f64,
    resamples: usize,
    seed: u64,
) -> Result<Vec<f64>> {
    let terms = Terms::new(job, losses, alpha)?;
    let cost = resamples.saturating_mul(losses.len() + 500);
    let groups = job.map(cost, ranges(resamples, GROUP), |group| {
        let seeds: Vec<u64> = group.map(|i| substream(seed, i as u64)).collect();
        let sums = resample_sums(job, &terms.table, &seeds)?;
        let risks = sums.iter().zip(seeds).map(|(sum, seed)| terms.risk(job, *sum, &[seed]));
        risks.collect::<Result<Vec<_>>>()
    })?;
    Ok(groups.concat())
}

/// For each resample of [`bootstrap`], its plain risk followed by that of one resample of it.
pub fn double_bootstrap(
    job: &Job,
    losses: &[f64],
    alpha: f64,
    resamples: usize,
    seed: u64,
) -> Result<Vec<f64>> {
    let terms = Terms::new(job, losses, alpha)?;
    let cost = resamples.saturating_mul(2 * losses.len() + 1000);
    let groups = job.map(cost, ranges(resamples, GROUP), |group| {
        let mut drawn = Vec::new();
        let pairs = group.map(|i| {
            let outer = substream(seed, i as u64);
            let inner = substream(outer, u64::MAX);
            collect(job, &terms.table, outer, &mut drawn)?;
            let sum =
                drawn.chunks(PAGE).map(|page| dispatch!(|s| sum_over(s, page, |term| term))).sum();
            let inner_sum = resample_sums(job, &drawn, &[inner])?[0];
            Ok([terms.risk(job, sum, &[outer])?, terms.risk(job, inner_sum, &[outer, inner])?])
        });
        pairs.collect::<Result<Vec<_>>>().map(Vec::into_flattened)
    })?;
    Ok(groups.concat())
}
