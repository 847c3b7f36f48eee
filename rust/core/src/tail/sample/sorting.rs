//! The pass that sends each loss to its side of a digest's cutoff.

use ndarray::ArrayView1;

use super::histogram::{Histogram, Room};
use crate::dispatch;
use crate::risk::{BLOCK, Loss, Tilt, for_blocks};
use crate::simd::{LANES, Simd, sweep};
use crate::tail::layer::Layer;

/// Where a pass sends the losses.
#[derive(Clone, Copy)]
pub(super) struct Borders {
    pub cutoff: f64,
    /// A loss above the cutoff that any number may share, and that is therefore only counted.
    pub common: f64,
}

/// Some losses, sorted about a cutoff.
pub(super) struct Sorted {
    pub above: Vec<f64>,
    pub at_common: usize,
    /// NaN if a loss is not finite.
    pub smallest: f64,
    /// Those up to the cutoff, and the state of their payments at each aversion.
    pub histogram: Histogram,
    pub tilts: Vec<Tilt>,
}

impl Sorted {
    pub fn of<T: Loss>(
        losses: ArrayView1<T>,
        borders: Borders,
        layer: Layer,
        aversions: &[f64],
    ) -> Self {
        let mut sorted = Self {
            above: vec![],
            at_common: 0,
            smallest: f64::INFINITY,
            histogram: Histogram::new(borders.cutoff, borders.cutoff),
            tilts: aversions.iter().map(|alpha| Tilt::new(*alpha)).collect(),
        };
        let layer = layer.capped(borders.cutoff);
        let (mut payments, mut last) = ([0.0; BLOCK], [0.0; BLOCK]);
        let mut room = Room::EMPTY;
        for_blocks(losses, |block, ahead| {
            dispatch!(|s| sorted.split(s, block, borders, layer, &mut payments));
            if sorted.smallest.is_finite() {
                let whole = block.first_chunk().unwrap_or_else(|| {
                    last[..block.len()].copy_from_slice(block);
                    &last
                });
                sorted.histogram.reach(sorted.smallest);
                dispatch!(|s| sorted.histogram.add_block(s, whole, block.len(), ahead, &mut room));
            }
            sorted.tilts.iter_mut().for_each(|tilt| tilt.absorb(&payments[..block.len()], ahead));
        });
        // To need no branch, the pass paid the losses above the cutoff as if they were at it.
        let count = (sorted.above.len() + sorted.at_common) as f64;
        for (tilt, alpha) in sorted.tilts.iter_mut().zip(aversions) {
            tilt.merge(Tilt::point(*alpha, layer.pay(borders.cutoff), -count));
        }
        sorted
    }

    /// Keeps the losses above the cutoff, and writes what each loss pays.
    #[inline(always)]
    fn split<S: Simd>(
        &mut self,
        s: S,
        block: &[f64],
        Borders { cutoff, common }: Borders,
        layer: Layer,
        payments: &mut [f64; BLOCK],
    ) {
        let (mut low, mut spoilt, zero) = (s.splat(f64::INFINITY), s.splat(0.0), layer.zero());
        let mut lanes_above = [0u8; BLOCK / LANES];
        let mut slots = payments.as_chunks_mut::<LANES>().0.iter_mut().zip(&mut lanes_above);
        sweep(
            s,
            block,
            #[inline(always)]
            |loss, live| {
                (low, spoilt) = (low.min(loss), spoilt + loss * 0.0);
                if let Some((payments, lanes)) = slots.next() {
                    let counted = loss.at_most(layer.exhaustion).at_least(layer.deductible);
                    *payments = (counted - zero).to_array();
                    *lanes = s.mask_bits(loss.above(cutoff)) & s.mask_bits(live);
                }
            },
        );
        self.smallest = lower(self.smallest, low.smallest() + spoilt.sum());
        for (losses, lanes) in block.chunks(8 * LANES).zip(lanes_above.as_chunks().0) {
            let mut above = u64::from_le_bytes(*lanes);
            while above != 0 {
                match losses[above.trailing_zeros() as usize] {
                    loss if loss == common => self.at_common += 1,
                    loss => self.above.push(loss),
                }
                above &= above - 1;
            }
        }
    }
}

/// The lower of the two, or NaN for good once `loss` is not finite.
pub(super) fn lower(low: f64, loss: f64) -> f64 {
    if loss.is_finite() && !low.is_nan() { low.min(loss) } else { f64::NAN }
}
