//! The primitives of an instruction set, and the vector type with operators built on them.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::{Codebook, coefficients};

/// Doubles in a vector.
pub const LANES: usize = 8;

/// The primitive operations of one instruction set. Holding a value proves that it is present.
///
/// `max` and `min` return their second argument when either is NaN.
#[allow(missing_docs)]
pub trait Simd: Copy {
    type Floats: Copy;
    type Bits: Copy;
    type Mask: Copy;

    /// Adding this rounds to the grid on which `power_of_two` is exact, and offsets the low bits
    /// as it needs them.
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    /// (2^f − 1)/f between two points of that grid.
    const EXP2: &'static [f64] = &coefficients::EXP2;

    /// Vectors that the registers have room to work on side by side, up to 4.
    const ABREAST: usize = 1;

    fn raw_load(self, values: [f64; LANES]) -> Self::Floats;
    fn raw_store(self, a: Self::Floats) -> [f64; LANES];
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    fn sqrt(self, a: Self::Floats) -> Self::Floats;
    fn less(self, a: Self::Floats, b: Self::Floats) -> Self::Mask;
    fn select(self, mask: Self::Mask, yes: Self::Floats, no: Self::Floats) -> Self::Floats;
    fn mask_bits(self, mask: Self::Mask) -> u8;

    fn to_bits(self, a: Self::Floats) -> Self::Bits;
    fn to_floats(self, a: Self::Bits) -> Self::Floats;
    fn bits_add(self, a: Self::Bits, b: Self::Bits) -> Self::Bits;
    fn and(self, a: Self::Bits, b: Self::Bits) -> Self::Bits;
    fn or(self, a: Self::Bits, b: Self::Bits) -> Self::Bits;
    fn xor(self, a: Self::Bits, b: Self::Bits) -> Self::Bits;
    fn shift_left(self, a: Self::Bits, by: u32) -> Self::Bits;
    fn shift_right(self, a: Self::Bits, by: u32) -> Self::Bits;

    /// For each 16 bits, read as a signed number, how many of the rising thresholds it exceeds.
    #[inline(always)]
    fn tally<const N: usize>(self, bits: Self::Bits, thresholds: &[i16; N]) -> [u16; 4 * LANES] {
        let codes: [i16; 4 * LANES] = bytemuck::cast(self.raw_store(self.to_floats(bits)));
        let mut counts = [0; 4 * LANES];
        for threshold in thresholds {
            for (count, code) in counts.iter_mut().zip(codes) {
                *count += u16::from(code > *threshold);
            }
        }
        counts
    }

    /// The symbol of each 16 bits of `words`, which hold codes under [`Codebook::CODES`].
    #[inline(always)]
    fn decode(self, words: &[u64; LANES], book: &Codebook, symbols: &mut [u8; 4 * LANES]) {
        let table = &book.written_out[..1 << 16];
        for (symbols, word) in symbols.as_chunks_mut::<4>().0.iter_mut().zip(words) {
            for (i, symbol) in symbols.iter_mut().enumerate() {
                *symbol = table[usize::from((word >> (16 * i)) as u16)];
            }
        }
    }

    /// A bit for each of the bytes that equals `byte`, the first lowest.
    #[inline(always)]
    fn find_byte(self, bytes: &[u8; 8 * LANES], byte: u8) -> u64 {
        // The product moves the low bit of each byte into the top byte.
        let packed = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let flags = bytes.map(|own| u8::from(own == byte));
        flags.as_chunks().0.iter().rfold(0, |bits, &eight| bits << 8 | packed(eight))
    }

    #[inline(always)]
    fn widen(self, counts: [u16; LANES]) -> Self::Floats {
        self.raw_load(counts.map(f64::from))
    }

    /// 2^`rounded`, given also `shifted` = `rounded` + `ROUNDER`.
    #[inline(always)]
    fn power_of_two(self, shifted: Self::Floats, _rounded: Self::Floats) -> Self::Floats {
        self.to_floats(self.shift_left(self.to_bits(shifted), 52))
    }

    /// Hints that this address will be read soon. Any address is allowed.
    #[inline(always)]
    fn prefetch(self, _address: *const u8) {}

    #[inline(always)]
    fn load(self, values: &[f64; LANES]) -> V<Self> {
        V::new(self, self.raw_load(*values))
    }

    /// The vector that has `value(lane)` in each lane.
    #[inline(always)]
    fn gather(self, mut value: impl FnMut(usize) -> f64) -> V<Self> {
        let mut values = [0.0; LANES];
        for (lane, slot) in values.iter_mut().enumerate() {
            *slot = value(lane);
        }
        self.load(&values)
    }

    #[inline(always)]
    fn splat(self, value: f64) -> V<Self> {
        self.load(&[value; LANES])
    }

    #[inline(always)]
    fn splat_bits(self, value: u64) -> Self::Bits {
        self.splat(f64::from_bits(value)).bits()
    }

    /// True in every lane. As a constant, it lets the compiler drop the selections that use it.
    #[inline(always)]
    fn all(self) -> Self::Mask {
        self.first(LANES)
    }

    /// True in the first `count` lanes.
    #[inline(always)]
    fn first(self, count: usize) -> Self::Mask {
        let positions = self.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        positions.less(self.splat(count as f64))
    }
}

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

    #[inline(always)]
    pub fn smallest(self) -> f64 {
        self.reduce(|a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.reduce(|a, b| if a > b { a } else { b })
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
