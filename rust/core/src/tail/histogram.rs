//! The payments of the smaller losses, in buckets that keep their count, mean and variance.
//!
//! Buckets widen in step with their distance below the highest payment that they may hold. So at
//! any aversion, a bucket is narrow against 1/α or else carries no weight.

use super::Layer;
use crate::risk::BLOCK;
use crate::simd::{LANES, Simd, V};

/// The bits of a distance that are dropped, which leaves 32 buckets to each doubling.
const DROPPED: u32 = 47;
/// Distances are resolved from `NEAREST` to `FARTHEST` units.
const NEAREST: f64 = 1.0 / 4096.0;
const FARTHEST: f64 = (1u64 << 40) as f64;
const FIRST_KEY: u64 = NEAREST.to_bits() >> DROPPED;
const BUCKETS: usize = 2048;
const COPIES: usize = 4;

/// Some payments that lie close together.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Bucket {
    pub count: f64,
    pub mean: f64,
    pub std: f64,
}

impl Bucket {
    /// Two payments and their weights, with the bucket's moments and neither above `highest`.
    pub(super) fn atoms(self, highest: f64) -> [(f64, f64); 2] {
        let up = self.std.min(highest - self.mean);
        if up <= 0.0 {
            return [(self.mean.min(highest), self.count / 2.0); 2];
        }
        let down = self.std * (self.std / up);
        let upper = self.count * (down / (up + down));
        [(self.mean + up, upper), (self.mean - down, self.count - upper)]
    }
}

/// A bucket's sums of distances and of their squares, and its count.
#[derive(Clone, Copy, Default)]
struct Sums([f64; 2], f64);

pub(super) struct Histogram {
    highest: f64,
    unit: f64,
    /// Neighbouring losses add to different copies, and so need not wait for one another.
    sums: Vec<[Sums; COPIES]>,
}

impl Histogram {
    /// For the losses up to `cutoff`. `scale` is a typical distance between losses near there.
    pub fn new(layer: Layer, cutoff: f64, scale: f64) -> Self {
        // Irrational, so that no round amount lies on a border, where rounding would decide.
        let unit = scale.min(layer.ceiling - layer.floor) * std::f64::consts::LN_2;
        let unit = if unit.is_normal() { unit } else { 1.0 };
        Self { highest: layer.pay(cutoff), unit, sums: vec![Default::default(); BUCKETS] }
    }

    /// Takes in the first `count` payments of a block.
    #[inline(always)]
    pub fn add_block<S: Simd>(&mut self, s: S, payments: &[f64; BLOCK], count: usize) {
        let (mut distances, mut keys) =
            ([[0.0; LANES]; BLOCK / LANES], [[0.0; LANES]; BLOCK / LANES]);
        let (highest, per_unit) = (self.highest, self.unit.recip());
        for ((payments, distances), keys) in
            payments.as_chunks().0.iter().zip(&mut distances).zip(&mut keys)
        {
            let distance = (highest - s.load(payments)) * per_unit;
            let key = s.shift_right(distance.at_least(NEAREST).at_most(FARTHEST).bits(), DROPPED);
            (*distances, *keys) = (distance.to_array(), V::from_bits(s, key).to_array());
        }
        self.scatter(&distances.as_flattened()[..count], keys.as_flattened());
    }

    /// Kept out of line, where the compiler does not try to do it with gathers and shuffles.
    #[inline(never)]
    fn scatter(&mut self, distances: &[f64], keys: &[f64]) {
        let buckets = &mut self.sums[..BUCKETS];
        let mut add = |copy: usize, distance: f64, key: f64| {
            buckets[slot(key.to_bits())][copy].add([distance, distance * distance], 1.0);
        };
        let (whole, last) = distances.as_chunks::<COPIES>();
        for (distances, keys) in whole.iter().zip(keys.as_chunks::<COPIES>().0) {
            (0..COPIES).for_each(|copy| add(copy, distances[copy], keys[copy]));
        }
        let last_keys = &keys[COPIES * whole.len()..];
        last.iter().zip(last_keys).for_each(|(distance, key)| add(0, *distance, *key));
    }

    /// Takes in a whole bucket. A negative count takes payments out again.
    pub fn add(&mut self, Bucket { count, mean, std }: Bucket) {
        let (distance, std) = ((self.highest - mean) / self.unit, std / self.unit);
        let key = distance.clamp(NEAREST, FARTHEST).to_bits() >> DROPPED;
        let moments = [distance, distance * distance + std * std];
        self.sums[slot(key)][0].add(moments.map(|moment| moment * count), count);
    }

    /// The buckets that hold anything, from the highest down.
    pub fn buckets(&self) -> Vec<Bucket> {
        let bucket = |Sums([sum, squares], count)| {
            let distance = sum / count;
            let variance = squares / count - distance * distance;
            // What is left of equal distances is rounding.
            let std = if variance > 1e-10 * distance * distance { variance.sqrt() } else { 0.0 };
            Bucket { count, mean: self.highest - distance * self.unit, std: std * self.unit }
        };
        let merged = self.sums.iter().map(|copies| {
            let mut total = Sums::default();
            copies.iter().for_each(|copy| total.add(copy.0, copy.1));
            total
        });
        merged.filter(|sums| sums.1 > 0.0).map(bucket).collect()
    }
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, moments: [f64; 2], count: f64) {
        *self = Self([self.0[0] + moments[0], self.0[1] + moments[1]], self.1 + count);
    }
}

#[inline(always)]
fn slot(key: u64) -> usize {
    key.wrapping_sub(FIRST_KEY) as usize % BUCKETS
}
