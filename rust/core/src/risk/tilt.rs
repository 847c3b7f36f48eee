//! The running state of a log-mean-exp, accurate at every aversion.

use crate::dispatch;
use crate::simd::{LANES, Lanes, Simd, V, extremes, sweep, sweep_weighted, weighted_extremes};

/// Up to this α × range, exp(α·x) is too close to 1 to hold the digits of x, so a series is used.
pub(crate) const GENTLE: f64 = 1.0 / 32.0;

/// expm1(α·x)/α, for |α·x| up to `GENTLE`.
#[inline(always)]
pub(crate) fn gentle_growth<S: Simd>(x: V<S>, alpha: f64) -> V<S> {
    const FACTORIALS: [f64; 8] = [1.0, 2.0, 6.0, 24.0, 120.0, 720.0, 5040.0, 40320.0];
    (x * alpha).polynomial(&FACTORIALS.map(f64::recip)) * x
}

/// expm1(α·x)/α, which is x at α = 0.
pub(crate) fn growth(x: f64, alpha: f64) -> f64 {
    let y = alpha * x;
    if y.abs() < 1e-17 { x } else { y.exp_m1() / alpha }
}

/// The inverse of [`growth`].
pub(crate) fn ungrow(x: f64, alpha: f64) -> f64 {
    let y = alpha * x;
    if y.abs() < 1e-17 { x } else { y.ln_1p() / alpha }
}

/// A sum that keeps its rounding error, so that millions of merges do not drift.
#[derive(Clone, Copy, Debug, Default)]
struct Sum(f64, f64);

impl Sum {
    #[inline(always)]
    fn add(&mut self, term: f64) {
        let total = self.0 + term;
        let absorbed = total - self.0;
        self.1 += (self.0 - (total - absorbed)) + (term - absorbed);
        self.0 = total;
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.0 + self.1
    }

    /// Multiplies by exp(`exponent`).
    fn decay(&mut self, exponent: f64) {
        if exponent > -0.5 {
            self.add(self.value() * exponent.exp_m1());
        } else {
            *self = Self(self.value() * exponent.exp(), 0.0);
        }
    }

    fn merge(&mut self, other: Self) {
        self.add(other.0);
        self.1 += other.1;
    }
}

/// Enough about some losses to give their risk and to merge with more.
///
/// A NaN or an infinity among the losses makes the risk NaN.
#[derive(Clone, Copy, Debug)]
pub struct Tilt {
    alpha: f64,
    /// The largest loss. The sums are over gaps, loss − peak.
    peak: f64,
    weight: Sum,
    /// Σ exp(α·gap), which holds the digits when a few losses dominate.
    mass: Sum,
    /// Σ expm1(α·gap)/α, which holds them when none does.
    deficit: Sum,
}

impl Tilt {
    /// No losses yet.
    pub fn new(alpha: f64) -> Self {
        Self::from_parts(alpha, [f64::NEG_INFINITY, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])
    }

    /// One loss with a weight.
    pub fn point(alpha: f64, loss: f64, weight: f64) -> Self {
        Self::from_parts(alpha, [loss, weight, 0.0, weight, 0.0, 0.0, 0.0])
    }

    /// The state as numbers. Stored accumulators hold these, so their meaning is fixed.
    pub fn parts(&self) -> [f64; 7] {
        let Self { peak, weight, mass, deficit, .. } = *self;
        [peak, weight.0, weight.1, mass.0, mass.1, deficit.0, deficit.1]
    }

    /// The inverse of [`Tilt::parts`].
    pub fn from_parts(alpha: f64, [peak, a, b, c, d, e, f]: [f64; 7]) -> Self {
        Self { alpha, peak, weight: Sum(a, b), mass: Sum(c, d), deficit: Sum(e, f) }
    }

    /// The largest loss that has a positive weight.
    pub fn peak(&self) -> f64 {
        self.peak
    }

    /// The number of losses, or their total weight.
    pub fn weight(&self) -> f64 {
        self.weight.value()
    }

    /// The risk less the peak. It keeps its digits when the losses lie far from 0.
    pub fn offset(&self) -> f64 {
        let mean = self.mass.value() / self.weight();
        if mean > 0.5 {
            ungrow(self.deficit.value() / self.weight(), self.alpha)
        } else {
            mean.ln() / self.alpha
        }
    }

    /// The plain risk.
    pub fn risk(&self) -> f64 {
        self.peak + self.offset()
    }

    #[inline(always)]
    pub(super) fn raise_peak(&mut self, peak: f64) {
        if peak > self.peak {
            if self.weight.0 > 0.0 {
                self.lower_gaps(self.peak - peak);
            }
            self.peak = peak;
        }
    }

    fn lower_gaps(&mut self, step: f64) {
        self.mass.decay(self.alpha * step);
        self.deficit.decay(self.alpha * step);
        self.deficit.add(self.weight() * growth(step, self.alpha));
    }

    /// Takes in the losses of `other`, which has the same aversion.
    pub fn merge(&mut self, mut other: Self) {
        if other.weight.0 != 0.0 {
            self.raise_peak(other.peak);
            other.raise_peak(self.peak);
            self.weight.merge(other.weight);
            self.mass.merge(other.mass);
            self.deficit.merge(other.deficit);
        }
    }

    /// Takes in a block that is small enough to stay in the first-level cache.
    /// While it computes, as many bytes as the block has are fetched from `ahead`.
    pub fn absorb(&mut self, block: &[f64], ahead: *const u8) {
        dispatch!(|s| self.absorb_with(s, block, extremes(s, block), ahead, |_, _, _| {}));
    }

