//! A table of scenarios with their probabilities, and the sums over it that the solvers need.

use std::rc::Rc;

use ndarray::{ArrayView2, Axis};

use super::aligned::Aligned;
use super::linalg::{dots, gram};
use super::tilt::{tilt_in_place, tilted};
use crate::parallel::Job;
use crate::risk::{BLOCK, Evar, evar};
use crate::simd::{LANES, Simd, dot, extremes};
use crate::{Result, dispatch};

/// Values that stay in the cache between two passes over them.
const CACHED: usize = 32 * BLOCK;

/// Columns and rows that are copied at a time.
const BAND: usize = 24;
const TILE: usize = 128;

/// The scenarios as the caller has them.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    /// A row for each scenario.
    pub rows: ArrayView2<'a, f64>,
    /// A weight for each, all above 0 and within a factor of 1e200. `None` makes them equal.
    pub weights: Option<&'a [f64]>,
}

/// A copy that is stored by columns, and can be centred and scaled.
pub(super) struct Scenarios {
    pub columns: Vec<Aligned>,
    pub probabilities: Vec<f64>,
    extents: Vec<Extent>,
    is_weighted: bool,
}

/// What is found of a column as it is copied.
#[derive(Clone, Copy)]
struct Extent {
    low: f64,
    high: f64,
    mean: f64,
}

impl Extent {
    const NONE: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY, mean: 0.0 };

    #[inline(always)]
    fn absorb<S: Simd>(&mut self, s: S, values: &[f64], probabilities: &[f64]) {
        let (low, high) = extremes(s, values);
        (self.low, self.high) = (self.low.min(low), self.high.max(high));
        self.mean += dot(s, values, probabilities);
    }
}

/// The plain risk of z·ξ, its weight on each scenario, and its gradient: the mean ξ under them.
pub(super) struct Pooled {
    pub risk: f64,
    /// Shared, since a solver keeps copies of its best point.
    pub weights: Rc<Aligned>,
    pub means: Vec<f64>,
}

impl Scenarios {
    pub fn new(job: &Job, Table { rows, weights }: Table) -> Result<Self> {
        let count = rows.nrows();
        let probabilities = weights.map_or_else(
            || vec![(count as f64).recip(); count],
            |weights| {
                let share = weights.iter().sum::<f64>().recip();
                weights.iter().map(|weight| weight * share).collect()
            },
        );
        let bands = job.map(4 * rows.len(), rows.axis_chunks_iter(Axis(1), BAND), |band| {
            let room = |_| (Aligned::with_capacity(count), Extent::NONE);
            let mut columns: Vec<_> = (0..band.ncols()).map(room).collect();
            let tiles = band.axis_chunks_iter(Axis(0), TILE).zip(probabilities.chunks(TILE));
            for (index, (tile, probabilities)) in tiles.enumerate() {
                if index % 256 == 255 {
                    job.check()?;
                }
                for ((column, extent), values) in columns.iter_mut().zip(tile.columns()) {
                    column.extend((0..values.len()).map(|i| values[i]));
                    dispatch!(|s| extent.absorb(s, &column[index * TILE..], probabilities));
                }
            }
            Ok(columns)
        })?;
        let (columns, extents) = bands.into_iter().flatten().unzip();
        Ok(Self { columns, extents, probabilities, is_weighted: weights.is_some() })
    }

    pub fn len(&self) -> usize {
        self.probabilities.len()
    }

    fn cost(&self) -> usize {
        self.len() * self.columns.len()
    }

    /// The least and the largest value that each column was given with.
    pub fn ranges(&self) -> Vec<(f64, f64)> {
        self.extents.iter().map(|extent| (extent.low, extent.high)).collect()
    }

    /// The mean that each column was given with. That of a constant one is exact.
    pub fn centres(&self) -> Vec<f64> {
        self.extents.iter().map(|own| own.mean.max(own.low).min(own.high)).collect()
    }

    /// Subtracts from each column its centre, and then divides by `unit`. Returns the root mean
    /// square of each, were the scenarios equally likely.
    pub fn standardise(&mut self, job: &Job, centres: &[f64], unit: f64) -> Result<Vec<f64>> {
        let factor = unit.recip();
        job.map(self.cost(), self.columns.iter_mut().zip(centres), |(column, &centre)| {
            let mut squares = 0.0;
            dispatch!(|s| for block in column.chunks_mut(BLOCK) {
                block.iter_mut().for_each(|x| *x = (*x - centre) * factor);
                squares += dot(s, block, block);
            });
            Ok((squares / column.len() as f64).sqrt())
        })
    }

