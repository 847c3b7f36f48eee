//! Walking a column of any type and stride in cache-sized blocks.

use std::ops::Range;

use ndarray::{ArrayView1, Axis};

use super::Tilt;
use crate::parallel::Job;
use crate::{Result, dispatch};

/// Losses in a block: two passes over one cost a single read of memory.
pub(crate) const BLOCK: usize = 1024;
/// Losses in a task. Borders depend on the size alone, so threads do not change the sums.
pub(crate) const CHUNK: usize = 64 * BLOCK;

/// A type that losses are read from in place.
pub trait Loss: Copy + Into<f64> + Send + Sync {
    /// The same slice, if it is made of doubles.
    fn as_doubles(_values: &[Self]) -> Option<&[f64]> {
        None
    }
}

impl Loss for f32 {}

impl Loss for f64 {
    fn as_doubles(values: &[f64]) -> Option<&[f64]> {
        Some(values)
    }
}

/// Consecutive ranges of `size` that cover `0..len`.
pub(crate) fn ranges(len: usize, size: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    (0..len).step_by(size).map(move |start| start..len.min(start + size))
}

pub(crate) fn part<T>(losses: ArrayView1<T>, range: Range<usize>) -> ArrayView1<T> {
    losses.slice_axis_move(Axis(0), range.into())
}

/// Calls `visit` with each block as doubles, and with the address of memory to be read later.
pub(crate) fn for_blocks<T: Loss>(losses: ArrayView1<T>, mut visit: impl FnMut(&[f64], *const u8)) {
    let doubles = losses.to_slice().and_then(T::as_doubles);
    let mut buffer = vec![0.0; if doubles.is_some() { 0 } else { BLOCK.min(losses.len()) }];
    for range in ranges(losses.len(), BLOCK) {
        let ahead = losses.as_ptr().wrapping_offset(range.end as isize * losses.strides()[0]);
        let block = if let Some(doubles) = doubles {
            &doubles[range]
        } else {
            let buffer = &mut buffer[..range.len()];
            widen(part(losses, range), buffer);
            buffer
        };
        visit(block, ahead.cast());
    }
}

/// Copies `values` into a buffer of their length.
fn widen<T: Loss>(values: ArrayView1<T>, buffer: &mut [f64]) {
    if let Some(values) = values.to_slice() {
        dispatch!(|_s| for (slot, value) in buffer.iter_mut().zip(values) {
            *slot = (*value).into();
        });
    } else {
        ndarray::Zip::from(buffer).and(values).for_each(|slot, value| *slot = (*value).into());
    }
}

/// The state of all of `losses`, on this thread.
pub(crate) fn tilt_here<T: Loss>(losses: ArrayView1<T>, alpha: f64) -> Tilt {
    let mut tilt = Tilt::new(alpha);
    match losses.to_slice().and_then(T::as_doubles) {
        Some(doubles) => dispatch!(|s| tilt.absorb_blocks::<_, BLOCK>(s, doubles)),
        None => for_blocks(losses, |block, ahead| tilt.absorb(block, ahead)),
    }
    tilt
}

/// Computes a state for each chunk of `0..len` and merges them in order.
fn merge_chunks(
    job: &Job,
    len: usize,
    alpha: f64,
    of_chunk: impl Fn(Range<usize>) -> Tilt + Sync,
) -> Result<Tilt> {
    if len <= CHUNK {
        return Ok(of_chunk(0..len));
    }
    let mut total = Tilt::new(alpha);
    for tilt in job.map(len, ranges(len, CHUNK), |range| Ok(of_chunk(range)))? {
        total.merge(tilt);
    }
    Ok(total)
}

/// The state of all of `losses`, which may be empty or not finite.
pub fn tilt_of<T: Loss>(job: &Job, losses: ArrayView1<T>, alpha: f64) -> Result<Tilt> {
    merge_chunks(job, losses.len(), alpha, |range| tilt_here(part(losses, range), alpha))
}

/// The plain risk under weights that are at least 0 and not all 0. NaN if a loss is not finite.
pub fn weighted_risk<T: Loss>(
    job: &Job,
    losses: ArrayView1<T>,
    weights: &[f64],
    alpha: f64,
) -> Result<f64> {
    let total = merge_chunks(job, losses.len(), alpha, |range| {
        let mut weights = weights[range.clone()].chunks(BLOCK);
        let mut tilt = Tilt::new(alpha);
        for_blocks(part(losses, range), |block, _| {
            let weights = weights.next().unwrap_or_default();
            tilt.absorb_weighted(block, weights);
        });
        tilt
    })?;
    if alpha * total.offset() < -600.0 {
        return Ok(weighted_risk_by_logs(losses, weights, alpha, total));
    }
    Ok(total.risk())
}

/// For when the largest loss has so little weight that the terms which matter underflow.
fn weighted_risk_by_logs<T: Loss>(
    losses: ArrayView1<T>,
    weights: &[f64],
    alpha: f64,
    total: Tilt,
) -> f64 {
    let logs = losses.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
    let logs = logs.map(|(loss, weight)| alpha * ((*loss).into() - total.peak()) + weight.ln());
    let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    let mass: f64 = logs.map(|log| (log - top).exp()).sum();
    total.peak() + (top + (mass / total.weight()).ln()) / alpha
}
