//! One number for each of several consecutive blocks. Losses past the last whole block are unused.

use super::stream::{CHUNK, tilt_of};
use crate::parallel::Job;
use crate::simd::{LANES, Simd, sweep};
use crate::{Result, dispatch};

fn per_block(
    job: &Job,
    losses: &[f64],
    blocks: usize,
    statistic: impl Fn(&[f64]) -> Result<f64> + Sync,
) -> Result<Vec<f64>> {
    let size = losses.len() / blocks;
    let per_task = (CHUNK / size).max(1);
    let mut results = vec![0.0; blocks];
    let tasks = results.chunks_mut(per_task).zip(losses.chunks(per_task * size));
    job.for_each(losses.len(), tasks, |(results, losses)| {
        for (result, block) in results.iter_mut().zip(losses.chunks(size)) {
            *result = statistic(block)?;
        }
        Ok(())
    })?;
    Ok(results)
}

/// The plain risk of each block, or NaN for a block that is not finite.
pub fn block_risks(job: &Job, losses: &[f64], alpha: f64, blocks: usize) -> Result<Vec<f64>> {
    per_block(job, losses, blocks, |block| Ok(tilt_of(job, block.into(), alpha)?.risk()))
}

/// The largest loss of each block, or NaN for a block that is not finite.
pub fn block_maxima(job: &Job, losses: &[f64], blocks: usize) -> Result<Vec<f64>> {
    per_block(job, losses, blocks, |block| Ok(dispatch!(|s| checked_maximum(s, block))))
}

#[inline(always)]
fn checked_maximum<S: Simd>(s: S, block: &[f64]) -> f64 {
    let zero = s.splat(0.0);
    let (mut high, mut poison) = (s.splat(f64::NEG_INFINITY), zero);
    let mut ahead = block.as_ptr().wrapping_add(512);
    sweep(
        s,
        block,
        #[inline(always)]
        |loss, _| {
            s.prefetch(ahead.cast());
            ahead = ahead.wrapping_add(LANES);
            (high, poison) = (high.max(loss), loss.mul_add(zero, poison));
        },
    );
    high.reduce(f64::max) + poison.sum()
}
