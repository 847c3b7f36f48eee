//! Loops over slices, a vector at a time.

use super::{LANES, Simd, V};

/// Numbers stored as whole, aligned vectors.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// Up to eight values, and `fill` after them.
    #[inline(always)]
    pub fn padded(values: &[f64], fill: f64) -> Self {
        Self(std::array::from_fn(|i| values.get(i).copied().unwrap_or(fill)))
    }

    /// All of `values`, with the last vector filled up.
    pub fn pack(values: &[f64], fill: f64) -> Vec<Self> {
        values.chunks(LANES).map(|chunk| Self::padded(chunk, fill)).collect()
    }
}

/// Calls `visit` with each vector of `values` and the mask of its real lanes.
/// The other lanes of the last vector repeat a real value, so they are safe to compute on.
#[inline(always)]
pub fn sweep<S: Simd>(s: S, values: &[f64], mut visit: impl FnMut(V<S>, S::Mask)) {
    let (vectors, rest) = values.as_chunks();
    for vector in vectors {
        visit(s.load(vector), s.all());
    }
    if let [fill, ..] = rest {
        visit(s.load(&Lanes::padded(rest, *fill).0), s.first(rest.len()));
    }
}

/// Calls `visit` with each vector of `values` and its weights, which are 1 if none are given.
/// The other lanes of the last vector repeat a real value, with the weight 0.
#[inline(always)]
pub fn sweep_weighted<S: Simd>(
    s: S,
    values: &[f64],
    weights: Option<&[f64]>,
    mut visit: impl FnMut(V<S>, V<S>),
) {
    let (vectors, rest) = values.as_chunks();
    let (factors, last_factors) = weights.unwrap_or(&[1.0; LANES - 1]).as_chunks();
    for (i, vector) in vectors.iter().enumerate() {
        visit(s.load(vector), s.load(factors.get(i).unwrap_or(&[1.0; LANES])));
    }
    if let [fill, ..] = rest {
        let last_factors = Lanes::padded(&last_factors[..rest.len()], 0.0);
        visit(s.load(&Lanes::padded(rest, *fill).0), s.load(&last_factors.0));
    }
}

/// The smallest and the largest value that have a positive weight, and the total weight.
/// A value that is not finite makes the total NaN, even when its weight is 0.
#[inline(always)]
pub fn weighted_extremes<S: Simd>(s: S, values: &[f64], weights: Option<&[f64]>) -> [f64; 3] {
    let (mut low, mut high) = (s.splat(f64::INFINITY), s.splat(f64::NEG_INFINITY));
    let mut total = s.splat(0.0);
    sweep_weighted(
        s,
        values,
        weights,
        #[inline(always)]
        |value, weight| {
            low = low.min(value.when(weight.above(0.0), s.splat(f64::INFINITY)));
            high = high.max(value.when(weight.above(0.0), s.splat(f64::NEG_INFINITY)));
            total += value.mul_add(s.splat(0.0), weight);
        },
    );
    [low.smallest(), high.largest(), total.sum()]
}

/// The sum of `term` over `values`.
#[inline(always)]
pub fn sum_over<S: Simd>(s: S, values: &[f64], term: impl Fn(V<S>) -> V<S>) -> f64 {
    let mut sum = s.splat(0.0);
    sweep(
        s,
        values,
        #[inline(always)]
        |value, live| sum += term(value).only(live),
    );
    sum.sum()
}

/// The smallest and the largest value. Neither is NaN, but a NaN may hide its neighbours.
#[inline(always)]
pub fn extremes<S: Simd>(s: S, values: &[f64]) -> (f64, f64) {
    let (mut low, mut high) = (s.splat(f64::INFINITY), s.splat(f64::NEG_INFINITY));
    let (mut other_low, mut other_high) = (low, high);
    let (fours, rest) = values.as_chunks::<{ 4 * LANES }>();
    for four in fours {
        let four = four.as_chunks().0;
        let [a, b, c, d] = [s.load(&four[0]), s.load(&four[1]), s.load(&four[2]), s.load(&four[3])];
        (low, high) = (low.min(a.min(b)), high.max(a.max(b)));
        (other_low, other_high) = (other_low.min(c.min(d)), other_high.max(c.max(d)));
    }
    sweep(
        s,
        rest,
        #[inline(always)]
        |x, _| (low, high) = (low.min(x), high.max(x)),
    );
    (low.min(other_low).smallest(), high.max(other_high).largest())
}

/// The inner product of two slices of one length.
#[inline(always)]
pub fn dot<S: Simd>(s: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a_vectors, a_rest), (b_vectors, b_rest)) = (a.as_chunks(), b.as_chunks());
    let (mut even, mut odd) = (s.splat(0.0), s.splat(0.0));
    for (x, y) in a_vectors.iter().zip(b_vectors) {
        (even, odd) = (odd, s.load(x).mul_add(s.load(y), even));
    }
    a_rest.iter().zip(b_rest).fold((even + odd).sum(), |sum, (x, y)| sum + x * y)
}
