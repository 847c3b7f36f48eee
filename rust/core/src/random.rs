//! Random numbers: xoshiro256++ streams, alone or eight abreast.

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::Result;
use crate::parallel::Job;
use crate::simd::{LANES, Simd, V};

/// The seed of stream `index` under `seed`.
pub fn substream(seed: u64, index: u64) -> u64 {
    let mix = |value| SplitMix64::seed_from_u64(value).next_u64();
    mix(mix(seed) ^ index)
}

/// A scalar generator.
pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// `values` in a uniformly random order.
pub fn shuffled(job: &Job, values: &[f64], seed: u64) -> Result<Vec<f64>> {
    let (mut rng, mut result) = (generator(seed), Vec::with_capacity(values.len()));
    for chunk in values.chunks(1 << 16) {
        job.check()?;
        for value in chunk {
            let last = result.len();
            result.push(*value);
            result.swap(last, rng.random_range(0..=last));
        }
    }
    Ok(result)
}

/// Eight generators, one in each lane. Lane `i` is `generator(substream(seed, i))`.
#[derive(Clone, Copy)]
pub struct Streams<S: Simd> {
    s: S,
    state: [S::Bits; 4],
}

impl<S: Simd> Streams<S> {
    /// Starts the streams.
    #[inline(always)]
    pub fn new(s: S, seed: u64) -> Self {
        let [a, b, c, d] = &seed_words(seed);
        Self { s, state: [s.load(a).bits(), s.load(b).bits(), s.load(c).bits(), s.load(d).bits()] }
    }

    #[inline(always)]
    fn rotate(&self, bits: S::Bits, by: u32) -> S::Bits {
        self.s.or(self.s.shift_left(bits, by), self.s.shift_right(bits, 64 - by))
    }

    /// 64 random bits in each lane.
    #[inline(always)]
    pub fn bits(&mut self) -> S::Bits {
        let (s, [a, b, c, d]) = (self.s, self.state);
        let (ca, db) = (s.xor(c, a), s.xor(d, b));
        self.state =
            [s.xor(a, db), s.xor(b, ca), s.xor(ca, s.shift_left(b, 17)), self.rotate(db, 45)];
        s.bits_add(self.rotate(s.bits_add(a, d), 23), a)
    }

    #[inline(always)]
    fn to_uniform(self, bits: S::Bits) -> V<S> {
        let one_to_two = self.s.or(self.s.shift_right(bits, 12), self.s.splat(1.0).bits());
        V::from_bits(self.s, one_to_two) - (1.0 - f64::EPSILON / 2.0)
    }

    /// Uniform strictly inside (0, 1), on a grid that 1 − u maps onto itself.
    #[inline(always)]
    pub fn uniform(&mut self) -> V<S> {
        let bits = self.bits();
        self.to_uniform(bits)
    }

    /// Two independent standard normals, by Box and Muller.
    #[inline(always)]
    pub fn normals(&mut self) -> (V<S>, V<S>) {
        let (s, bits) = (self.s, self.bits());
        let radius = (self.to_uniform(bits).ln() * -2.0).sqrt();
        // The angle covers half the circle, and a spare bit picks the half.
        let radius = V::from_bits(s, s.xor(radius.bits(), s.shift_left(bits, 63)));
        let (sin, cos) = (self.uniform() - 0.5).sin_cos_pi();
        (radius * sin, radius * cos)
    }
}

/// The four state words of each lane, as the bits of doubles.
fn seed_words(seed: u64) -> [[f64; LANES]; 4] {
    let mut words = [[0.0; LANES]; 4];
    for lane in 0..LANES {
        let mut source = SplitMix64::seed_from_u64(substream(seed, lane as u64));
        for word in &mut words {
            word[lane] = f64::from_bits(source.next_u64());
        }
    }
    words
}

/// The binomial quantile of the probability `u`, whose standard normal quantile is `z`.
///
/// Mirroring `u` mirrors the count, which rejection samplers would not do. Exact up to a
/// variance of 100; past that, an expansion whose distribution function is off by under 1e-4.
pub fn binomial_quantile(trials: f64, chance: f64, u: f64, z: f64) -> f64 {
    if chance > 0.5 {
        return trials - binomial_quantile(trials, 1.0 - chance, 1.0 - u, -z);
    }
    let (p, q) = (chance.max(0.0), 1.0 - chance);
    let variance = trials * p * q;
    if variance > 100.0 {
        let sd = variance.sqrt();
        let skew = (q - p) * (z * z - 1.0) / 6.0;
        let flatness = z * ((14.0 * p * q - 2.0) - (1.0 + 2.0 * p * q) * z * z) / (72.0 * sd);
        return (trials * p + sd * z + skew + flatness + 0.5).floor().clamp(0.0, trials);
    }
    let mut mass = (trials * (-p).ln_1p()).exp();
    let (mut count, mut left, odds) = (0.0, u - mass, p / q);
    while left > 0.0 && count < trials && mass > 1e-300 {
        mass *= odds * (trials - count) / (count + 1.0);
        left -= mass;
        count += 1.0;
    }
    count
}
