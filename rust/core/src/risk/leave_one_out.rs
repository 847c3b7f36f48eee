//! The risk without each loss in turn, in O(N).
//!
//! With u = expm1(α(loss − risk))/α, which sums to 0, dropping a loss multiplies the mean weight
//! by 1 − α·u/(N − 1). That cancels only for a loss with most of the weight, which is set apart.

use super::stream::{CHUNK, tilt_of};
use super::tilt::growth;
use super::{Summary, Tilt};
use crate::parallel::Job;
use crate::simd::{LANES, Simd, V, sum_over, sweep};
use crate::{Result, dispatch};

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

    /// The relative change of the mean weight when a loss is dropped; 0 for the dominant loss.
    #[inline(always)]
    fn change<S: Simd>(&self, loss: V<S>) -> V<S> {
        let excess = ((loss - self.peak - self.offset) * self.alpha).exp_and_m1().1;
        let ceiling = if self.dominant.is_some() { self.peak } else { f64::INFINITY };
        (excess * (-1.0 / self.others)).only(loss.below(ceiling))
    }
}

/// Whether all changes are small enough for [`ln_series`]. In a large sample nearly all are.
#[inline(always)]
fn is_slight<S: Simd>(s: S, change: V<S>) -> bool {
    s.mask_bits(change.abs().below(1e-4)) == u8::MAX
}

/// The series of (ln(1 + c) − `count`·c/(1 + c))/c, which spares two divisions.
fn ln_series(count: f64) -> [f64; 5] {
    std::array::from_fn(|k| (1.0 / (k + 1) as f64 - count) * if k % 2 == 0 { 1.0 } else { -1.0 })
}

/// The plain risk without each loss. Needs two losses; gives NaN if one is not finite.
pub fn leave_one_out(job: &Job, losses: &[f64], alpha: f64) -> Result<Vec<f64>> {
    let removal = Removal::new(job, losses, alpha, tilt_of(job, losses.into(), alpha)?)?;
    let (risk, unit) = (removal.risk(), removal.alpha.recip());
    let series = ln_series(0.0);
    let mut risks = vec![0.0; losses.len()];
    let tasks = losses.chunks(CHUNK).zip(risks.chunks_mut(CHUNK));
    job.for_each(2 * losses.len(), tasks, |(losses, risks)| {
        let mut slots = risks.chunks_mut(LANES);
        dispatch!(|s| sweep(
            s,
            losses,
            #[inline(always)]
            |loss, _| {
                let change = removal.change(loss);
                let ln = if is_slight(s, change) {
                    change.polynomial(&series) * change
                } else {
                    change.ln_1p()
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
    Ok(risks)
}

/// What leave-one-out cross-validation adds to the plain risk. Needs two losses.
pub fn loocv(job: &Job, losses: &[f64], summary: &Summary) -> Result<f64> {
    let (alpha, count) = (summary.alpha, losses.len() as f64);
    let removal = Removal::new(job, losses, alpha, summary.tilts[1])?;
    let series = ln_series(count);
    let sums = job.map(3 * losses.len(), losses.chunks(CHUNK), |losses| {
        Ok(dispatch!(|s| sum_over(
            s,
            losses,
            #[inline(always)]
            |loss| {
                let change = removal.change(loss);
                match is_slight(s, change) {
                    true => change.polynomial(&series) * change,
                    false => change.ln_1p() - change * count / (change + 1.0),
                }
            }
        )))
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
