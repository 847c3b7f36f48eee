//! Elementary and normal-distribution functions on vectors, written once for every width.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::coefficients::{ATANH, COS, MILLS, QUANTILE_CENTRE, QUANTILE_TAIL, SIN};
use super::{Simd, V};

impl<S: Simd> V<S> {
    /// Exponentials stop falling here, at about 1e-300, short of the slow subnormal range.
    pub const EXP_FLOOR: f64 = -690.0;

    /// Splits exp(rate × self) into a power of two and the rest of the exponent, in base two.
    #[inline(always)]
    fn split_exp(self, rate: f64) -> (Self, Self) {
        let (s, factor) = (self.s, self.s.splat(rate * LOG2_E));
        let shifted = self.mul_add(factor, s.splat(S::ROUNDER));
        let rounded = shifted - S::ROUNDER;
        let power = Self::new(s, s.power_of_two(shifted.raw, rounded.raw));
        (power, self.mul_add(factor, -rounded))
    }

    /// Two factors of exp(rate × self), for a product between `EXP_FLOOR` and 700.
    /// A caller that sums them can fuse the multiplication.
    #[inline(always)]
    pub fn exp_factors(self, rate: f64) -> (Self, Self) {
        let (power, rest) = self.split_exp(rate);
        (power, rest.polynomial(S::EXP2).mul_add(rest, self.s.splat(1.0)))
    }

    /// [`V::exp_factors`] of the first `S::ABREAST` vectors, a step of all of them at a time.
    /// One exponential is a chain of dependent steps, too long for the processor to see past.
    #[inline(always)]
    pub fn exp_factors_abreast(values: [Self; 4], rate: f64) -> [(Self, Self); 4] {
        if S::ABREAST == 1 {
            return [values[0].exp_factors(rate); 4];
        }
        let (s, mut factors) = (values[0].s, [(values[0], values[0]); 4]);
        for i in 0..S::ABREAST {
            factors[i] = values[i].split_exp(rate);
        }
        let mut sums = [s.splat(S::EXP2[S::EXP2.len() - 1]); 4];
        for power in (0..S::EXP2.len()).rev() {
            let coefficient = s.splat(if power == 0 { 1.0 } else { S::EXP2[power - 1] });
            for i in 0..S::ABREAST {
                sums[i] = sums[i].mul_add(factors[i].1, coefficient);
            }
        }
        for i in 0..S::ABREAST {
            factors[i].1 = sums[i];
        }
        factors
    }

    /// exp(self) and exp(self) − 1, for arguments up to 700.
    #[inline(always)]
    pub fn exp_and_m1(self) -> (Self, Self) {
        let (power, rest) = self.at_least(Self::EXP_FLOOR).split_exp(1.0);
        let growth = rest.polynomial(S::EXP2) * rest;
        (power.mul_add(growth, power), power.mul_add(growth, power - 1.0))
    }

    /// exp(self), for arguments up to 700.
    #[inline(always)]
    pub fn exp(self) -> Self {
        self.exp_at_least(Self::EXP_FLOOR)
    }

    /// exp(max(self, floor)), for a result that is to be multiplied by small numbers.
    #[inline(always)]
    pub fn exp_at_least(self, floor: f64) -> Self {
        let (power, rest) = self.at_least(floor).exp_factors(1.0);
        power * rest
    }

    /// The exponent and the mantissa, the latter in [√½, √2).
    #[inline(always)]
    fn split_ln(self) -> (Self, Self) {
        const TWO_52: f64 = (1u64 << 52) as f64;
        let s = self.s;
        let low = FRAC_1_SQRT_2.to_bits();
        let moved = s.bits_add(self.bits(), s.splat_bits(1f64.to_bits() - low));
        let exponent = s.or(s.shift_right(moved, 52), s.splat(TWO_52).bits());
        let mantissa = s.bits_add(s.and(moved, s.splat_bits((1 << 52) - 1)), s.splat_bits(low));
        (Self::from_bits(s, exponent) - (TWO_52 + 1023.0), Self::from_bits(s, mantissa))
    }

    /// ln(2^exponent × (1 + self)) for a small `self`.
    #[inline(always)]
    fn join_ln(self, exponent: Self) -> Self {
        let ratio = self / (self + 2.0);
        (ratio * ratio).polynomial(&ATANH).mul_add(ratio, exponent * LN_2)
    }

    /// The logarithm of a positive, normal, finite number.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let (exponent, mantissa) = self.split_ln();
        (mantissa - 1.0).join_ln(exponent)
    }

    /// ln(1 + self) for a finite `self` above −1.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let (exponent, mantissa) = (self + 1.0).split_ln();
        self.when(exponent.abs().below(0.5), mantissa - 1.0).join_ln(exponent)
    }

    /// ln(self), taking its digits from `minus_one` = self − 1 when self is near 1.
    #[inline(always)]
    pub fn ln_given(self, minus_one: Self) -> Self {
        let (exponent, mantissa) = self.split_ln();
        minus_one.when(exponent.abs().below(0.5), mantissa - 1.0).join_ln(exponent)
    }

    /// sin(π × self) and cos(π × self), for `self` in [−½, ½].
    #[inline(always)]
    pub fn sin_cos_pi(self) -> (Self, Self) {
        let square = self * self;
        (square.polynomial(&SIN) * self, square.polynomial(&COS))
    }

    /// ln Φ(self), where Φ is the standard normal distribution function.
    #[inline(always)]
    pub fn ln_normal_cdf(self) -> Self {
        let t = 4.0 / (self.abs() + 4.0);
        let scaled_tail = (t * 2.0 - 1.0).polynomial(&MILLS) * t;
        let exponent = self * self * -0.5;
        let upper = (-scaled_tail * exponent.exp()).ln_1p();
        upper.when(self.above(0.0), scaled_tail.ln() + exponent)
    }

    /// The standard normal quantile of the probability `self`, to about 1e-9.
    /// `upper` is 1 − self, given apart so that it keeps its digits. Stops near ±12.5.
    #[inline(always)]
    pub fn normal_quantile(self, upper: Self) -> Self {
        let depth = -(self * upper * 4.0).at_least(1e-35).ln();
        let central = depth.below(4.0);
        let lanes = self.s.mask_bits(central);
        let mut ratio = self.s.splat(0.0);
        if lanes != 0 {
            ratio = (depth - 2.0).polynomial(&QUANTILE_CENTRE);
        }
        if lanes != u8::MAX {
            let root = depth.at_least(4.0).sqrt();
            ratio = ratio.when(central, (1.0 / root - 0.3).polynomial(&QUANTILE_TAIL) * root);
        }
        ratio * (self - upper)
    }
}
