//! The plain risk of many standard normals, each of them drawn.

use super::Pairs;
use crate::parallel::Job;
use crate::random::{Streams, substream};
use crate::risk::{BLOCK, Tilt, ranges};
use crate::simd::{LANES, Simd};
use crate::{Result, dispatch};

/// The plain risk at aversion `t` of `counts` standard normals, for both sides of eight pairs.
pub(super) fn normal_risks(job: &Job, seed: u64, counts: &Pairs, t: f64) -> Result<Pairs> {
    let mut risks = [[0.0; LANES]; 2];
    for pair in 0..LANES {
        let counts = [counts[0][pair] as usize, counts[1][pair] as usize];
        let seed = substream(seed, pair as u64);
        [risks[0][pair], risks[1][pair]] = dispatch!(|s| pair_risks(s, job, seed, counts, t))?;
    }
    Ok(risks)
}

#[repr(align(64))]
struct Block([f64; BLOCK]);

#[inline(always)]
fn pair_risks<S: Simd>(s: S, job: &Job, seed: u64, counts: [usize; 2], t: f64) -> Result<[f64; 2]> {
    let mut streams = Streams::new(s, seed);
    let mut sides = [Block([0.0; BLOCK]), Block([0.0; BLOCK])];
    let mut tilts = [Tilt::new(t); 2];
    for (index, range) in ranges(counts[0].max(counts[1]), BLOCK).enumerate() {
        if index % 256 == 255 {
            job.check()?;
        }
        let [straight, mirrored] = sides.each_mut().map(|side| side.0.as_chunks_mut().0);
        for i in 0..range.len().div_ceil(2 * LANES) {
            let (a, b) = streams.normals();
            (straight[2 * i], straight[2 * i + 1]) = (a.to_array(), b.to_array());
            (mirrored[2 * i], mirrored[2 * i + 1]) = ((-a).to_array(), (-b).to_array());
        }
        for side in 0..2 {
            if counts[side] > range.start {
                let draws = &sides[side].0[..counts[side].min(range.end) - range.start];
                tilts[side].absorb(draws, draws.as_ptr().cast());
            }
        }
    }
    Ok([tilts[0].risk(), tilts[1].risk()])
}
