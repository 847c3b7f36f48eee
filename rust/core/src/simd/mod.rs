//! Vectors of eight doubles on every instruction set, chosen at run time.
//!
//! A kernel is a function generic over [`Simd`] and marked `#[inline(always)]`, entered through
//! [`dispatch!`]. Whatever it calls on vectors must be inlined too, closures included, or it is
//! compiled without the instruction set and runs many times slower.
//! The width is the same everywhere, so a seed gives the same random numbers on every machine.

mod arrays;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod coefficients;
mod level;
mod math;
mod sweep;
mod vector;

pub use arrays::Arrays;
pub use level::{Level, cap_level, level};
pub use sweep::{Lanes, dot, extremes, sum_over, sweep};
pub use vector::V;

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

/// Makes a closure `FnOnce` only. Any other kind is called through a shim that is not inlined,
/// and so is compiled without the instruction set.
#[doc(hidden)]
#[inline(always)]
pub fn once<T, F: FnOnce() -> T>(kernel: F) -> F {
    kernel
}

/// Runs `$body` with `$s` bound to the instruction set in use, or to the given [`Level`].
#[macro_export]
macro_rules! dispatch {
    (|$s:ident| $body:expr) => {
        $crate::dispatch!($crate::simd::level(), |$s| $body)
    };
    (@on $s:ident, $body:expr) => {
        $s.vectorize($crate::simd::once(
            #[inline(always)]
            || $body,
        ))
    };
    ($level:expr, |$s:ident| $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($s) => $crate::dispatch!(@on $s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($s) => $crate::dispatch!(@on $s, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon($s) => $crate::dispatch!(@on $s, $body),
            $crate::simd::Level::Portable($s) => $crate::dispatch!(@on $s, $body),
        }
    };
}
