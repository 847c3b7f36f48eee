//! AVX-512: a vector is one register.

use std::arch::x86_64::{__m512d, __m512i, _CMP_LT_OQ, _MM_HINT_T1};

use pulp::{cast, x86::V4};

use super::{Codebook, LANES, Simd, coefficients};

macro_rules! forward {
    ($($name:ident($($arg:ident: $type:ident),+) -> $out:ident = $intrinsic:ident;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: Self::$type),+) -> Self::$out {
            self.avx512f.$intrinsic($($arg),+)
        }
    )+};
}

impl Simd for V4 {
    type Floats = __m512d;
    type Bits = __m512i;
    type Mask = u8;

    // One shuffle looks up sixteen powers of two, which halves the polynomial.
    const ROUNDER: f64 = (3u64 << 47) as f64;
    const EXP2: &'static [f64] = &coefficients::EXP2_SIXTEENTH;
    const ABREAST: usize = 4;

    forward! {
        add(a: Floats, b: Floats) -> Floats = _mm512_add_pd;
        sub(a: Floats, b: Floats) -> Floats = _mm512_sub_pd;
        mul(a: Floats, b: Floats) -> Floats = _mm512_mul_pd;
        div(a: Floats, b: Floats) -> Floats = _mm512_div_pd;
        max(a: Floats, b: Floats) -> Floats = _mm512_max_pd;
        min(a: Floats, b: Floats) -> Floats = _mm512_min_pd;
        mul_add(a: Floats, b: Floats, c: Floats) -> Floats = _mm512_fmadd_pd;
        sqrt(a: Floats) -> Floats = _mm512_sqrt_pd;
        to_bits(a: Floats) -> Bits = _mm512_castpd_si512;
        to_floats(a: Bits) -> Floats = _mm512_castsi512_pd;
        bits_add(a: Bits, b: Bits) -> Bits = _mm512_add_epi64;
        and(a: Bits, b: Bits) -> Bits = _mm512_and_si512;
        or(a: Bits, b: Bits) -> Bits = _mm512_or_si512;
        xor(a: Bits, b: Bits) -> Bits = _mm512_xor_si512;
    }

    #[inline(always)]
    fn raw_load(self, values: [f64; LANES]) -> __m512d {
        cast(values)
    }

    #[inline(always)]
    fn raw_store(self, a: __m512d) -> [f64; LANES] {
        cast(a)
    }

    #[inline(always)]
    fn less(self, a: __m512d, b: __m512d) -> u8 {
        self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn all(self) -> u8 {
        u8::MAX
    }

    #[inline(always)]
    fn select(self, mask: u8, yes: __m512d, no: __m512d) -> __m512d {
        self.avx512f._mm512_mask_blend_pd(mask, no, yes)
    }

    #[inline(always)]
    fn mask_bits(self, mask: u8) -> u8 {
        mask
    }

    #[inline(always)]
    fn shift_left(self, a: __m512i, by: u32) -> __m512i {
        self.avx512f._mm512_sllv_epi64(a, self.splat_bits(by.into()))
    }

    #[inline(always)]
    fn shift_right(self, a: __m512i, by: u32) -> __m512i {
        self.avx512f._mm512_srlv_epi64(a, self.splat_bits(by.into()))
    }

    #[inline(always)]
    fn tally<const N: usize>(self, bits: __m512i, thresholds: &[i16; N]) -> [u16; 4 * LANES] {
        let mut counts = self.splat_bits(0);
        for (count, threshold) in (1..).zip(thresholds) {
            let threshold = self.avx512f._mm512_set1_epi16(*threshold);
            let over = self.avx512bw._mm512_cmpgt_epi16_mask(bits, threshold);
            let count = self.avx512f._mm512_set1_epi16(count);
            counts = self.avx512bw._mm512_mask_blend_epi16(over, counts, count);
        }
        cast(counts)
    }

    #[inline(always)]
    fn decode(self, words: &[u64; LANES], book: &Codebook, symbols: &mut [u8; 4 * LANES]) {
        let (bw, codes) = (self.avx512bw, cast(*words));
        let [[a, b], [c, d]]: [[__m512i; 2]; 2] = [cast(book.borders), cast(book.symbols)];
        let borders = bw._mm512_permutex2var_epi16(a, codes, b);
        let both = bw._mm512_permutex2var_epi16(c, codes, d);
        let first = bw._mm512_cmpgt_epi16_mask(borders, bw._mm512_srli_epi16::<6>(codes));
        let chosen = bw._mm512_mask_blend_epi16(first, bw._mm512_srli_epi16::<8>(both), both);
        *symbols = cast(bw._mm512_cvtepi16_epi8(chosen));
    }

    #[inline(always)]
    fn find_byte(self, bytes: &[u8; 8 * LANES], byte: u8) -> u64 {
        self.avx512bw._mm512_cmpeq_epi8_mask(cast(*bytes), cast([byte; 8 * LANES]))
    }

    #[inline(always)]
    fn widen(self, counts: [u16; LANES]) -> __m512d {
        self.avx512dq._mm512_cvtepi64_pd(self.avx512f._mm512_cvtepu16_epi64(cast(counts)))
    }

    #[inline(always)]
    fn power_of_two(self, shifted: __m512d, rounded: __m512d) -> __m512d {
        let [low, high]: [__m512d; 2] = cast(coefficients::SIXTEENTHS);
        let fraction = self.avx512f._mm512_permutex2var_pd(low, self.to_bits(shifted), high);
        self.avx512f._mm512_scalef_pd(fraction, rounded)
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}
