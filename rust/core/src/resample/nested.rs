//! A resample and a resample of it, without writing either out.
//!
//! As in `counts`, an entry gets a Poisson number c of copies, and each copy a Poisson number of
//! draws, d in all. The pair (c, d) comes from one look-up in a table small enough for the
//! first-level cache. The copies and the draws that are then still missing are made one by one.

use rand::{Rng, RngExt};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::counts::{PAGE, Page, counted_sum, poisson, poisson_mean, scaled};
use crate::Result;
use crate::parallel::Job;
use crate::random::{Streams, generator};
use crate::risk::CHUNK;
use crate::simd::{LANES, Simd, V};

const CODES: usize = 1 << 14;
/// Pairs past these have a chance under 1e-18 together.
const COPIES: usize = 20;
const DRAWS: usize = 64;
/// A common pair is a byte, with c in this many low bits.
const COPY_BITS: u32 = 3;
/// The byte of the codes that are left over. They stand for what rounding took from every pair.
const RARE: u8 = u8::MAX;
/// Entries that one vector of random bits serves.
const RUN: usize = 4 * LANES;
/// Entries that are tried between two looks at how many were accepted.
const TRIALS: usize = 64;

/// The joint law of an entry's copies and draws.
pub(super) struct PairLaw {
    /// The pair of each code. It is as long as 16 bits reach, which spares a check of bounds.
    common: Vec<u8>,
    /// The unscaled distribution function of the remainder, over c·`DRAWS` + d.
    rare: Vec<f64>,
    /// The distribution function of one copy's draws.
    single: Vec<f64>,
}

fn cumulative(chances: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |reached: &mut f64, chance| {
        *reached += chance;
        Some(*reached)
    };
    chances.scan(0.0, add).collect()
}

fn pick(cumulative: &[f64], rng: &mut Xoshiro256PlusPlus) -> usize {
    let level = rng.random::<f64>() * cumulative[cumulative.len() - 1];
    cumulative.partition_point(|reached| *reached < level)
}

impl PairLaw {
    /// The law for a table of `len` entries.
    pub fn new(len: usize) -> Self {
        let (mean, mut common, mut rest) = (poisson_mean(len), Vec::new(), Vec::new());
        for (copies, of_copies) in poisson(mean).take(COPIES).enumerate() {
            for (draws, of_draws) in poisson(mean * copies as f64).take(DRAWS).enumerate() {
                let codes = of_copies * of_draws * CODES as f64;
                // Any pair that earns a whole code fits a byte.
                common.extend(vec![(draws << COPY_BITS | copies) as u8; codes as usize]);
                rest.push(codes.fract());
            }
        }
        common.resize(1 << 16, RARE);
        let single = cumulative(poisson(mean).take(COPIES));
        Self { common, rare: cumulative(rest.into_iter()), single }
    }

    /// The pairs of a page, as bytes. Separate short loops keep each of them simple.
    #[inline(always)]
    fn look_up<S: Simd>(
        &self,
        s: S,
        streams: &mut Streams<S>,
        terms: &[f64],
        pairs: &mut [u8; PAGE],
    ) {
        let (mut codes, runs) = (Page([0; PAGE]), terms.len().div_ceil(RUN));
        let mask = s.splat_bits(bytemuck::cast([CODES as u16 - 1; 4]));
        for codes in &mut codes.0.as_chunks_mut::<RUN>().0[..runs] {
            *codes = bytemuck::cast(V::from_bits(s, s.and(streams.bits(), mask)).to_array());
        }
        let (common, mut ahead) = (&self.common[..1 << 16], terms.as_ptr());
        let lines = pairs.as_chunks_mut::<LANES>().0.iter_mut().zip(codes.0.as_chunks::<LANES>().0);
        for (pairs, codes) in lines.take(terms.len().div_ceil(LANES)) {
            s.prefetch(ahead.cast());
            ahead = ahead.wrapping_add(LANES);
            for (pair, code) in pairs.iter_mut().zip(codes) {
                *pair = common[usize::from(*code)];
            }
        }
    }

