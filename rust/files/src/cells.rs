//! Rows of text cells, kept as offsets into the text that they were cut from.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use entrisk_core::{Result, parallel::Job};
use memchr::memmem::Finder;
use ndarray::{Array2, Axis, ShapeBuilder};

use crate::Style;

const CELLS_A_TASK: usize = 1 << 14;

/// Bytes that someone else may own.
pub(crate) type Text = Arc<dyn AsRef<[u8]> + Send + Sync>;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// The place of its first field in `ends`.
    pub first: u32,
    pub fields: u32,
    /// Lines of the text above it.
    pub line: u32,
}

/// Rows, which may differ in length. A cell beyond the end of its row is empty.
#[derive(Clone)]
pub struct Cells {
    pub(crate) text: Text,
    /// Where each field ends. The next one starts a byte later.
    pub(crate) ends: Arc<Vec<u32>>,
    pub(crate) rows: Vec<Row>,
    /// The number of the text's first line in its file.
    pub(crate) first_line: i64,
}

impl Cells {
    /// One column of cells.
    pub fn column<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Self {
        let (mut text, mut ends, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for (place, cell) in (0..).zip(cells) {
            text.extend(cell.iter().map(|&byte| if byte == b'"' { b'\'' } else { byte }));
            ends.push(text.len() as u32);
            text.push(b'\n');
            rows.push(Row { first: place, fields: 1, line: place });
        }
        Self { text: Arc::new(text), ends: Arc::new(ends), rows, first_line: 1 }
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The line of the file on which each row starts.
    pub fn lines(&self) -> Vec<i64> {
        self.rows.iter().map(|row| self.first_line + i64::from(row.line)).collect()
    }

    /// The number of fields in each row.
    pub fn widths(&self) -> Vec<u32> {
        self.rows.iter().map(|row| row.fields).collect()
    }

    /// These rows alone.
    pub fn take(&self, at: impl Iterator<Item = usize>) -> Self {
        let rows = at.map(|at| self.rows[at]).collect();
        Self { text: self.text.clone(), ends: self.ends.clone(), rows, ..*self }
    }

    fn bytes(&self) -> &[u8] {
        (*self.text).as_ref()
    }

    fn start(&self, field: usize) -> usize {
        if field == 0 { 0 } else { self.ends[field - 1] as usize + 1 }
    }

    /// A cell without quotes and padding.
    fn cell<'a>(&self, text: &'a [u8], row: Row, place: usize) -> Cow<'a, [u8]> {
        match text[span(&self.ends, row, place)].trim_ascii() {
            // This is how a lone missing cell differs from an empty row.
            raw @ b"\"\"" if row.fields == 1 => Cow::Borrowed(raw),
            [b'"', inside @ ..] => unquoted(inside),
            raw => Cow::Borrowed(raw),
        }
    }

    /// A row as the file has it.
    pub fn line(&self, at: usize) -> String {
        let Row { first, fields, .. } = self.rows[at];
        let end = self.ends[(first + fields - 1) as usize] as usize;
        String::from_utf8_lossy(self.bytes()[self.start(first as usize)..end].trim_ascii()).into()
    }

    /// The first `most` cells of a row, without quotes and padding.
    pub fn record(&self, at: usize, most: usize) -> Vec<String> {
        let row = self.rows[at];
        let text = |place| String::from_utf8_lossy(&self.cell(self.bytes(), row, place)).into();
        (0..most.min(row.fields as usize)).map(text).collect()
    }

    /// Each row's place among the distinct cells of a column, and those cells as they first appear.
    pub fn distinct(&self, place: usize) -> (Vec<i64>, Vec<String>) {
        let (text, mut seen, mut cells) = (self.bytes(), HashMap::new(), Vec::new());
        let code = |&row| {
            *seen.entry(self.cell(text, row, place)).or_insert_with_key(|cell| {
                cells.push(String::from_utf8_lossy(cell).into());
                cells.len() as i64 - 1
            })
        };
        (self.rows.iter().map(code).collect(), cells)
    }

    /// The columns at `places` as numbers, with NaN for each cell that is not in its style.
    pub fn numbers(&self, job: &Job, places: &[usize], styles: &[Style]) -> Result<Array2<f64>> {
        let mut table = Array2::zeros((self.height(), places.len()).f());
        let (text, cost) = (self.bytes(), 8 * table.len());
        let step = CELLS_A_TASK.div_ceil(places.len().max(1)).max(8);
        let tasks = self.rows.chunks(step).zip(table.axis_chunks_iter_mut(Axis(0), step));
        job.for_each(cost, tasks, |(rows, mut block)| {
            let mut digits = Vec::new();
            for ((&place, style), column) in places.iter().zip(styles).zip(block.columns_mut()) {
                let column = column.into_slice().expect("the columns are contiguous");
                parse_plain(text, &self.ends, rows, place, style, column);
                for (&row, value) in rows.iter().zip(column).filter(|(_, value)| value.is_nan()) {
                    let cell = self.cell(text, row, place);
                    *value = style.parse(&cell, &mut digits).unwrap_or(f64::NAN);
                }
            }
            Ok(())
        })?;
        Ok(table)
    }

