//! Finding the bytes that give a text its structure, 64 at a time, as the bits of a word.

use std::ops::Range;

use entrisk_core::dispatch;
use entrisk_core::simd::Simd;
use memchr::memmem;

const WIDTH: usize = 64;
/// Blocks whose marks are gathered on the stack before they are appended.
const RUN: usize = 16;

/// Whether a text is UTF-8 without NUL or a byte-order mark, and its lines end in LF or CRLF.
pub fn is_ordinary(text: &[u8]) -> bool {
    let (blocks, rest) = text.as_chunks::<WIDTH>();
    let last = padded(rest);
    let (is_tidy, is_ascii) = dispatch!(|s| {
        let (mut all, mut odd, mut after_return) = ([0; WIDTH], 0, 0);
        for block in blocks.iter().chain([&last]) {
            all.iter_mut().zip(block).for_each(|(all, byte)| *all |= byte);
            let returns = s.find_byte(block, b'\r');
            odd |=
                s.find_byte(block, 0) | (returns << 1 | after_return) & !s.find_byte(block, b'\n');
            after_return = returns >> 63;
        }
        (odd == 0, all.is_ascii())
    });
    is_tidy
        && (is_ascii
            || simdutf8::basic::from_utf8(text).is_ok()
                && memmem::find(text, "\u{feff}".as_bytes()).is_none())
}

/// False for a text of digits and the signs that go with them, which all come before "A".
pub(crate) fn has_letters(text: &[u8]) -> bool {
    dispatch!(|_s| text.iter().fold(0, |top, &byte| byte.max(top))) >= b'A'
}

fn padded(rest: &[u8]) -> [u8; WIDTH] {
    let mut block = [b'0'; WIDTH];
    block[..rest.len()].copy_from_slice(rest);
    block
}

/// Where the fields of these whole lines end, and how many lines they are. `None` unless quotes
/// are used simply: each pair opens a field or doubles a quote, and holds no line end.
pub(crate) fn field_ends(
    text: &[u8],
    lines: Range<usize>,
    separator: u8,
) -> Option<(Vec<u32>, u32)> {
    let (blocks, rest) = text[lines.clone()].as_chunks::<WIDTH>();
    let last = [padded(rest)];
    let mut ends = Vec::with_capacity(lines.len() / 6);
    let (mut scan, mut start) = (Scan { may_open: 1, ..Scan::default() }, lines.start as u32);
    let mut found = [0; (RUN + 1) * WIDTH];
    dispatch!(|s| for run in blocks.chunks(RUN).chain([&last[..]]) {
        let mut count = 0;
        for block in run {
            let marks = scan.marks(s, block, separator);
            write_places(marks, start, &mut found[count..][..WIDTH]);
            count += marks.count_ones() as usize;
            start += WIDTH as u32;
        }
        if scan.faults != 0 {
            return;
        }
        ends.extend_from_slice(&found[..count]);
    });
    // The padding is no part of the text, though it could look like the separator.
    ends.truncate(ends.partition_point(|&end| (end as usize) < lines.end));
    (scan.faults == 0).then_some((ends, scan.lines))
}

/// What one block passes on to the next.
#[derive(Default)]
struct Scan {
    /// All ones within quotes.
    quoted: u64,
    /// 1 if a quote may open at the next byte.
    may_open: u64,
    faults: u64,
    lines: u32,
}

impl Scan {
    /// The separators and line ends that lie outside quotes.
    #[inline(always)]
    fn marks<S: Simd>(&mut self, s: S, block: &[u8; WIDTH], separator: u8) -> u64 {
        let (newlines, quotes) = (s.find_byte(block, b'\n'), s.find_byte(block, b'"'));
        let mut marks = newlines | s.find_byte(block, separator);
        if quotes | self.quoted != 0 {
            // A byte is quoted if the quotes up to it, its own included, are odd in number.
            let odd = [1, 2, 4, 8, 16, 32].iter().fold(quotes, |odd, step| odd ^ odd << step);
            let quoted = odd ^ self.quoted;
            marks &= !quoted;
            let may_open = (marks | quotes) << 1 | self.may_open;
            self.faults |= quoted & (newlines | quotes & !may_open);
            self.quoted = (quoted >> 63).wrapping_neg();
        }
        self.may_open = (marks | quotes) >> 63;
        self.lines += newlines.count_ones();
        marks
    }
}

/// Writes the place of each bit, and then junk. Fixed numbers keep the branches predictable.
#[inline(always)]
fn write_places(mut bits: u64, start: u32, places: &mut [u32]) {
    let mut write = |places: &mut [u32]| {
        for place in places {
            *place = start.wrapping_add(bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
        }
        bits != 0
    };
    let (first, others) = places.split_at_mut(12);
    if write(first) {
        others.as_chunks_mut::<4>().0.iter_mut().all(|four| write(four));
    }
}
