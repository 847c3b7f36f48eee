//! AVX2 with fused multiply-add: a vector is two registers.

use std::arch::x86_64::{__m256d, __m256i, _CMP_LT_OQ, _MM_HINT_T1};

use pulp::{cast, x86::V3};

use super::{LANES, Simd, coefficients};

/// The low and the high 32 bits of 2^(j/8). The high ones lack j << 17, which comes back with the
/// exponent.
const EIGHTHS: [[u32; 8]; 2] = {
    let (mut halves, mut j) = ([[0; 8]; 2], 0);
    while j < 8 {
        let bits = coefficients::SIXTEENTHS[2 * j].to_bits();
        (halves[0][j], halves[1][j]) = (bits as u32, (bits >> 32) as u32 - ((j as u32) << 17));
        j += 1;
    }
    halves
};

macro_rules! halves {
    ($($name:ident($($arg:ident: $type:ident),+) -> $out:ident = $set:ident.$intrinsic:ident;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: Self::$type),+) -> Self::$out {
            [self.$set.$intrinsic($($arg[0]),+), self.$set.$intrinsic($($arg[1]),+)]
        }
    )+};
}

impl Simd for V3 {
    type Floats = [__m256d; 2];
    type Bits = [__m256i; 2];
    type Mask = [__m256d; 2];

    // Two shuffles look up eight powers of two, which takes a third off the polynomial.
    const ROUNDER: f64 = (3u64 << 48) as f64;
    const EXP2: &'static [f64] = &coefficients::EXP2_EIGHTH;

    halves! {
        add(a: Floats, b: Floats) -> Floats = avx._mm256_add_pd;
        sub(a: Floats, b: Floats) -> Floats = avx._mm256_sub_pd;
        mul(a: Floats, b: Floats) -> Floats = avx._mm256_mul_pd;
        div(a: Floats, b: Floats) -> Floats = avx._mm256_div_pd;
        max(a: Floats, b: Floats) -> Floats = avx._mm256_max_pd;
        min(a: Floats, b: Floats) -> Floats = avx._mm256_min_pd;
        mul_add(a: Floats, b: Floats, c: Floats) -> Floats = fma._mm256_fmadd_pd;
        sqrt(a: Floats) -> Floats = avx._mm256_sqrt_pd;
        to_bits(a: Floats) -> Bits = avx._mm256_castpd_si256;
        to_floats(a: Bits) -> Floats = avx._mm256_castsi256_pd;
        bits_add(a: Bits, b: Bits) -> Bits = avx2._mm256_add_epi64;
        and(a: Bits, b: Bits) -> Bits = avx2._mm256_and_si256;
        or(a: Bits, b: Bits) -> Bits = avx2._mm256_or_si256;
        xor(a: Bits, b: Bits) -> Bits = avx2._mm256_xor_si256;
    }

    #[inline(always)]
    fn raw_load(self, values: [f64; LANES]) -> Self::Floats {
        cast(values)
    }

    #[inline(always)]
    fn raw_store(self, a: Self::Floats) -> [f64; LANES] {
        cast(a)
    }

    #[inline(always)]
    fn less(self, a: Self::Floats, b: Self::Floats) -> Self::Mask {
        [
            self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[0], b[0]),
            self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[1], b[1]),
        ]
    }

    #[inline(always)]
    fn all(self) -> Self::Mask {
        cast([u64::MAX; LANES])
    }

    #[inline(always)]
    fn select(self, mask: Self::Mask, yes: Self::Floats, no: Self::Floats) -> Self::Floats {
        [
            self.avx._mm256_blendv_pd(no[0], yes[0], mask[0]),
            self.avx._mm256_blendv_pd(no[1], yes[1], mask[1]),
        ]
    }

    #[inline(always)]
    fn mask_bits(self, mask: Self::Mask) -> u8 {
        (self.avx._mm256_movemask_pd(mask[0]) | self.avx._mm256_movemask_pd(mask[1]) << 4) as u8
    }

    #[inline(always)]
    fn shift_left(self, a: Self::Bits, by: u32) -> Self::Bits {
        let by = self.splat_bits(by.into())[0];
        [self.avx2._mm256_sllv_epi64(a[0], by), self.avx2._mm256_sllv_epi64(a[1], by)]
    }

    #[inline(always)]
    fn shift_right(self, a: Self::Bits, by: u32) -> Self::Bits {
        let by = self.splat_bits(by.into())[0];
        [self.avx2._mm256_srlv_epi64(a[0], by), self.avx2._mm256_srlv_epi64(a[1], by)]
    }

    #[inline(always)]
    fn tally<const N: usize>(self, bits: Self::Bits, thresholds: &[i16; N]) -> [u16; 4 * LANES] {
        let mut counts = self.splat_bits(0);
        for threshold in thresholds {
            let threshold = self.avx._mm256_set1_epi16(*threshold);
            for (count, codes) in counts.iter_mut().zip(bits) {
                // A true comparison is −1.
                let over = self.avx2._mm256_cmpgt_epi16(codes, threshold);
                *count = self.avx2._mm256_sub_epi16(*count, over);
            }
        }
        cast(counts)
    }

    #[inline(always)]
    fn find_byte(self, bytes: &[u8; 8 * LANES], byte: u8) -> u64 {
        let ([low, high], byte): (Self::Bits, _) = (cast(*bytes), cast([byte; 4 * LANES]));
        let low = self.avx2._mm256_movemask_epi8(self.avx2._mm256_cmpeq_epi8(low, byte));
        let high = self.avx2._mm256_movemask_epi8(self.avx2._mm256_cmpeq_epi8(high, byte));
        u64::from(low as u32) | u64::from(high as u32) << 32
    }

    #[inline(always)]
    fn power_of_two(self, [a, b]: Self::Floats, _rounded: Self::Floats) -> Self::Floats {
        let avx2 = self.avx2;
        // The low 32 bits of each double count eighths. Unpacking undoes the order they get here.
        let eighths = cast(self.avx._mm256_shuffle_ps::<0b10_00_10_00>(cast(a), cast(b)));
        let low = avx2._mm256_permutevar8x32_epi32(cast(EIGHTHS[0]), eighths);
        let high = avx2._mm256_permutevar8x32_epi32(cast(EIGHTHS[1]), eighths);
        let high = avx2._mm256_add_epi32(high, avx2._mm256_slli_epi32::<17>(eighths));
        cast([avx2._mm256_unpacklo_epi32(low, high), avx2._mm256_unpackhi_epi32(low, high)])
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}
