//! Everything that the estimators need from one pass, mergeable across chunks and machines.

use ndarray::ArrayView1;

use super::Tilt;
use super::stream::{CHUNK, Loss, for_blocks, part, ranges};
use super::tilt::growth;
use crate::parallel::Job;
use crate::simd::{Simd, extremes};
use crate::{Result, dispatch};

/// The moments of some losses and of their weights w = exp(α·loss).
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// The risk aversion.
    pub alpha: f64,
    /// The states at 0, α and 2α, which give the mean, Σw and Σw².
    pub tilts: [Tilt; 3],
    /// The sum of squared deviations from the mean.
    pub squares: f64,
    /// The smallest loss.
    pub smallest: f64,
}

impl Summary {
    /// The aversions of the three states.
    pub fn aversions(alpha: f64) -> [f64; 3] {
        [0.0, alpha, 2.0 * alpha]
    }

    fn empty(alpha: f64) -> Self {
        let tilts = Self::aversions(alpha).map(Tilt::new);
        Self { alpha, tilts, squares: 0.0, smallest: f64::INFINITY }
    }

    /// Summarises `losses`, which may be empty. If one is not finite, the mean is NaN.
    pub fn of<T: Loss>(job: &Job, losses: ArrayView1<T>, alpha: f64) -> Result<Self> {
        let parts = job.map(losses.len(), ranges(losses.len(), CHUNK), |range| {
            let mut summary = Self::empty(alpha);
            for_blocks(part(losses, range), |block, ahead| {
                dispatch!(|s| summary.absorb(s, block, ahead));
            });
            Ok(summary)
        })?;
        let mut total = Self::empty(alpha);
        parts.iter().for_each(|part| total.merge(part));
        Ok(total)
    }

    #[inline(always)]
    fn absorb<S: Simd>(&mut self, s: S, block: &[f64], ahead: *const u8) {
        let (low, high) = extremes(s, block);
        let [mut gaps, mut gap_squares, mut term_squares] = [s.splat(0.0); 3];
        let (gentle, terms) = self.tilts[1].absorb_with(
            s,
            block,
            (low, high),
            ahead,
            #[inline(always)]
            |loss, term, live| {
                let (gap, term) = ((loss - high).only(live), term.only(live));
                gaps += gap;
                gap_squares = gap.mul_add(gap, gap_squares);
                term_squares = term.mul_add(term, term_squares);
            },
        );
        let (count, gaps, squares) = (block.len() as f64, gaps.sum(), term_squares.sum());
        // If u is the deficit's term at α, then u + α·u²/2 is its term at 2α.
        let doubled = if gentle { terms + self.alpha / 2.0 * squares } else { squares };
        self.tilts[2].raise_peak(high);
        self.tilts[2].record(count, doubled, gentle);

        let mut level = Tilt::new(0.0);
        level.raise_peak(high);
        level.record(count, gaps, true);
        // The peak is within √count deviations of the mean, which bounds what cancels here.
        self.merge_moments(level, (gap_squares.sum() - gaps * gaps / count).max(0.0), low);
    }

    fn merge_moments(&mut self, level: Tilt, squares: f64, smallest: f64) {
        let own = &mut self.tilts[0];
        let (n, m) = (own.weight(), level.weight());
        if n > 0.0 && m > 0.0 {
            let apart = (own.peak() - level.peak()) + (own.offset() - level.offset());
            self.squares += apart * apart * (n * m / (n + m));
        }
        own.merge(level);
        self.squares += squares;
        self.smallest = self.smallest.min(smallest);
    }

    /// Takes in the losses of `other`, which has the same aversion.
    pub fn merge(&mut self, other: &Self) {
        self.merge_moments(other.tilts[0], other.squares, other.smallest);
        self.tilts[1].merge(other.tilts[1]);
        self.tilts[2].merge(other.tilts[2]);
    }

    /// The number of losses.
    pub fn count(&self) -> f64 {
        self.tilts[0].weight()
    }

    /// The population standard deviation.
    pub fn std(&self) -> f64 {
        (self.squares / self.count()).sqrt()
    }

    /// ln(1 + c²)/α, where c is the coefficient of variation of the weights.
    fn log_dispersion(&self) -> f64 {
        2.0 * (self.tilts[2].offset() - self.tilts[1].offset()).max(0.0)
    }

    /// c²/(αN): the `oic` correction, and twice the `delta` one.
    pub fn optimism(&self) -> f64 {
        growth(self.log_dispersion(), self.alpha) / self.count()
    }

    /// (Σw)²/Σw².
    pub fn effective_count(&self) -> f64 {
        (self.count() * (-self.alpha * self.log_dispersion()).exp()).max(1.0)
    }

    /// max(w)/Σw.
    pub fn top_share(&self) -> f64 {
        ((-self.alpha * self.tilts[1].offset()).exp() / self.count()).min(1.0)
    }
}
