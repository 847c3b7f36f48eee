//! The smaller losses, in buckets that keep their count, mean and variance.
//!
//! A bucket holds the floats that share their leading bits. How many bits depends only on the range
//! to be covered, and a wider range merges whole buckets. So the result does not depend on how the
//! losses were cut into chunks, or on their order.

use crate::risk::BLOCK;
use crate::simd::{LANES, Simd, V};

const BUCKETS: usize = 4096;
/// Buckets widen with the size of a loss, from this share of the largest size up.
const EVEN_BELOW: f64 = 1.0 / (1u64 << 28) as f64;
/// The bits that are dropped to cover losses of both signs: 64 buckets to each doubling.
const MOST_DROPPED: u32 = 46;
const EXPONENT: u64 = 0x7ff << 52;
/// Neighbouring losses add to different copies, and so need not wait for one another.
const COPIES: usize = 2;

/// For each loss of a block, its distance from its bucket's start, and the bits of the bucket's slot.
#[repr(align(64))]
pub(super) struct Room {
    distances: [[f64; LANES]; BLOCK / LANES],
    slots: [[f64; LANES]; BLOCK / LANES],
}

impl Room {
    pub const EMPTY: Self =
        Self { distances: [[0.0; LANES]; BLOCK / LANES], slots: [[0.0; LANES]; BLOCK / LANES] };
}

/// Some losses that lie close together.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Bucket {
    pub count: f64,
    pub mean: f64,
    pub std: f64,
}

impl Bucket {
    /// Two losses and their weights, with the bucket's moments and neither above `highest`.
    pub(in crate::tail) fn atoms(self, highest: f64) -> [(f64, f64); 2] {
        let up = self.std.min(highest - self.mean);
        if up <= 0.0 {
            return [(self.mean.min(highest), self.count / 2.0); 2];
        }
        let down = self.std * (self.std / up);
        let upper = self.count * (down / (up + down));
        [(self.mean + up, upper), (self.mean - down, self.count - upper)]
    }
}

/// Numbers the buckets, in the order of their losses.
#[derive(Clone, Copy, PartialEq)]
struct Grid {
    /// The power of two under which buckets are equally wide.
    base: f64,
    dropped: u32,
}

impl Grid {
    /// The finest that covers these losses.
    fn covering(lowest: f64, highest: f64) -> Self {
        let size = (lowest.abs().max(highest.abs()) * EVEN_BELOW).max(f64::MIN_POSITIVE);
        let base = f64::from_bits(size.to_bits() & EXPONENT);
        let fits = |grid: &Self| grid.key(highest).abs_diff(grid.key(lowest)) < BUCKETS as u64;
        let first = if lowest < 0.0 && highest >= 0.0 { MOST_DROPPED } else { 0 };
        let mut grids = (first..MOST_DROPPED).map(|dropped| Self { base, dropped });
        grids.find(fits).unwrap_or(Self { base, dropped: MOST_DROPPED })
    }

    /// The size of a loss, moved clear of zero, where floats crowd.
    fn lifted(self, loss: f64) -> f64 {
        loss.abs() + loss.abs().max(self.base)
    }

    fn key(self, loss: f64) -> i64 {
        let key = ((self.lifted(loss).to_bits() - self.base.to_bits()) >> self.dropped) as i64;
        if loss < 0.0 { !key } else { key }
    }

    /// Where a bucket starts in lifted sizes, and how those grow with the loss.
    fn start(self, key: i64) -> (f64, f64) {
        let start = f64::from_bits(((key.max(!key) as u64) << self.dropped) + self.base.to_bits());
        let stretch = if start < 2.0 * self.base { 1.0 } else { 2.0 };
        (start, if key < 0 { -stretch } else { stretch })
    }
}

/// A bucket's sums of distances from its start and of their squares, and its count.
#[derive(Clone, Copy, Default)]
struct Sums([f64; 2], f64);

pub(super) struct Histogram {
    lowest: f64,
    highest: f64,
    grid: Grid,
    /// By key, modulo their number. One more takes what is not to be counted.
    sums: Vec<[Sums; COPIES]>,
}

impl Histogram {
    /// For the losses from `lowest` to `highest`.
    pub fn new(lowest: f64, highest: f64) -> Self {
        let sums = vec![Default::default(); BUCKETS + 1];
        Self { lowest, highest, grid: Grid::covering(lowest, highest), sums }
    }

