//! Cutting delimited text into fields.

use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use entrisk_core::{Result, parallel::Job};
use memchr::{memchr, memchr_iter};

use crate::cells::{Cells, Row};
use crate::word::{bits, first_equal};

const BYTES_A_TASK: usize = 1 << 17;

#[derive(Default)]
struct Piece {
    ends: Vec<u32>,
    rows: Vec<Row>,
    lines: u32,
    /// Where its last whole row ends.
    stop: usize,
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
    let mut ends = Vec::with_capacity(pieces.iter().map(|piece| piece.ends.len()).sum());
    let mut rows = Vec::with_capacity(pieces.iter().map(|piece| piece.rows.len()).sum());
    let mut lines = 0;
    for piece in &pieces {
        let fields = ends.len() as u32;
        let moved = |row: &Row| Row { first: fields + row.first, line: lines + row.line, ..*row };
        rows.extend(piece.rows.iter().map(moved));
        ends.extend_from_slice(&piece.ends);
        lines += piece.lines;
    }
    let stop = pieces.last().map_or(0, |piece| piece.stop);
    Ok((Cells { text: Arc::new(text), ends: Arc::new(ends), rows, first_line }, stop, lines))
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

fn cut(text: &[u8], range: Range<usize>, separator: u8) -> Piece {
    let text = &text[..range.end];
    let mut piece = Piece { stop: range.start, ..Piece::default() };
    piece.ends.reserve(range.len() / 6);
    piece.rows.reserve(range.len() / 12);
    if separator != b' ' && memchr(b'"', &text[range.start..]).is_none() {
        cut_unquoted(text, separator, &mut piece);
    }
    while piece.stop < text.len() {
        let first = piece.ends.len();
        let Some((stop, lines)) = cut_row(text, piece.stop, separator, &mut piece.ends) else {
            piece.ends.truncate(first);
            break;
        };
        let fields = (piece.ends.len() - first) as u32;
        piece.rows.push(Row { first: first as u32, fields, line: piece.lines });
        (piece.stop, piece.lines) = (stop, piece.lines + lines);
    }
    piece
}

/// Without quotes every separator and line end counts, so 64 bytes can be searched at once. The
/// last few rows are left over.
fn cut_unquoted(text: &[u8], separator: u8, piece: &mut Piece) {
    let (blocks, _) = text[piece.stop..].as_chunks::<64>();
    let (mut start, mut first) = (piece.stop as u32, 0);
    let (mut ends, mut rows) = (take(&mut piece.ends), take(&mut piece.rows));
    for block in blocks {
        let mut hits = bits(block.map(|byte| u8::from(byte == separator || byte == b'\n')));
        while hits != 0 {
            let at = hits.trailing_zeros();
            ends.push(start + at);
            if block[at as usize] == b'\n' {
                let next = ends.len() as u32;
                rows.push(Row { first, fields: next - first, line: rows.len() as u32 });
                first = next;
            }
            hits &= hits - 1;
        }
        start += 64;
    }
    ends.truncate(first as usize);
    let stop = ends.last().map_or(piece.stop, |&end| end as usize + 1);
    *piece = Piece { lines: rows.len() as u32, stop, ends, rows };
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