    /// The sums of a resample of `table` and of a resample of that, or `None` if either overshot.
    /// Equal seeds give equal counts on tables of one length. `kept` is scratch space.
    #[inline(always)]
    pub fn attempt<S: Simd>(
        &self,
        s: S,
        job: &Job,
        table: &[f64],
        seed: u64,
        kept: &mut Vec<u8>,
    ) -> Result<Option<[f64; 2]>> {
        let (mut streams, mut rng) = (Streams::new(s, seed), generator(seed));
        let (mut sums, mut totals, mut pairs) = ([0.0; 2], [0; 2], [0; PAGE]);
        let (mut copies, mut draws, mut most) = (Page([0; PAGE]), Page([0; PAGE]), 1);
        kept.resize(table.len(), 0);
        for (index, (terms, kept)) in table.chunks(PAGE).zip(kept.chunks_mut(PAGE)).enumerate() {
            if index % (CHUNK / PAGE) == 0 {
                job.check()?;
            }
            self.look_up(s, &mut streams, terms, &mut pairs);
            for i in 0..terms.len().next_multiple_of(RUN) {
                let pair = u16::from(pairs[i]);
                (copies.0[i], draws.0[i]) = (pair % (1 << COPY_BITS), pair >> COPY_BITS);
            }
            for i in memchr::memchr_iter(RARE, &pairs[..terms.len()]) {
                let pair = pick(&self.rare, &mut rng);
                (copies.0[i], draws.0[i]) = ((pair / DRAWS) as u16, (pair % DRAWS) as u16);
            }
            for (level, page) in [&copies, &draws].into_iter().enumerate() {
                let counts = &page.0[..terms.len()];
                sums[level] += counted_sum(s, terms, counts);
                totals[level] += usize::from(counts.iter().sum::<u16>());
            }
            for (kept, count) in kept.iter_mut().zip(&copies.0) {
                *kept = *count as u8;
                most = most.max(*kept);
            }
        }
        Ok(self.complete(table, kept, most.into(), sums, totals, rng))
    }

    /// Adds the missing copies, each with draws of its own, and then the missing draws.
    fn complete(
        &self,
        table: &[f64],
        copies: &[u8],
        most: usize,
        [mut outer, mut inner]: [f64; 2],
        [copied, mut drawn]: [usize; 2],
        mut rng: Xoshiro256PlusPlus,
    ) -> Option<[f64; 2]> {
        let len = table.len();
        let late = (0..len.checked_sub(copied)?).map(|_| table[scaled(rng.next_u64(), len).0]);
        let late: Vec<f64> = late.collect();
        for term in &late {
            let draws = pick(&self.single, &mut rng);
            (outer, inner, drawn) = (outer + term, inner + term * draws as f64, drawn + draws);
        }
        // A missing draw is a uniform copy: a late one, or else one of an entry's own.
        let mut wanted = 0;
        for _ in 0..len.checked_sub(drawn)? {
            match late.get(scaled(rng.next_u64(), len).0) {
                Some(term) => inner += term,
                None => wanted += 1,
            }
        }
        // An entry is accepted in proportion to its copies. All the reads of a round come first,
        // with nothing that waits on them, so that they overlap.
        let (mut entries, mut found) = (vec![0; wanted + TRIALS], 0);
        while found < wanted {
            let mut trials = [(0, false); TRIALS];
            for trial in &mut trials {
                let (entry, spare_bits) = scaled(rng.next_u64(), len);
                *trial = (entry, scaled(spare_bits, most).0 < copies[entry].into());
            }
            for (entry, accepted) in trials {
                entries[found] = entry;
                found += usize::from(accepted);
            }
        }
        inner += entries[..wanted].iter().map(|entry| table[*entry]).sum::<f64>();
        Some([outer, inner])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_codes_and_the_remainder_mix_to_exactly_the_joint_law() {
        let factorial = |k: usize| (1..=k).map(|i| i as f64).product::<f64>();
        let chance = |mean: f64, k: usize| (-mean).exp() * mean.powi(k as i32) / factorial(k);
        for len in [4, 100, 1 << 40] {
            let (law, mean) = (PairLaw::new(len), poisson_mean(len));
            let codes = |byte: usize| {
                law.common[..CODES].iter().filter(|b| usize::from(**b) == byte).count()
            };
            let per_rare = codes(RARE.into()) as f64 / law.rare[law.rare.len() - 1];
            for (c, d) in (0..COPIES * DRAWS).map(|i| (i / DRAWS, i % DRAWS)) {
                let common = if c < 8 && d < 31 { codes(8 * d + c) } else { 0 };
                let before = (c * DRAWS + d).checked_sub(1).map_or(0.0, |i| law.rare[i]);
                let mixed = common as f64 + per_rare * (law.rare[c * DRAWS + d] - before);
                let exact = chance(mean, c) * chance(mean * c as f64, d);
                assert!((mixed / CODES as f64 - exact).abs() < 1e-15, "{len}: {c}, {d}");
            }
        }
    }
}
