//! The risk without each loss in turn, in O(N).
//!
//! With u = expm1(α(loss − risk))/α, which sums to 0, dropping a loss multiplies the mean weight
//! by 1 − α·u/(N − 1). That cancels only for a loss with most of the weight, which is set apart.

use super::stream::{BLOCK, CHUNK, tilt_of};
use super::tilt::growth;
use super::{Summary, Tilt};
use crate::parallel::Job;
use crate::simd::{LANES, Simd, V, sweep};
use crate::{Result, dispatch};

/// The largest change that [`ln_series`] serves.
const SLIGHT: f64 = 1e-4;

struct Removal {
    alpha: f64,
    peak: f64,
    offset: f64,
    /// N − 1.
    others: f64,
    /// The position of a loss with most of the weight, and the state of all the others.
    dominant: Option<(usize, Tilt)>,
}

impl Removal {
    fn new(job: &Job, losses: &[f64], alpha: f64, all: Tilt) -> Result<Self> {
        let (peak, offset) = (all.peak(), all.offset());
        let mut dominant = None;
        if (-alpha * offset).exp() > 0.6 * all.weight() {
            let top = losses.iter().position(|loss| *loss == peak).unwrap_or_default();
            let mut rest = tilt_of(job, losses[..top].into(), alpha)?;
            rest.merge(tilt_of(job, losses[top + 1..].into(), alpha)?);
            dominant = Some((top, rest));
        }
        // Any aversion too small to matter gives the same digits, and this one can be divided by.
        let alpha = alpha.max(1e-40 / peak.abs().max(offset.abs()).max(1e-200));
        Ok(Self { alpha, peak, offset, others: all.weight() - 1.0, dominant })
    }

    fn risk(&self) -> f64 {
        self.peak + self.offset
    }

    /// Whether no loss has enough weight to make a change that is not slight.
    fn all_slight(&self) -> bool {
        (-self.alpha * self.offset).exp() < SLIGHT * self.others
    }

    /// The sum of a series in the changes, which are all slight: one loop with no branch.
    #[inline(always)]
    fn sum_series<S: Simd>(&self, s: S, losses: &[f64], series: &[f64; 5]) -> f64 {
        let (alpha, lift) = (s.splat(self.alpha), s.splat(-self.alpha * self.offset));
        let scaled: [f64; 5] =
            std::array::from_fn(|k| series[k] * (-1.0 / self.others).powi(k as i32 + 1));
        let (mut sum, mut ahead) = (s.splat(0.0), losses.as_ptr().wrapping_add(BLOCK));
        sweep(
            s,
            losses,
            #[inline(always)]
            |loss, live| {
                s.prefetch(ahead.cast());
                ahead = ahead.wrapping_add(LANES);
                let excess = (loss - self.peak).mul_add(alpha, lift).exp_and_m1().1.only(live);
                sum = excess.polynomial(&scaled).mul_add(excess, sum);
            },
        );
        sum.sum()
    }

    /// Gives `visit` the relative change of the mean weight when each loss is dropped, or 0 for
    /// the dominant one. Two loops over each block keep the chains of dependent steps short.
    #[inline(always)]
    fn for_changes<S: Simd>(&self, s: S, losses: &[f64], mut visit: impl FnMut(V<S>, S::Mask)) {
        let ceiling = if self.dominant.is_some() { self.peak } else { f64::INFINITY };
        let (alpha, lift) = (s.splat(self.alpha), s.splat(-self.alpha * self.offset));
        let mut changes = [[0.0; LANES]; BLOCK / LANES];
        for block in losses.chunks(BLOCK) {
            let (mut slot, ahead) = (0, block.as_ptr().wrapping_add(BLOCK));
            sweep(
                s,
                block,
                #[inline(always)]
                |loss, _| {
                    s.prefetch(ahead.wrapping_add(slot * LANES).cast());
                    let excess = (loss - self.peak).mul_add(alpha, lift).exp_and_m1().1;
                    changes[slot] =
                        (excess * (-1.0 / self.others)).only(loss.below(ceiling)).to_array();
                    slot += 1;
                },
            );
            #[allow(clippy::redundant_closure)] // A reference to `visit` might not be inlined.
            sweep(
                s,
                &changes.as_flattened()[..block.len()],
                #[inline(always)]
                |change, live| visit(change, live),
            );
        }
    }
}

