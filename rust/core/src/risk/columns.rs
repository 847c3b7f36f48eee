//! The risk of each column of a table, reading memory in the order in which it lies.

use ndarray::{ArrayView2, Axis, s};

use super::Tilt;
use super::stream::{BLOCK, CHUNK, Loss, ranges, tilt_of};
use crate::Result;
use crate::parallel::Job;
use crate::simd::LANES;

/// Columns in a task, for a table stored by rows.
const BAND: usize = 128;
/// Rows that are turned into columns at a time. A band of them fits the second-level cache.
const TILE: usize = 256;

/// The plain risk of each column. A column that is not finite gives NaN.
pub fn column_risks<T: Loss>(job: &Job, table: ArrayView2<T>, alpha: f64) -> Result<Vec<f64>> {
    let (rows, columns) = table.dim();
    if table.strides()[1] != 1 || columns == 1 {
        let mut risks = vec![0.0; columns];
        let per_task = (CHUNK / rows).max(1);
        let tasks = table.axis_chunks_iter(Axis(1), per_task).zip(risks.chunks_mut(per_task));
        job.for_each(table.len(), tasks, |(band, risks)| {
            for (column, risk) in band.columns().into_iter().zip(risks) {
                *risk = tilt_of(job, column, alpha)?.risk();
            }
            Ok(())
        })?;
        return Ok(risks);
    }
    let bands = job.map(table.len(), table.axis_chunks_iter(Axis(1), BAND), |band| {
        let chunks = band.axis_chunks_iter(Axis(0), 8 * BLOCK);
        let parts = job.map(band.len(), chunks, |chunk| Ok(by_rows(chunk, alpha)))?;
        let merged = |column: usize| {
            let mut total = Tilt::new(alpha);
            parts.iter().for_each(|part| total.merge(part[column]));
            total.risk()
        };
        Ok((0..band.ncols()).map(merged).collect::<Vec<_>>())
    })?;
    Ok(bands.concat())
}

fn by_rows<T: Loss>(table: ArrayView2<T>, alpha: f64) -> Vec<Tilt> {
    let mut tilts = vec![Tilt::new(alpha); table.ncols()];
    // The padding keeps the columns from sharing cache sets.
    let mut buffer = [[0.0; TILE + LANES]; LANES];
    for rows in ranges(table.nrows(), TILE) {
        let mut ahead = table.as_ptr().wrapping_offset(rows.end as isize * table.strides()[0]);
        for columns in ranges(table.ncols(), LANES) {
            let tile = table.slice(s![rows.clone(), columns.clone()]);
            for (i, row) in (0..TILE).zip(tile.outer_iter()) {
                let row = row.to_slice().unwrap_or_default();
                if let Some(row) = row.first_chunk::<LANES>() {
                    (0..LANES).for_each(|j| buffer[j][i] = row[j].into());
                } else {
                    buffer.iter_mut().zip(row).for_each(|(column, x)| column[i] = (*x).into());
                }
            }
            for (tilt, column) in tilts[columns].iter_mut().zip(&buffer) {
                tilt.absorb(&column[..rows.len()], ahead.cast());
                ahead = ahead.wrapping_add(TILE);
            }
        }
    }
    tilts
}
