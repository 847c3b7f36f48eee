//! The vector type, with arithmetic operators.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::{LANES, Simd};

/// Eight doubles.
#[derive(Clone, Copy)]
pub struct V<S: Simd> {
    pub(super) s: S,
    pub(super) raw: S::Floats,
}

macro_rules! operators {
    ($($trait:ident $name:ident),+) => {$(
        impl<S: Simd> $trait for V<S> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self::new(self.s, self.s.$name(self.raw, other.raw))
            }
        }

        impl<S: Simd> $trait<f64> for V<S> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: f64) -> Self {
                self.$name(self.s.splat(other))
            }
        }

        impl<S: Simd> $trait<V<S>> for f64 {
            type Output = V<S>;
            #[inline(always)]
            fn $name(self, other: V<S>) -> V<S> {
                other.s.splat(self).$name(other)
            }
        }
    )+};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> AddAssign for V<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Neg for V<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        -0.0 - self
    }
}

#[allow(missing_docs)]
impl<S: Simd> V<S> {
    #[inline(always)]
    pub fn new(s: S, raw: S::Floats) -> Self {
        Self { s, raw }
    }

    #[inline(always)]
    pub fn from_bits(s: S, bits: S::Bits) -> Self {
        Self::new(s, s.to_floats(bits))
    }

    #[inline(always)]
    pub fn bits(self) -> S::Bits {
        self.s.to_bits(self.raw)
    }

    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        self.s.raw_store(self.raw)
    }

    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self::new(self.s, self.s.mul_add(self.raw, factor.raw, addend.raw))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self::new(self.s, self.s.sqrt(self.raw))
    }

    /// Keeps a NaN of `self`.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::new(self.s, self.s.max(other.raw, self.raw))
    }

    /// Keeps a NaN of `self`.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self::new(self.s, self.s.min(other.raw, self.raw))
    }

    #[inline(always)]
    pub fn at_least(self, floor: f64) -> Self {
        self.max(self.s.splat(floor))
    }

    #[inline(always)]
    pub fn at_most(self, ceiling: f64) -> Self {
        self.min(self.s.splat(ceiling))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::from_bits(self.s, self.s.and(self.bits(), self.s.splat_bits(u64::MAX >> 1)))
    }

    #[inline(always)]
    pub fn less(self, other: Self) -> S::Mask {
        self.s.less(self.raw, other.raw)
    }

    #[inline(always)]
    pub fn below(self, bound: f64) -> S::Mask {
        self.less(self.s.splat(bound))
    }

    #[inline(always)]
    pub fn above(self, bound: f64) -> S::Mask {
        self.s.splat(bound).less(self)
    }

    /// `self` where the mask holds, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn when(self, mask: S::Mask, otherwise: Self) -> Self {
        Self::new(self.s, self.s.select(mask, self.raw, otherwise.raw))
    }

    /// `self` where the mask holds, and 0 elsewhere.
    #[inline(always)]
    pub fn only(self, mask: S::Mask) -> Self {
        self.when(mask, self.s.splat(0.0))
    }

    /// Combines the lanes in a fixed tree.
    #[inline(always)]
    pub fn reduce(self, join: impl Fn(f64, f64) -> f64) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.to_array();
        join(join(join(a, e), join(c, g)), join(join(b, f), join(d, h)))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.reduce(|a, b| a + b)
    }

    /// The polynomial with these coefficients, lowest power first.
    #[inline(always)]
    pub fn polynomial(self, coefficients: &[f64]) -> Self {
        if coefficients.len() < 8 {
            return self.horner(coefficients, 1);
        }
        // Even and odd powers apart: two short chains of dependent steps run side by side.
        let square = self * self;
        square.horner(&coefficients[1..], 2).mul_add(self, square.horner(coefficients, 2))
    }

    /// The polynomial with every `step`-th of these coefficients.
    #[inline(always)]
    fn horner(self, coefficients: &[f64], step: usize) -> Self {
        let last = (coefficients.len() - 1) / step;
        let mut value = self.s.splat(coefficients[last * step]);
        for power in (0..last).rev() {
            value = value.mul_add(self, self.s.splat(coefficients[power * step]));
        }
        value
    }
}
