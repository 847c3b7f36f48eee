//! The largest losses, without sorting or copying the rest.

use ndarray::ArrayView1;

use super::stream::{CHUNK, Loss, for_blocks, part, ranges};
use crate::parallel::Job;
use crate::simd::{Lanes, Simd, sweep};
use crate::{Result, dispatch};

/// The `count` largest losses above `floor`, or all of those if they are fewer, in no set order.
pub fn largest<T: Loss>(
    job: &Job,
    losses: ArrayView1<T>,
    count: usize,
    floor: f64,
) -> Result<Vec<f64>> {
    largest_below(job, losses, count, floor, f64::INFINITY)
}

/// [`largest`], among the losses below `ceiling`.
pub fn largest_below<T: Loss>(
    job: &Job,
    losses: ArrayView1<T>,
    count: usize,
    floor: f64,
    ceiling: f64,
) -> Result<Vec<f64>> {
    let guess = thin_top(losses, count, ceiling).into_iter().reduce(f64::min);
    let guess = guess.map_or(floor, f64::next_down);
    if guess > floor {
        let found = largest_between(job, losses, count, (guess, ceiling))?;
        if found.len() == count {
            return Ok(found);
        }
    }
    largest_between(job, losses, count, (floor, ceiling))
}

/// The largest few of a thin, even sample of the losses below `ceiling`. Very likely, `count` losses
/// pass the least of them. There are none if the losses are too few to be worth thinning.
pub(crate) fn thin_top<T: Loss>(losses: ArrayView1<T>, count: usize, ceiling: f64) -> Vec<f64> {
    const RANK: usize = 48;
    let step = (2 * count / RANK) | 1;
    if step < 16 || losses.len() < 8 * count {
        return vec![];
    }
    let mut sample: Vec<f64> = (0..losses.len()).step_by(step).map(|i| losses[i].into()).collect();
    sample.retain(|loss| *loss < ceiling);
    if sample.len() < RANK {
        return vec![];
    }
    keep_largest(&mut sample, RANK);
    sample
}

/// Cuts `values` to the `count` largest, and returns the least of those.
fn keep_largest(values: &mut Vec<f64>, count: usize) -> f64 {
    let least = *values.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a)).1;
    values.truncate(count);
    least
}

fn largest_between<T: Loss>(
    job: &Job,
    losses: ArrayView1<T>,
    count: usize,
    (floor, ceiling): (f64, f64),
) -> Result<Vec<f64>> {
    let size = (4 * CHUNK).max(32 * count);
    let parts = job.map(losses.len(), ranges(losses.len(), size), |range| {
        let (mut kept, mut floor) = (Vec::new(), floor);
        for chunk in ranges(range.len(), CHUNK) {
            job.check()?;
            for_blocks(part(part(losses, range.clone()), chunk), |block, ahead| {
                dispatch!(|s| push_between(s, block, ahead, (floor, ceiling), &mut kept));
                if kept.len() >= 2 * count {
                    floor = keep_largest(&mut kept, count);
                }
            });
        }
        Ok(kept)
    })?;
    let mut kept = parts.concat();
    if kept.len() > count {
        keep_largest(&mut kept, count);
    }
    Ok(kept)
}

#[inline(always)]
fn push_between<S: Simd>(
    s: S,
    block: &[f64],
    mut ahead: *const u8,
    (floor, ceiling): (f64, f64),
    kept: &mut Vec<f64>,
) {
    sweep(
        s,
        block,
        #[inline(always)]
        |loss, live| {
            s.prefetch(ahead);
            ahead = ahead.wrapping_add(size_of::<Lanes>());
            let mut lanes = s.mask_bits(loss.above(floor)) & s.mask_bits(live);
            lanes &= s.mask_bits(loss.below(ceiling));
            while lanes != 0 {
                kept.push(loss.to_array()[lanes.trailing_zeros() as usize]);
                lanes &= lanes - 1;
            }
        },
    );
}