    /// The rows that are empty but for a first cell, if that does not start with a digit.
    pub fn bare(&self, job: &Job) -> Result<Vec<i64>> {
        let (text, ends) = (self.bytes(), self.ends.as_slice());
        self.select(job, |rows, found| {
            for (at, &row) in rows.iter().enumerate() {
                // The last byte clears nearly every row.
                let end = ends[(row.first + row.fields - 1) as usize] as usize;
                if let [.., last, b'\r'] | [.., last] = text[..end]
                    && row.fields > 1
                    && last.is_ascii_alphanumeric()
                {
                    continue;
                }
                let mut others = (1..row.fields as usize).rev();
                if others.all(|place| self.cell(text, row, place).is_empty())
                    && !matches!(*self.cell(text, row, 0), [b'0'..=b'9', ..] | [b'-', _, ..])
                {
                    found.push(at);
                }
            }
        })
    }

    /// The rows that hold one of these words, whatever the case of their ASCII letters.
    pub fn mentions(&self, job: &Job, words: &[String]) -> Result<Vec<i64>> {
        let words: Vec<_> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
        let finders: Vec<_> = words.iter().map(Finder::new).collect();
        self.select(job, |rows, found| {
            let end = |row: &Row| self.ends[(row.first + row.fields - 1) as usize] as usize;
            let start = self.start(rows[0].first as usize);
            let text = &self.bytes()[start..end(&rows[rows.len() - 1])];
            if text.iter().fold(0, |top, &byte| top.max(byte)) < b'A' {
                return;
            }
            let text = text.to_ascii_lowercase();
            for hit in finders.iter().flat_map(|finder| finder.find_iter(&text)) {
                let at = rows.partition_point(|row| end(row) <= start + hit);
                // The hit may lie in a row that was left out.
                if self.start(rows[at].first as usize) <= start + hit {
                    found.push(at);
                }
            }
            found.sort_unstable();
            found.dedup();
        })
    }

    fn select(&self, job: &Job, find: impl Fn(&[Row], &mut Vec<usize>) + Sync) -> Result<Vec<i64>> {
        let tasks = self.rows.chunks(CELLS_A_TASK).enumerate();
        let found = job.map(4 * self.height(), tasks, |(task, rows)| {
            let mut found = Vec::new();
            find(rows, &mut found);
            Ok(found.into_iter().map(move |at| (task * CELLS_A_TASK + at) as i64))
        })?;
        Ok(found.into_iter().flatten().collect())
    }
}

/// Where a cell is in the text, padding and quotes included.
#[inline(always)]
fn span(ends: &[u32], row: Row, place: usize) -> Range<usize> {
    if place >= row.fields as usize {
        return 0..0;
    }
    let field = row.first as usize + place;
    ends.get(field.wrapping_sub(1)).map_or(0, |&end| end as usize + 1)..ends[field] as usize
}

/// The hot loop. On its own, it keeps all that it needs in registers.
#[inline(never)]
fn parse_plain(
    text: &[u8],
    ends: &[u32],
    rows: &[Row],
    place: usize,
    style: &Style,
    out: &mut [f64],
) {
    for (&row, value) in rows.iter().zip(out) {
        let Range { start, end } = span(ends, row, place);
        let text = text[..end].strip_suffix(b"\r").unwrap_or(&text[..end]);
        *value = style.plain(text, text.len().wrapping_sub(start)).unwrap_or(f64::NAN);
    }
}

/// A cell from after its opening quote. What follows the closing quote belongs to it too.
fn unquoted(inside: &[u8]) -> Cow<'_, [u8]> {
    if let [whole @ .., b'"'] = inside
        && !whole.contains(&b'"')
    {
        return Cow::Borrowed(whole.trim_ascii());
    }
    let (mut cell, mut rest) = (Vec::new(), inside);
    while let Some(quote) = memchr::memchr(b'"', rest) {
        let is_doubled = rest.get(quote + 1) == Some(&b'"');
        cell.extend(&rest[..quote + usize::from(is_doubled)]);
        rest = &rest[quote + 1 + usize::from(is_doubled)..];
        if !is_doubled {
            break;
        }
    }
    cell.extend(rest);
    Cow::Owned(cell.trim_ascii().to_vec())
}
