//! The pass that sends each loss to its side of a digest's cutoff.

use ndarray::ArrayView1;

use super::Layer;
use super::histogram::{Bucket, Histogram};
use crate::dispatch;
use crate::risk::{BLOCK, Loss, Tilt, for_blocks};
use crate::simd::{LANES, Simd, sweep};

/// Some losses, sorted about a cutoff.
pub(super) struct Sorted {
    /// Those between the cutoff and the peak.
    pub above: Vec<f64>,
    pub at_peak: usize,
    /// NaN if a loss is not finite.
    pub smallest: f64,
    /// The payments of those up to the cutoff, and their state at each aversion.
    pub histogram: Histogram,
    pub tilts: Vec<Tilt>,
}

impl Sorted {
    /// Sorts `losses` into an empty `histogram`, which is for the losses up to `cutoff`.
    pub fn of<T: Loss>(
        losses: ArrayView1<T>,
        layer: Layer,
        (cutoff, peak): (f64, f64),
        histogram: Histogram,
        aversions: &[f64],
    ) -> Self {
        let tilts = aversions.iter().map(|alpha| Tilt::new(*alpha)).collect();
        let mut sorted =
            Self { above: vec![], at_peak: 0, smallest: f64::INFINITY, histogram, tilts };
        let (layer, mut payments) = (layer.capped(cutoff), [0.0; BLOCK]);
        for_blocks(losses, |block, ahead| {
            dispatch!(|s| sorted.add(s, block, layer, (cutoff, peak), &mut payments));
            sorted.tilts.iter_mut().for_each(|tilt| tilt.absorb(&payments[..block.len()], ahead));
        });
        // To need no branch, the pass counted the losses above the cutoff as if they were at it.
        let (count, mean) = (-((sorted.above.len() + sorted.at_peak) as f64), layer.pay(cutoff));
        sorted.histogram.add(Bucket { count, mean, std: 0.0 });
        for (tilt, alpha) in sorted.tilts.iter_mut().zip(aversions) {
            tilt.merge(Tilt::point(*alpha, mean, count));
        }
        sorted
    }

    /// Takes in a block, and writes what each loss pays once it is cut to the cutoff.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        s: S,
        block: &[f64],
        layer: Layer,
        (cutoff, peak): (f64, f64),
        payments: &mut [f64; BLOCK],
    ) {
        let (mut low, mut spoilt) = (s.splat(f64::INFINITY), s.splat(0.0));
        let mut slots = payments.as_chunks_mut::<LANES>().0.iter_mut();
        sweep(
            s,
            block,
            #[inline(always)]
            |loss, live| {
                (low, spoilt) = (low.min(loss), loss.mul_add(s.splat(0.0), spoilt));
                let payment = loss.at_most(layer.ceiling).at_least(layer.floor) - layer.origin;
                if let Some(slot) = slots.next() {
                    *slot = payment.to_array();
                }
                let above = s.mask_bits(loss.above(cutoff)) & s.mask_bits(live);
                if above != 0 {
                    let mut between = above & s.mask_bits(loss.below(peak));
                    self.at_peak += (above ^ between).count_ones() as usize;
                    while between != 0 {
                        self.above.push(loss.to_array()[between.trailing_zeros() as usize]);
                        between &= between - 1;
                    }
                }
            },
        );
        self.histogram.add_block(s, payments, block.len());
        self.smallest = lower(self.smallest, low.reduce(f64::min) + spoilt.sum());
    }
}

/// The lower of the two, or NaN for good once `loss` is not finite.
pub(super) fn lower(low: f64, loss: f64) -> f64 {
    if loss.is_finite() && !low.is_nan() { low.min(loss) } else { f64::NAN }
}
