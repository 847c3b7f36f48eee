//! The dense products and the factorisation that a Newton step spends its time in.

use crate::parallel::Job;
use crate::risk::ranges;
use crate::simd::{LANES, Lanes, Simd, dot};
use crate::{Result, dispatch};

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// Vectors of a column that are multiplied at a time, so that a few columns fit the cache.
const DEPTH: usize = 64;
/// Columns on each side of a tile of products, which is held in registers.
const SIDE: usize = 4;

/// All inner products of `count` columns of `len` entries, as a full matrix.
/// `fill(column, rows, slots)` writes a piece of a column.
pub(super) fn gram(
    job: &Job,
    count: usize,
    len: usize,
    fill: impl Fn(usize, std::ops::Range<usize>, &mut [f64]) + Sync,
) -> Result<Vec<f64>> {
    let mut matrix = vec![0.0; count * count];
    let mut panel = Vec::new();
    for rows in ranges(len, DEPTH * LANES) {
        job.check()?;
        let depth = rows.len().div_ceil(LANES);
        // Tile by tile, with the columns of a tile interleaved.
        panel.clear();
        panel.resize(count.div_ceil(SIDE) * depth, [Lanes::default(); SIDE]);
        let cost = count * rows.len();
        job.for_each(cost, panel.chunks_mut(depth).enumerate(), |(tile, vectors)| {
            let mut slots = [0.0; DEPTH * LANES];
            for column in tile * SIDE..count.min((tile + 1) * SIDE) {
                fill(column, rows.clone(), &mut slots[..rows.len()]);
                for (vector, values) in vectors.iter_mut().zip(slots.as_chunks().0) {
                    vector[column % SIDE] = Lanes(*values);
                }
            }
            Ok(())
        })?;
        let strips = matrix.chunks_mut(SIDE * count).enumerate().rev();
        job.for_each(cost * count / 32, strips, |(tile, strip)| {
            let own = &panel[tile * depth..][..depth];
            for (other, vectors) in panel.chunks(depth).take(tile + 1).enumerate() {
                let products = dispatch!(|s| tile_products(s, own, vectors));
                for (row, products) in strip.chunks_mut(count).zip(products) {
                    row[other * SIDE..].iter_mut().zip(products).for_each(|(sum, x)| *sum += x);
                }
            }
            Ok(())
        })?;
    }
    for i in 0..count {
        (0..i).for_each(|j| matrix[j * count + i] = matrix[i * count + j]);
    }
    Ok(matrix)
}

#[inline(always)]
fn tile_products<S: Simd>(s: S, a: &[[Lanes; SIDE]], b: &[[Lanes; SIDE]]) -> [[f64; SIDE]; SIDE] {
    let mut sums = [[s.splat(0.0); SIDE]; SIDE];
    for (a, b) in a.iter().zip(b) {
        for (sums, x) in sums.iter_mut().zip(a) {
            for (sum, y) in sums.iter_mut().zip(b) {
                *sum = s.load(&x.0).mul_add(s.load(&y.0), *sum);
            }
        }
    }
    let mut products = [[0.0; SIDE]; SIDE];
    for (product, sum) in products.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *product = sum.sum();
    }
    products
}

/// Solves `matrix`·x = `side` in place by Cholesky, for a matrix with a positive diagonal.
/// Pivots lost to rounding are replaced by small ones, so a singular matrix gives a long step.
pub(super) fn solve_positive(job: &Job, matrix: &mut [f64], side: &mut [f64]) -> Result<()> {
    let n = side.len();
    dispatch!(|s| {
        for i in 0..n {
            if i % 32 == 31 {
                job.check()?;
            }
            let (done, rest) = matrix.split_at_mut(i * n);
            let row = &mut rest[..n];
            for (j, earlier) in done.chunks(n).enumerate() {
                row[j] = (row[j] - dot(s, &row[..j], &earlier[..j])) / earlier[j];
            }
            row[i] = (row[i] - dot(s, &row[..i], &row[..i])).max(1e-13 * row[i]).sqrt();
            side[i] = (side[i] - dot(s, &row[..i], &side[..i])) / row[i];
        }
        Ok(())
    })?;
    for (i, row) in matrix.chunks(n).enumerate().rev() {
        let solved = side[i] / row[i];
        side[i] = solved;
        side[..i].iter_mut().zip(row).for_each(|(x, factor)| *x -= factor * solved);
    }
    Ok(())
}
