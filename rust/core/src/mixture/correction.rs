//! How far the plain risk of a sample from a mixture falls short of the mixture's own.
//!
//! Replicates come in antithetic pairs, eight pairs abreast, each pair with a stream of its own.

use super::tail::{self, Normal};
use super::{Component, Pairs, full, in_pairs, lane_risk, risk, tamed};
use crate::parallel::Job;
use crate::random::{Streams, binomial_quantile, substream};
use crate::simd::{LANES, Simd};
use crate::{Result, dispatch};

/// How the sample of a replicate is drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sampler {
    /// The largest values of each component, and one number for the rest: no cost in N.
    Tail,
    /// Every value.
    Full,
}

/// The mixture's risk less the plain risk of `n` draws, for each of `replicates` replicates.
/// Entries 2i and 2i + 1 are an antithetic pair.
pub fn shortfalls(
    job: &Job,
    mixture: &[Component],
    alpha: f64,
    n: u64,
    replicates: usize,
    sampler: Sampler,
    seed: u64,
) -> Result<Vec<f64>> {
    let mut parts: Vec<_> = mixture.iter().filter(|part| part.weight > 0.0).copied().collect();
    // Not the mean: a remote gain would drag that away, and the digits of the top with it.
    let centre = parts.iter().map(|part| part.mean).fold(f64::MIN, f64::max);
    let size = |part: &Component| part.std.max((part.mean - centre).abs());
    let scale = parts.iter().map(size).fold(0.0, f64::max);
    if scale == 0.0 {
        return Ok(vec![0.0; replicates]);
    }
    parts.iter_mut().for_each(|part| part.mean -= centre);
    let truth = risk(&parts, alpha);
    for part in &mut parts {
        (part.mean, part.std) = (part.mean / scale, part.std / scale);
    }
    let alpha = (alpha * scale).clamp(1e-100, 1e300);
    let draw = Draw { job, parts: &parts, alpha, n: n as f64, sampler };
    let each = if sampler == Sampler::Full { n as usize } else { 200 * parts.len() };
    let risks = in_pairs(job, replicates, each, seed, |seed| dispatch!(|s| draw.pairs(s, seed)))?;
    Ok(risks.into_iter().map(|risk| truth - scale * risk).collect())
}

struct Draw<'a> {
    job: &'a Job<'a>,
    parts: &'a [Component],
    alpha: f64,
    n: f64,
    sampler: Sampler,
}

impl Draw<'_> {
    /// The plain risks of eight replicates and of their mirror images.
    #[inline(always)]
    fn pairs<S: Simd>(&self, s: S, seed: u64) -> Result<Pairs> {
        let mut streams = Streams::new(s, seed);
        let mut left = [[self.n; LANES]; 2];
        // For each side of the pairs: every component's own plain risk, with its count.
        let mut levels = [Vec::new(), Vec::new()];
        for (j, part) in self.parts.iter().enumerate() {
            let chance = part.weight / self.parts[j..].iter().map(|p| p.weight).sum::<f64>();
            let u = streams.uniform();
            let (u, z) = (u.to_array(), u.normal_quantile(1.0 - u).to_array());
            let mut counts = [[0.0; LANES]; 2];
            for i in 0..LANES {
                for (side, (u, z)) in [(u[i], z[i]), (1.0 - u[i], -z[i])].into_iter().enumerate() {
                    counts[side][i] = binomial_quantile(left[side][i], chance, u, z);
                    left[side][i] -= counts[side][i];
                }
            }
            let t = tamed(self.alpha * part.std);
            let standard = match self.sampler {
                _ if part.std == 0.0 => [[0.0; LANES]; 2],
                Sampler::Tail => tail::risks(s, &mut streams, &Normal { t }, &counts, t),
                Sampler::Full => {
                    full::normal_risks(self.job, substream(!seed, j as u64), &counts, t)?
                }
            };
            for side in 0..2 {
                let level = s.load(&standard[side]) * part.std + part.mean;
                levels[side].push((level, s.load(&counts[side])));
            }
        }
        let straight = lane_risk(s, &levels[0], self.alpha).to_array();
        Ok([straight, lane_risk(s, &levels[1], self.alpha).to_array()])
    }
}
