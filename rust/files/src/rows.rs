//! Which fields make up each row, and what they hold.

use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// The place of its first field in `ends`.
    pub first: u32,
    pub fields: u32,
    /// Lines of the text above it.
    pub line: u32,
}

#[derive(Clone)]
pub(crate) enum Rows {
    /// All the rows of a clean text: of one width, one line each, and none of them bare.
    Regular {
        height: u32,
        width: u32,
    },
    Listed(Vec<Row>),
}

impl Rows {
    /// The rows of fields that hold no line end.
    pub fn of_lines(fields: Fields, height: u32) -> Self {
        let ends_line = |end: &u32| fields.text[*end as usize] == b'\n';
        let width = fields.ends.len() as u32 / height.max(1);
        let is_regular = |(ends, line): (&[u32], u32)| {
            let is_filled = matches!(*ends, [.., before, end] if fields.is_filled(before, end));
            ends.last().is_some_and(ends_line)
                && (is_filled || !fields.is_bare(Row { first: line * width, fields: width, line }))
        };
        let mut rows = fields.ends.chunks_exact(width.max(1) as usize).zip(0..);
        if (height * width) as usize == fields.ends.len() && rows.all(is_regular) {
            return Self::Regular { height, width };
        }
        let mut first = 0;
        let row = |(ends, line): (&[u32], u32)| {
            let row = Row { first, fields: ends.len() as u32, line };
            first += row.fields;
            row
        };
        Self::Listed(fields.ends.split_inclusive(ends_line).zip(0..).map(row).collect())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Regular { height, .. } => *height as usize,
            Self::Listed(rows) => rows.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Row {
        match *self {
            Self::Regular { width, .. } => {
                Row { first: at as u32 * width, fields: width, line: at as u32 }
            }
            Self::Listed(ref rows) => rows[at],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Row> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// The width of regular rows.
    pub fn width(&self) -> Option<u32> {
        if let Self::Regular { width, .. } = *self { Some(width) } else { None }
    }
}

/// A text that is cut into fields.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    pub text: &'a [u8],
    /// Where the first field starts, and where each one ends. The next starts a byte later.
    pub start: usize,
    pub ends: &'a [u32],
}

impl<'a> Fields<'a> {
    /// Where a cell is in the text, padding and quotes included.
    #[inline(always)]
    pub fn span(self, row: Row, place: usize) -> Range<usize> {
        if place >= row.fields as usize {
            return 0..0;
        }
        let field = row.first as usize + place;
        let before = self.ends.get(field.wrapping_sub(1));
        before.map_or(self.start, |&end| end as usize + 1)..self.ends[field] as usize
    }

    /// Where a row is in the text.
    pub fn line(self, row: Row) -> Range<usize> {
        self.span(row, 0).start..self.span(row, row.fields as usize - 1).end
    }

    /// A cell without quotes and padding.
    #[inline]
    pub fn cell(self, row: Row, place: usize) -> Cow<'a, [u8]> {
        match self.text[self.span(row, place)].trim_ascii() {
            // This is how a lone missing cell differs from an empty row.
            raw @ b"\"\"" if row.fields == 1 => Cow::Borrowed(raw),
            [b'"', inside @ ..] => unquoted(inside),
            raw => Cow::Borrowed(raw),
        }
    }

    /// Writes where one column's cells start and end, from row `first` on.
    #[inline(always)]
    pub fn spans(
        self,
        rows: &Rows,
        first: usize,
        place: usize,
        (starts, ends): (&mut [u32], &mut [u32]),
    ) {
        let slots = starts.iter_mut().zip(ends);
        match rows.width().map(|width| width as usize) {
            Some(width) if first > 0 && place < width => {
                let pairs = self.ends[first * width + place - 1..].windows(2).step_by(width);
                slots
                    .zip(pairs)
                    .for_each(|((start, end), pair)| (*start, *end) = (pair[0] + 1, pair[1]));
            }
            _ => slots.zip(first..).for_each(|((start, end), at)| {
                let span = self.span(rows.get(at), place);
                (*start, *end) = (span.start as u32, span.end as u32);
            }),
        }
    }

    /// Whether the first two bytes between these ends show that a cell is not empty.
    #[inline(always)]
    fn is_filled(self, before: u32, end: u32) -> bool {
        self.text[before as usize + 1..end as usize].iter().take(2).any(|&byte| byte > b'"')
    }

    /// Whether a row is empty but for a first cell, and that does not start with a digit.
    #[inline(always)]
    pub fn is_bare(self, row: Row) -> bool {
        !self.text[self.span(row, 0).start].is_ascii_digit() && self.has_one_word(row)
    }

    #[inline(never)]
    fn has_one_word(self, row: Row) -> bool {
        (1..row.fields as usize).rev().all(|place| self.cell(row, place).is_empty())
            && !matches!(*self.cell(row, 0), [b'0'..=b'9', ..] | [b'-', _, ..])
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