/// Whether all changes are small enough for [`ln_series`]. In a large sample nearly all are.
#[inline(always)]
fn is_slight<S: Simd>(s: S, change: V<S>) -> bool {
    s.mask_bits(change.abs().below(SLIGHT)) == u8::MAX
}

/// The series of (ln(1 + c) − `count`·c/(1 + c))/c, which spares two divisions.
fn ln_series(count: f64) -> [f64; 5] {
    std::array::from_fn(|k| (1.0 / (k + 1) as f64 - count) * if k % 2 == 0 { 1.0 } else { -1.0 })
}

/// Writes the plain risk without each loss. Needs two losses; gives NaN if one is not finite.
pub fn leave_one_out(job: &Job, losses: &[f64], alpha: f64, risks: &mut [f64]) -> Result<()> {
    let removal = Removal::new(job, losses, alpha, tilt_of(job, losses.into(), alpha)?)?;
    let (risk, unit, series) = (removal.risk(), removal.alpha.recip(), ln_series(0.0));
    let tasks = losses.chunks(CHUNK).zip(risks.chunks_mut(CHUNK));
    job.for_each(2 * losses.len(), tasks, |(losses, risks)| {
        let mut slots = risks.chunks_mut(LANES);
        dispatch!(|s| removal.for_changes(
            s,
            losses,
            #[inline(always)]
            |change, _| {
                let ln = match is_slight(s, change) {
                    true => change.polynomial(&series) * change,
                    false => change.ln_1p(),
                };
                let risks = (ln * unit + risk).to_array();
                match slots.next().unwrap_or_default() {
                    slot if slot.len() == LANES => slot.copy_from_slice(&risks),
                    slot => slot.copy_from_slice(&risks[..slot.len()]),
                }
            }
        ));
        Ok(())
    })?;
    if let Some((top, rest)) = removal.dominant {
        risks[top] = rest.risk();
    }
    Ok(())
}

/// What leave-one-out cross-validation adds to the plain risk. Needs two losses.
pub fn loocv(job: &Job, losses: &[f64], summary: &Summary) -> Result<f64> {
    let (alpha, count) = (summary.alpha, losses.len() as f64);
    let removal = Removal::new(job, losses, alpha, summary.tilts[1])?;
    let series = ln_series(count);
    let sums = job.map(3 * losses.len(), losses.chunks(CHUNK), |losses| {
        if removal.all_slight() {
            return Ok(dispatch!(|s| removal.sum_series(s, losses, &series)));
        }
        Ok(dispatch!(|s| {
            let mut sum = s.splat(0.0);
            removal.for_changes(
                s,
                losses,
                #[inline(always)]
                |change, live| {
                    let term = match is_slight(s, change) {
                        true => change.polynomial(&series) * change,
                        false => change.ln_1p() - change * count / (change + 1.0),
                    };
                    sum += term.only(live);
                },
            );
            sum.sum()
        }))
    })?;
    let mut correction = sums.iter().sum::<f64>() / count / removal.alpha;
    if let Some((_, rest)) = removal.dominant {
        let lead = (removal.peak - rest.peak()) - rest.offset();
        // The division by N comes first in the exponent, so only a true overflow gives infinity.
        let penalty = match alpha * lead {
            exponent @ 700.0.. => (exponent - alpha.ln() - count.ln()).exp(),
            _ => growth(lead, alpha) / count,
        };
        correction += penalty - (lead + removal.offset) / count;
    }
    Ok(if alpha == 0.0 { 0.0 } else { correction })
}