    /// [`Tilt::absorb`], showing `also` each vector of losses with its terms and its real lanes.
    /// Returns whether the terms were those of the deficit, not of the mass, and their sum.
    #[inline(always)]
    pub(super) fn absorb_with<S: Simd>(
        &mut self,
        s: S,
        block: &[f64],
        (low, high): (f64, f64),
        mut ahead: *const u8,
        mut also: impl FnMut(V<S>, V<S>, S::Mask),
    ) -> (bool, f64) {
        self.raise_peak(high);
        let (alpha, peak, mut sum) = (self.alpha, self.peak, s.splat(0.0));
        let reach = alpha * (peak - low);
        macro_rules! add_up {
            (|$gap:ident| $factors:expr) => {
                sweep(
                    s,
                    block,
                    #[inline(always)]
                    |loss, live| {
                        s.prefetch(ahead);
                        ahead = ahead.wrapping_add(size_of::<Lanes>());
                        let $gap = loss - peak;
                        let (a, b) = $factors;
                        sum = a.mul_add(b, sum).when(live, sum);
                        also(loss, a * b, live);
                    },
                )
            };
        }
        if reach <= GENTLE {
            add_up!(|gap| (gentle_growth(gap, alpha), s.splat(1.0)));
        } else if reach < -V::<S>::EXP_FLOOR {
            add_up!(|gap| gap.exp_factors(alpha));
        } else {
            add_up!(|gap| ((gap * alpha).exp(), s.splat(1.0)));
        }
        let sum = if low == f64::NEG_INFINITY { f64::NAN } else { sum.sum() };
        self.record(block.len() as f64, sum, reach <= GENTLE);
        (reach <= GENTLE, sum)
    }

    /// [`Tilt::absorb`] for each block in turn. It finds the extremes of the next block while it
    /// sums the present one, which keeps the loads and the arithmetic busy together.
    #[inline(always)]
    pub(super) fn absorb_blocks<S: Simd, const SIZE: usize>(&mut self, s: S, losses: &[f64]) {
        let (blocks, rest) = losses.as_chunks::<SIZE>();
        let mut known = None;
        for (i, block) in blocks.iter().enumerate() {
            let (low, high) = if let Some(ends) = known.take() { ends } else { extremes(s, block) };
            self.raise_peak(high);
            let reach = self.alpha * (self.peak - low);
            if GENTLE < reach && reach < -V::<S>::EXP_FLOOR {
                let (mass, ends) =
                    self.mass_and_extremes(s, block, blocks.get(i + 1).unwrap_or(block));
                self.record(SIZE as f64, mass, false);
                known = Some(ends);
            } else {
                self.absorb_with(
                    s,
                    block,
                    (low, high),
                    block.as_ptr_range().end.cast(),
                    |_, _, _| {},
                );
            }
        }
        if !rest.is_empty() {
            self.absorb(rest, rest.as_ptr().cast());
        }
    }

    /// The mass of `block`, and the extremes of `next`.
    #[inline(always)]
    fn mass_and_extremes<S: Simd>(&self, s: S, block: &[f64], next: &[f64]) -> (f64, (f64, f64)) {
        let (mut low, mut high) = (s.splat(f64::INFINITY), s.splat(f64::NEG_INFINITY));
        let (mut mass, mut ahead) = (s.splat(0.0), next.as_ptr_range().end);
        let [block, next] = [block, next].map(|all| all.as_chunks().0.chunks_exact(S::ABREAST));
        for (losses, later) in block.zip(next) {
            let mut gaps = [mass; 4];
            for i in 0..S::ABREAST {
                s.prefetch(ahead.cast());
                ahead = ahead.wrapping_add(LANES);
                gaps[i] = s.load(&losses[i]) - self.peak;
                (low, high) = (low.min(s.load(&later[i])), high.max(s.load(&later[i])));
            }
            for (power, rest) in &V::exp_factors_abreast(gaps, self.alpha)[..S::ABREAST] {
                mass = power.mul_add(*rest, mass);
            }
        }
        (mass.sum(), (low.smallest(), high.largest()))
    }

    /// Takes in a block of losses with weights of at least 0.
    pub fn absorb_weighted(&mut self, block: &[f64], weights: &[f64]) {
        dispatch!(|s| self.weigh(s, block, weights));
    }

    #[inline(always)]
    fn weigh<S: Simd>(&mut self, s: S, block: &[f64], weights: &[f64]) {
        let [low, high, total] = weighted_extremes(s, block, Some(weights));
        if total == 0.0 {
            return;
        }
        self.raise_peak(high);
        let (alpha, peak, mut sum) = (self.alpha, self.peak, s.splat(0.0));
        let gentle = alpha * (peak - low) <= GENTLE;
        sweep_weighted(
            s,
            block,
            Some(weights),
            #[inline(always)]
            |loss, weight| {
                let gap = (loss - peak).only(weight.above(0.0));
                let term = if gentle { gentle_growth(gap, alpha) } else { (gap * alpha).exp() };
                sum = term.mul_add(weight, sum);
            },
        );
        self.record(total, sum.sum(), gentle);
    }

    /// Adds a block's `sum`, which is its deficit if `gentle` and else its mass.
    #[inline(always)]
    pub(super) fn record(&mut self, weight: f64, sum: f64, gentle: bool) {
        self.weight.add(weight);
        self.mass.add(if gentle { weight + self.alpha * sum } else { sum });
        self.deficit.add(if gentle { sum } else { (sum - weight) / self.alpha });
    }
}