    /// z·ξ for each scenario ξ.
    pub fn combine(&self, job: &Job, decision: &[f64]) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.len()];
        job.for_each(self.cost(), sums.chunks_mut(2 * BLOCK).enumerate(), |(block, sums)| {
            self.add_combination(decision, block * 2 * BLOCK, sums);
            Ok(())
        })?;
        Ok(sums)
    }

    /// Adds z·ξ to `sums`, for the rows from `first` on.
    fn add_combination(&self, decision: &[f64], first: usize, sums: &mut [f64]) {
        let rows = first..first + sums.len();
        let held = self.columns.iter().zip(decision).filter(|(_, z)| **z != 0.0);
        let terms: Vec<(&[f64], f64)> =
            held.map(|(column, z)| (&column[rows.clone()], *z)).collect();
        // Four columns at a time, which saves loads and stores of the sums.
        let (fours, rest) = terms.as_chunks();
        dispatch!(|_s| {
            for &[(a, za), (b, zb), (c, zc), (d, zd)] in fours {
                for ((((sum, a), b), c), d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    *sum += (za * a + zb * b) + (zc * c + zd * d);
                }
            }
            for &(column, z) in rest {
                sums.iter_mut().zip(column).for_each(|(sum, x)| *sum += z * x);
            }
        });
    }

    /// Σᵢ weightᵢ·ξᵢ.
    pub fn totals(&self, job: &Job, weights: &[f64]) -> Result<Vec<f64>> {
        let total = |column: &Aligned| Ok(dispatch!(|s| dot(s, column, weights)));
        job.map(self.cost() / 2, self.columns.iter(), total)
    }

    /// The same over the rows from `first` on. Four columns at a time share each load of weights.
    fn totals_from(&self, first: usize, weights: &[f64]) -> Vec<f64> {
        let rows = first..first + weights.len();
        let (fours, rest) = self.columns.as_chunks::<4>();
        let mut totals = Vec::with_capacity(self.columns.len());
        dispatch!(|s| {
            for four in fours {
                totals.extend(dots(s, four.each_ref().map(|own| &own[rows.clone()]), weights));
            }
            for column in rest {
                totals.push(dot(s, &column[rows.clone()], weights));
            }
        });
        totals
    }

    /// Σᵢ weightᵢ·(ξᵢ − centre)(ξᵢ − centre)ᵀ among the `chosen` columns, as a full matrix.
    /// Scenarios whose weight is at most `negligible` may be left out.
    pub fn products(
        &self,
        job: &Job,
        chosen: &[usize],
        centres: &[f64],
        weights: &[f64],
        negligible: f64,
    ) -> Result<Vec<f64>> {
        let counted = dispatch!(|_s| weights.iter().filter(|weight| **weight > negligible).count());
        let dense = counted > self.len() / 2;
        let (rows, roots): (Vec<usize>, Vec<f64>) = if dense {
            (Vec::new(), dispatch!(|_s| weights.iter().map(|weight| weight.sqrt()).collect()))
        } else {
            let kept = weights.iter().enumerate().filter(|(_, weight)| **weight > negligible);
            kept.map(|(i, weight)| (i, weight.sqrt())).unzip()
        };
        gram(job, chosen.len(), roots.len(), |place, range, slots| {
            let (column, centre) = (&self.columns[chosen[place]], centres[chosen[place]]);
            let slots = slots.iter_mut().zip(&roots[range.clone()]);
            if dense {
                dispatch!(|_s| for ((slot, root), x) in slots.zip(&column[range]) {
                    *slot = root * (x - centre);
                });
            } else {
                for ((slot, root), i) in slots.zip(&rows[range]) {
                    *slot = root * (column[*i] - centre);
                }
            }
        })
    }

    /// The EVaR of a loss for each scenario. The search for its aversion starts at `guess`.
    pub fn evar(&self, job: &Job, losses: &[f64], level: f64, guess: Option<f64>) -> Result<Evar> {
        evar(job, losses, self.is_weighted.then_some(&self.probabilities), level, guess)
    }

    /// The risk of z·ξ. It is the risk of the risks of blocks of rows, each of which is summed and
    /// weighted while it is in the cache.
    pub fn pooled(&self, job: &Job, decision: &[f64], alpha: f64) -> Result<Pooled> {
        let size = (CACHED / self.columns.len()).clamp(BLOCK / 4, 4 * BLOCK) / LANES * LANES;
        let mut weights = Aligned::filled(0.0, self.len());
        let blocks =
            job.map(self.cost(), weights.chunks_mut(size).enumerate(), |(i, values)| {
                self.add_combination(decision, i * size, values);
                let moments = tilt_in_place(values, &self.probabilities[i * size..], alpha);
                Ok((moments, self.totals_from(i * size, values)))
            })?;
        let (probabilities, risks): (Vec<f64>, Vec<f64>) =
            blocks.iter().map(|(moments, _)| (moments.probability, moments.risk)).unzip();
        let (whole, shares) = tilted(&risks, &probabilities, alpha);
        let mut means = vec![0.0; decision.len()];
        for (((_, own), share), weights) in blocks.iter().zip(shares).zip(weights.chunks_mut(size))
        {
            dispatch!(|_s| weights.iter_mut().for_each(|weight| *weight *= share));
            means.iter_mut().zip(own).for_each(|(sum, mean)| *sum += share * mean);
        }
        Ok(Pooled { risk: whole.risk, weights: Rc::new(weights), means })
    }
}
