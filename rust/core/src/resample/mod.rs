//! The bootstrap and the double bootstrap.
//!
//! Each loss's exponential is computed once, and a resample is a sum of draws from that table.

mod counts;

use counts::{Attempt, Law, PAGE, Page, retry};

use crate::parallel::Job;
use crate::random::substream;
use crate::risk::{CHUNK, GENTLE, gentle_growth, ranges, tilt_of, ungrow};
use crate::simd::{LANES, Lanes, Simd, V, extremes, sum_over, sweep};
use crate::{Result, dispatch};

/// Resamples that share each read of the table.
const GROUP: usize = 8;

#[inline(always)]
fn counted_sum<S: Simd>(s: S, terms: &[f64], counts: &[u16]) -> f64 {
    const STEP: usize = 4 * LANES;
    let (terms, last_terms) = terms.as_chunks::<STEP>();
    let (counts, last_counts) = counts.as_chunks::<STEP>();
    let mut sums = [s.splat(0.0); 4];
    for (terms, counts) in terms.iter().zip(counts) {
        let vectors = terms.as_chunks().0.iter().zip(counts.as_chunks().0);
        for (sum, (terms, counts)) in sums.iter_mut().zip(vectors) {
            *sum = V::new(s, s.widen(*counts)).mul_add(s.load(terms), *sum);
        }
    }
    let last = last_terms.iter().zip(last_counts).map(|(term, count)| term * f64::from(*count));
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum() + last.sum::<f64>()
}

/// The sum of the resample of `table` for each seed.
fn resample_sums(job: &Job, law: &Law, table: &[f64], seeds: &[u64]) -> Result<Vec<f64>> {
    let sums = dispatch!(|s| {
        let mut attempts = Vec::with_capacity(seeds.len());
        for seed in seeds {
            attempts.push((Attempt::new(s, law, *seed), 0.0));
        }
        let mut page = Page([0; PAGE]);
        for chunk in table.chunks(CHUNK) {
            job.check()?;
            for terms in chunk.chunks(PAGE) {
                for (attempt, sum) in &mut attempts {
                    *sum += counted_sum(s, terms, attempt.counts(law, &mut page, terms.len()));
                }
            }
        }
        let finished = attempts
            .iter()
            .map(|(attempt, sum)| attempt.missing(table).map(|terms| *sum + terms.sum::<f64>()));
        Ok(finished.collect::<Vec<_>>())
    })?;
    let again = |seed: u64| Ok(resample_sums(job, law, table, &[retry(seed)])?[0]);
    sums.into_iter().zip(seeds).map(|(sum, seed)| sum.map_or_else(|| again(*seed), Ok)).collect()
}

/// Writes the resample of `table` for `seed` into `resample`.
fn collect(job: &Job, law: &Law, table: &[f64], seed: u64, resample: &mut Vec<f64>) -> Result<()> {
    resample.clear();
    resample.reserve(table.len());
    let complete = dispatch!(|s| {
        let (mut attempt, mut page) = (Attempt::new(s, law, seed), Page([0; PAGE]));
        let mut copies = [0.0; 2 * PAGE];
        for chunk in table.chunks(CHUNK) {
            job.check()?;
            for terms in chunk.chunks(PAGE) {
                let mut filled = 0;
                for (term, count) in terms.iter().zip(attempt.counts(law, &mut page, terms.len())) {
                    // Writing four copies whatever the count spares a branch that cannot be guessed.
                    match (copies.get_mut(filled..filled + 4), usize::from(*count)) {
                        (Some(slots), count @ ..=4) => {
                            slots.fill(*term);
                            filled += count;
                        }
                        (_, count) => resample.extend(std::iter::repeat_n(term, count)),
                    }
                }
                resample.extend_from_slice(&copies[..filled]);
            }
        }
        Ok(attempt.missing(table).map(|terms| resample.extend(terms)).is_some())
    })?;
    if complete { Ok(()) } else { collect(job, law, table, retry(seed), resample) }
}

/// The losses with the term that each adds to a sum.
struct Terms<'a> {
    losses: &'a [f64],
    alpha: f64,
    peak: f64,
    /// Whether a term is expm1(α·gap)/α rather than exp(α·gap).
    gentle: bool,
    table: Vec<f64>,
    law: Law,
}

impl<'a> Terms<'a> {
    fn new(job: &Job, losses: &'a [f64], alpha: f64) -> Result<Self> {
        let (low, peak) = dispatch!(|s| extremes(s, losses));
        let gentle = alpha * (peak - low) <= GENTLE;
        let mut table = Vec::<f64>::with_capacity(losses.len() + 2 * LANES);
        // Every resample reads all the terms, and aligned reads are the quicker.
        table.resize(table.as_ptr().align_offset(size_of::<Lanes>()).min(LANES), 0.0);
        let len = table.len() + losses.len();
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
        table.truncate(len);
        Ok(Self { losses, alpha, peak, gentle, table, law: Law::new(losses.len()) })
    }

    fn table(&self) -> &[f64] {
        &self.table[self.table.len() - self.losses.len()..]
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
        let mut drawn = self.losses.to_vec();
        for seed in seeds {
            collect(job, &self.law, &std::mem::take(&mut drawn), *seed, &mut drawn)?;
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
    let cost = resamples.saturating_mul(losses.len() / 2 + 500);
    let groups = job.map(cost, ranges(resamples, GROUP), |group| {
        let seeds: Vec<u64> = group.map(|i| substream(seed, i as u64)).collect();
        let sums = resample_sums(job, &terms.law, terms.table(), &seeds)?;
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
            collect(job, &terms.law, terms.table(), outer, &mut drawn)?;
            let sum =
                drawn.chunks(PAGE).map(|page| dispatch!(|s| sum_over(s, page, |term| term))).sum();
            let inner_sum = resample_sums(job, &terms.law, &drawn, &[inner])?[0];
            Ok([terms.risk(job, sum, &[outer])?, terms.risk(job, inner_sum, &[outer, inner])?])
        });
        pairs.collect::<Result<Vec<_>>>().map(Vec::into_flattened)
    })?;
    Ok(groups.concat())
}