    /// Makes room down to `lowest`.
    pub fn reach(&mut self, lowest: f64) {
        if lowest < self.lowest {
            if Grid::covering(lowest, self.highest) != self.grid {
                let buckets = self.buckets();
                *self = Self::new(lowest, self.highest);
                buckets.into_iter().for_each(|bucket| self.add(bucket));
            }
            self.lowest = lowest;
        }
    }

    /// Takes in the first `count` losses of a block, but for those above the highest.
    /// Meanwhile, as many bytes as a block has are fetched from `ahead`.
    #[inline(always)]
    pub fn add_block<S: Simd>(
        &mut self,
        s: S,
        losses: &[f64; BLOCK],
        count: usize,
        ahead: *const u8,
        Room { distances, slots }: &mut Room,
    ) {
        let Grid { base, dropped } = self.grid;
        let (leading, from_base) = (u64::MAX << dropped, base.to_bits().wrapping_neg());
        let (last, spare) = (BUCKETS as u64 - 1, V::from_bits(s, s.splat_bits(BUCKETS as u64)));
        let outputs = distances.iter_mut().zip(slots.iter_mut());
        for (losses, (distances, slots)) in losses.as_chunks().0.iter().zip(outputs) {
            let loss = s.load(losses);
            let lifted = loss.abs() + loss.abs().at_least(base);
            let key = s.shift_right(s.bits_add(lifted.bits(), s.splat_bits(from_base)), dropped);
            let flip = V::from_bits(s, s.splat_bits(last)).only(loss.below(0.0));
            let slot = V::from_bits(s, s.and(s.xor(key, flip.bits()), s.splat_bits(last)));
            let start = V::from_bits(s, s.and(lifted.bits(), s.splat_bits(leading)));
            *distances = (lifted - start).to_array();
            *slots = spare.when(loss.above(self.highest), slot).to_array();
        }
        self.scatter(s, &distances.as_flattened()[..count], slots.as_flattened(), ahead);
    }

    /// Kept out of line, where the compiler does not try to do it with gathers and shuffles.
    #[inline(never)]
    fn scatter<S: Simd>(&mut self, s: S, distances: &[f64], slots: &[f64], mut ahead: *const u8) {
        let buckets = &mut self.sums[..=BUCKETS];
        let mut add = |copy: usize, distance: f64, slot: f64| {
            buckets[slot.to_bits() as usize][copy].add([distance, distance * distance], 1.0);
        };
        let (whole, last) = distances.as_chunks::<LANES>();
        for (distances, slots) in whole.iter().zip(slots.as_chunks::<LANES>().0) {
            s.prefetch(ahead);
            ahead = ahead.wrapping_add(size_of_val(distances));
            (0..LANES).for_each(|i| add(i % COPIES, distances[i], slots[i]));
        }
        let last_slots = &slots[LANES * whole.len()..];
        last.iter().zip(last_slots).for_each(|(distance, slot)| add(0, *distance, *slot));
    }

    /// Takes in a bucket of this histogram's range, or of a narrower one.
    pub fn add(&mut self, Bucket { count, mean, std }: Bucket) {
        let mean = mean.max(self.lowest).min(self.highest);
        let key = self.grid.key(mean);
        let (start, stretch) = self.grid.start(key);
        let (distance, std) = (self.grid.lifted(mean) - start, std * stretch);
        let moments = [distance, distance * distance + std * std];
        self.sums[key as usize % BUCKETS][0].add(moments.map(|moment| moment * count), count);
    }

    /// The buckets that hold anything, from the highest down.
    pub fn buckets(&self) -> Vec<Bucket> {
        let bucket = |key: i64| {
            let mut total = Sums::default();
            self.sums[key as usize % BUCKETS].iter().for_each(|copy| total.add(copy.0, copy.1));
            let Sums([sum, squares], count) = total;
            (count > 0.0).then(|| {
                let (distance, (start, stretch)) = (sum / count, self.grid.start(key));
                let variance = squares / count - distance * distance;
                // What is left of equal distances is rounding.
                let std = if variance > 1e-9 * distance * distance { variance.sqrt() } else { 0.0 };
                let lifted = start + distance;
                let size = (lifted - self.grid.base).min(lifted / 2.0);
                Bucket { count, mean: size.copysign(stretch), std: std / stretch.abs() }
            })
        };
        let keys = self.grid.key(self.lowest)..=self.grid.key(self.highest);
        keys.rev().take(BUCKETS).filter_map(bucket).collect()
    }
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, moments: [f64; 2], count: f64) {
        *self = Self([self.0[0] + moments[0], self.0[1] + moments[1]], self.1 + count);
    }
}
