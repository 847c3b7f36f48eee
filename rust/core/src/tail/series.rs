//! What the order of some rows shows of their dependence.

use super::order::mid_ranks;
use crate::dispatch;
use crate::simd::dot;

/// The share of steps in one direction from which rows count as sorted, if only within groups.
const SORTED: f64 = 0.8;

/// Two centred scores of each row. They come from its rank, which suits any tail.
pub struct Scores {
    /// How high the row is.
    pub levels: Vec<f64>,
    /// How far it is from the middle.
    pub swings: Vec<f64>,
}

impl Scores {
    /// `None` if the rows are sorted, which hides any dependence. Constant rows count as sorted.
    pub fn of(rows: &[f64]) -> Option<Self> {
        let steps = |is: fn(&f64, &f64) -> bool| {
            rows.iter().zip(rows.iter().skip(1)).filter(|(a, b)| is(a, b)).count() as f64
        };
        let (rises, falls) = (steps(f64::lt), steps(f64::gt));
        if rises.max(falls) >= SORTED * (rises + falls) {
            return None;
        }
        let levels: Vec<f64> = mid_ranks(rows).into_iter().map(|rank| rank - 0.5).collect();
        let squares: Vec<f64> = levels.iter().map(|level| level * level).collect();
        let mean = dispatch!(|s| dot(s, &squares, &squares)) / rows.len() as f64;
        let swings = squares.into_iter().map(|square| square * square - mean).collect();
        Some(Self { levels, swings })
    }

    /// The correlation between neighbours, of the levels and of the swings.
    pub fn lag_one(&self) -> [f64; 2] {
        [&self.levels, &self.swings].map(|scores| {
            let (earlier, later) = (&scores[..scores.len() - 1], &scores[1..]);
            let [covariance, variance] =
                dispatch!(|s| [dot(s, earlier, later), dot(s, scores, scores)]);
            // Two equally common amounts are equally far from the middle, but for rounding.
            if variance > 1e-20 { covariance / variance } else { 0.0 }
        })
    }
}
