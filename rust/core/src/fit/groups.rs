//! Losses merged into weighted groups, so that the cost of EM stops growing with N.

use std::collections::BTreeMap;

use crate::Result;
use crate::parallel::Job;
use crate::risk::CHUNK;
use crate::simd::Lanes;

/// Up to this many losses, only ties are merged.
const UNGROUPED: usize = 2048;
/// Cells in one deviation for larger samples. A cell is narrower than the narrowest component.
const CELLS: f64 = 256.0;
/// Losses are rounded to this many steps in one deviation. Sums of the steps are exact, so the
/// order of the rows, and rounding from a change of unit, do not reach the fit.
const STEPS: f64 = (1u64 << 24) as f64;

/// Groups of standardised losses in ascending order, padded with empty ones to whole vectors.
pub struct Groups {
    pub(super) means: Vec<Lanes>,
    /// The variance within each group.
    pub(super) spreads: Vec<Lanes>,
    /// The share of all losses in each group.
    pub(super) shares: Vec<Lanes>,
    pub(super) len: usize,
    pub(super) losses: usize,
}

impl Groups {
    /// Every loss on its own, unrounded.
    pub fn exact(losses: &[f64]) -> Self {
        Self::from_rows(losses.iter().map(|loss| [*loss, 0.0, 1.0]).collect(), losses.len())
    }

    /// Groups that keep the count, mean and variance of the losses in each cell of a fine grid.
    pub fn new(job: &Job, losses: &[f64]) -> Result<Self> {
        let width = if losses.len() > UNGROUPED { (STEPS / CELLS) as i64 } else { 1 };
        let shift = width.trailing_zeros();
        // Cells near 0 are dense, and the few others are looked up.
        let near = if width > 1 { 16 * CELLS as i64 } else { 0 };
        let mut dense = vec![[0i128; 3]; 2 * near as usize];
        let mut cells = BTreeMap::new();
        for chunk in losses.chunks(CHUNK) {
            job.check()?;
            for loss in chunk {
                let step = (loss * STEPS + 0.5f64.copysign(*loss)) as i64;
                let (cell, within) = (step >> shift, step & (width - 1));
                let sums = match dense.get_mut((cell + near) as usize) {
                    Some(sums) => sums,
                    None => cells.entry(cell).or_insert([0; 3]),
                };
                sums[0] += 1;
                sums[1] += i128::from(within);
                sums[2] += i128::from(within * within);
            }
        }
        cells.extend((-near..).zip(dense).filter(|(_, sums)| sums[0] > 0));
        let row = |(cell, [count, sum, squares]): (i64, [i128; 3])| {
            let n = count as f64;
            let spread = (count * squares - sum * sum) as f64 / (n * n * STEPS * STEPS);
            [((cell * width) as f64 + sum as f64 / n) / STEPS, spread, n]
        };
        Ok(Self::from_rows(cells.into_iter().map(row).collect(), losses.len()))
    }

    fn from_rows(rows: Vec<[f64; 3]>, losses: usize) -> Self {
        let column = |i: usize, unit: f64| {
            Lanes::pack(&rows.iter().map(|row| row[i] / unit).collect::<Vec<_>>(), 0.0)
        };
        let (means, spreads, shares) = (column(0, 1.0), column(1, 1.0), column(2, losses as f64));
        Self { means, spreads, shares, len: rows.len(), losses }
    }

    /// The mean, variance and share of each group.
    pub(super) fn iter(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let vectors = self.means.iter().zip(&self.spreads).zip(&self.shares);
        let lanes =
            vectors.flat_map(|((a, b), c)| (0..a.0.len()).map(|i| (a.0[i], b.0[i], c.0[i])));
        lanes.take(self.len)
    }
}
