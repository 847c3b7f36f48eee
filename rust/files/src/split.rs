//! Cutting delimited text into fields.

use std::ops::Range;
use std::sync::Arc;

use entrisk_core::{Result, parallel::Job};
use memchr::{memchr, memchr_iter};

use crate::Cells;
use crate::marks::{field_ends, has_letters};
use crate::rows::{Fields, Row, Rows};
use crate::word::first_equal;

const BYTES_A_TASK: usize = 1 << 17;

struct Piece {
    ends: Vec<u32>,
    rows: Rows,
    lines: u32,
    /// Where its last whole row ends.
    stop: usize,
    has_letters: bool,
}

/// The rows of a text under 4 GB whose lines end in LF or CRLF, with the bytes and the lines that
/// they take. What is left over is a row with an open quote or with no line end.
///
/// A quote is special only at the start of a field. A space as `separator` stands for any run of
/// spaces and tabs.
pub fn split(
    job: &Job,
    text: impl AsRef<[u8]> + Send + Sync + 'static,
    separator: u8,
    first_line: i64,
) -> Result<(Cells, usize, u32)> {
    let bytes = text.as_ref();
    let ranges = whole_lines(bytes);
    let mut pieces =
        job.map(bytes.len(), ranges.iter(), |range| Ok(cut(bytes, range.clone(), separator)))?;
    // Each piece was cut as if it began outside quotes. A cell of several lines may belie that.
    if let Some(open) = pieces.iter().zip(&ranges).position(|(p, range)| p.stop < range.end) {
        pieces.truncate(open + 1);
        pieces.push(cut(bytes, pieces[open].stop..bytes.len(), separator));
    }
    let ends: Vec<&[u32]> = pieces.iter().map(|piece| piece.ends.as_slice()).collect();
    let (ends, rows) = (Arc::new(ends.concat()), joined_rows(&pieces));
    let has_letters = pieces.iter().any(|piece| piece.has_letters);
    let stop = pieces.last().map_or(0, |piece| piece.stop);
    let lines = pieces.iter().map(|piece| piece.lines).sum();
    Ok((Cells { text: Arc::new(text), ends, rows, first_line, has_letters }, stop, lines))
}

fn joined_rows(pieces: &[Piece]) -> Rows {
    let height: usize = pieces.iter().map(|piece| piece.rows.len()).sum();
    if let Some(width) = pieces.first().and_then(|piece| piece.rows.width())
        && pieces.iter().all(|piece| piece.rows.width() == Some(width))
    {
        return Rows::Regular { height: height as u32, width };
    }
    let (mut rows, mut fields, mut lines) = (Vec::with_capacity(height), 0, 0);
    for piece in pieces {
        let moved = |row: Row| Row { first: fields + row.first, line: lines + row.line, ..row };
        rows.extend(piece.rows.iter().map(moved));
        (fields, lines) = (fields + piece.ends.len() as u32, lines + piece.lines);
    }
    Rows::Listed(rows)
}

fn whole_lines(text: &[u8]) -> Vec<Range<usize>> {
    let (mut ranges, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let least = text.len().min(start + BYTES_A_TASK);
        let end = memchr(b'\n', &text[least..]).map_or(text.len(), |at| least + at + 1);
        ranges.push(start..end);
        start = end;
    }
    ranges
}

/// Cuts 64 bytes at a time where it can, and else row by row.
fn cut(text: &[u8], range: Range<usize>, separator: u8) -> Piece {
    let (text, start) = (&text[..range.end], range.start);
    let has_letters = has_letters(&text[start..]);
    if separator != b' '
        && text.ends_with(b"\n")
        && let Some((ends, lines)) = field_ends(text, range, separator)
    {
        let rows = Rows::of_lines(Fields { text, start, ends: &ends }, lines);
        return Piece { ends, rows, lines, stop: text.len(), has_letters };
    }
    let (mut ends, mut rows, mut lines, mut stop) = (Vec::new(), Vec::new(), 0, start);
    while stop < text.len() {
        let first = ends.len();
        let Some((next, height)) = cut_row(text, stop, separator, &mut ends) else {
            ends.truncate(first);
            break;
        };
        rows.push(Row { first: first as u32, fields: (ends.len() - first) as u32, line: lines });
        (stop, lines) = (next, lines + height);
    }
    Piece { ends, rows: Rows::Listed(rows), lines, stop, has_letters }
}

/// Notes the ends of one row's fields. Gives the start of the next row, and this one's lines.
#[inline(always)]
fn cut_row(text: &[u8], mut at: usize, separator: u8, ends: &mut Vec<u32>) -> Option<(usize, u32)> {
    let by_spaces = separator == b' ';
    let other = if by_spaces { b'\t' } else { separator };
    let is_padding = |byte| byte == b' ' || (by_spaces && matches!(byte, b'\t' | b'\r'));
    let (first, mut lines) = (ends.len(), 1);
    loop {
        while is_padding(*text.get(at)?) {
            at += 1;
        }
        if text[at] == b'"' {
            let close = closing_quote(text, at + 1)?;
            lines += memchr_iter(b'\n', &text[at..close]).count() as u32;
            at = close;
        } else if by_spaces && text[at] == b'\n' && ends.len() > first {
            // Spaces at the end of a line separate nothing.
            ends.pop();
        }
        at = next_of(text, at, [b'\n', separator, other])?;
        ends.push(at as u32);
        at += 1;
        if text[at - 1] == b'\n' {
            return Some((at, lines));
        }
    }
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The next of these bytes, sought eight at a time: fields are too short for `memchr` to pay.
#[inline(always)]
fn next_of(text: &[u8], mut at: usize, wanted: [u8; 3]) -> Option<usize> {
    while let Some(&word) = text[at..].first_chunk() {
        let word = u64::from_le_bytes(word);
        let hits = wanted.iter().fold(0, |hits, &byte| hits | first_equal(word, byte));
        if hits != 0 {
            return Some(at + hits.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    text[at..].iter().position(|byte| wanted.contains(byte)).map(|found| at + found)
}
