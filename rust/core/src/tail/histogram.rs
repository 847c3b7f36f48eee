//! The payments of the smaller losses, in buckets that keep their count, mean and variance.
//!
//! Buckets widen in step with their distance below the highest payment that they may hold. So at
//! any aversion, a bucket is narrow against 1/α or else carries no weight.

use super::Layer;
use crate::simd::{LANES, Simd, V};

/// The bits of a distance that are dropped, which leaves 32 buckets to each doubling.
const DROPPED: u32 = 47;
/// Distances are resolved from `NEAREST` to `FARTHEST` units.
const NEAREST: f64 = 1.0 / 4096.0;
const FARTHEST: f64 = (1u64 << 40) as f64;
const FIRST_KEY: u64 = NEAREST.to_bits() >> DROPPED;
const BUCKETS: usize = 2048;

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

#[derive(Clone)]
pub(super) struct Histogram {
    highest: f64,
    unit: f64,
    /// The count, and the sums of distances and of their squares.
    sums: Box<[[f64; 4]; BUCKETS]>,
}

impl Histogram {
    /// For the losses up to `cutoff`. `scale` is a typical distance between losses near there.
    pub fn new(layer: Layer, cutoff: f64, scale: f64) -> Self {
        // Irrational, so that no round amount lies on a border, where rounding would decide.
        let unit = scale.min(layer.ceiling - layer.floor) * std::f64::consts::LN_2;
        let unit = if unit.is_normal() { unit } else { 1.0 };
        Self { highest: layer.pay(cutoff), unit, sums: Box::new([[0.0; 4]; BUCKETS]) }
    }

    #[inline(always)]
    pub fn add_vector<S: Simd>(&mut self, s: S, payments: V<S>, lanes: usize) {
        let distances = (self.highest - payments) * self.unit.recip();
        let keys = s.shift_right(distances.at_least(NEAREST).at_most(FARTHEST).bits(), DROPPED);
        let (keys, distances) = (V::from_bits(s, keys).to_array(), distances.to_array());
        for lane in 0..lanes.min(LANES) {
            self.add_at(keys[lane].to_bits(), [1.0, distances[lane], distances[lane].powi(2), 0.0]);
        }
    }

    /// Takes in a whole bucket. A negative count takes payments out again.
    pub fn add(&mut self, Bucket { count, mean, std }: Bucket) {
        let (distance, std) = ((self.highest - mean) / self.unit, std / self.unit);
        let key = distance.clamp(NEAREST, FARTHEST).to_bits() >> DROPPED;
        self.add_at(key, [1.0, distance, distance * distance + std * std, 0.0].map(|x| x * count));
    }

    #[inline(always)]
    fn add_at(&mut self, key: u64, terms: [f64; 4]) {
        let sums = &mut self.sums[key.wrapping_sub(FIRST_KEY) as usize % BUCKETS];
        *sums = std::array::from_fn(|i| sums[i] + terms[i]);
    }

    /// The buckets that hold anything, from the highest down.
    pub fn buckets(&self) -> Vec<Bucket> {
        let bucket = |&[count, sum, squares, _]: &[f64; 4]| {
            let distance = sum / count;
            let variance = squares / count - distance * distance;
            // What is left of equal distances is rounding.
            let std = if variance > 1e-10 * distance * distance { variance.sqrt() } else { 0.0 };
            Bucket { count, mean: self.highest - distance * self.unit, std: std * self.unit }
        };
        self.sums.iter().filter(|sums| sums[0] > 0.0).map(bucket).collect()
    }
}
