//! Vectors as plain arrays, which the compiler maps to the target's baseline instructions.

use super::{LANES, Simd};

/// The portable path, and with `FUSED` multiply-adds the NEON one: NEON is baseline on AArch64.
#[derive(Clone, Copy)]
pub struct Arrays<const FUSED: bool>;

impl<const FUSED: bool> Arrays<FUSED> {
    /// Runs a kernel. Kept out of line so that its frame is not part of every dispatch.
    #[inline(never)]
    pub fn vectorize<T>(self, kernel: impl FnOnce() -> T) -> T {
        kernel()
    }
}

macro_rules! lanewise {
    ($($name:ident($($arg:ident: $type:ident),+) -> $out:ident = |$i:ident| $lane:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: Self::$type),+) -> Self::$out {
            let lane = |$i: usize| $lane;
            [lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)]
        }
    )+};
}

impl<const FUSED: bool> Simd for Arrays<FUSED> {
    type Floats = [f64; LANES];
    type Bits = [u64; LANES];
    type Mask = [bool; LANES];

    lanewise! {
        raw_load(a: Floats) -> Floats = |i| a[i];
        raw_store(a: Floats) -> Floats = |i| a[i];
        add(a: Floats, b: Floats) -> Floats = |i| a[i] + b[i];
        sub(a: Floats, b: Floats) -> Floats = |i| a[i] - b[i];
        mul(a: Floats, b: Floats) -> Floats = |i| a[i] * b[i];
        div(a: Floats, b: Floats) -> Floats = |i| a[i] / b[i];
        max(a: Floats, b: Floats) -> Floats = |i| if a[i] > b[i] { a[i] } else { b[i] };
        min(a: Floats, b: Floats) -> Floats = |i| if a[i] < b[i] { a[i] } else { b[i] };
        mul_add(a: Floats, b: Floats, c: Floats) -> Floats =
            |i| if FUSED { a[i].mul_add(b[i], c[i]) } else { a[i] * b[i] + c[i] };
        sqrt(a: Floats) -> Floats = |i| a[i].sqrt();
        less(a: Floats, b: Floats) -> Mask = |i| a[i] < b[i];
        select(mask: Mask, yes: Floats, no: Floats) -> Floats =
            |i| if mask[i] { yes[i] } else { no[i] };
        to_bits(a: Floats) -> Bits = |i| a[i].to_bits();
        to_floats(a: Bits) -> Floats = |i| f64::from_bits(a[i]);
        bits_add(a: Bits, b: Bits) -> Bits = |i| a[i].wrapping_add(b[i]);
        and(a: Bits, b: Bits) -> Bits = |i| a[i] & b[i];
        or(a: Bits, b: Bits) -> Bits = |i| a[i] | b[i];
        xor(a: Bits, b: Bits) -> Bits = |i| a[i] ^ b[i];
    }

    #[inline(always)]
    fn mask_bits(self, mask: Self::Mask) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | u8::from(mask[i]) << i)
    }

    #[inline(always)]
    fn shift_left(self, a: Self::Bits, by: u32) -> Self::Bits {
        a.map(|lane| lane << by)
    }

    #[inline(always)]
    fn shift_right(self, a: Self::Bits, by: u32) -> Self::Bits {
        a.map(|lane| lane >> by)
    }
}
