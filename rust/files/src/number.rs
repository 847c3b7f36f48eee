//! Parsing the numbers of a column whose style is known.

use std::io::Write;

use crate::word::{ONES, first_equal};

const POWERS_OF_TEN: [f64; 16] =
    [1., 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// What stands around the digits of a number, as in `($1.5M)`, and what it means.
pub struct Frame {
    /// The text before the first digit.
    pub before: String,
    /// The text after the last digit.
    pub after: String,
    /// 1 or -1.
    pub sign: f64,
    /// The power of ten that multiplies the number.
    pub exponent: i32,
}

/// How the numbers of one column are written.
pub struct Style {
    /// A point or a comma. While it is not known, no number may hold either.
    pub decimal: Option<u8>,
    /// Whether a number may stand without a frame, which it may not in a column with a unit.
    pub may_be_bare: bool,
    /// The frames that are known.
    pub frames: Vec<Frame>,
}

impl Style {
    /// The nearest double to the last `length` bytes of `text`, if they are a short, bare number,
    /// as most are. It reads whole words, and so gives up within 16 bytes of the text's start.
    #[inline(always)]
    pub fn plain(&self, text: &[u8], length: usize) -> Option<f64> {
        let last = text.last_chunk::<16>().filter(|_| (1..=16).contains(&length))?;
        let is_negative = last[16 - length] == b'-';
        let length = length - usize::from(is_negative);
        if !(self.may_be_bare && length <= 15 && last[15].is_ascii_digit()) {
            return None;
        }
        let words = u128::from_le_bytes(*last);
        let (mut whole, mut decimals) = self.eight((words >> 64) as u64, length.min(8))?;
        if length > 8 {
            let (high, high_decimals) = self.eight(words as u64, length - 8)?;
            whole += high * if decimals.is_some() { 10_000_000 } else { 100_000_000 };
            decimals = match (high_decimals, decimals) {
                (Some(_), Some(_)) => return None,
                (high, low) => high.map(|count| count + 8).or(low),
            };
        }
        // Up to 15 digits and a power of ten are exact as doubles, so one division rounds rightly.
        let size = whole as f64 / POWERS_OF_TEN[decimals.unwrap_or(0)];
        Some(if is_negative { -size } else { size })
    }

    /// The nearest double to a cell, if it is in this style and finite. `digits` is scratch space.
    pub fn parse(&self, cell: &[u8], digits: &mut Vec<u8>) -> Option<f64> {
        if self.may_be_bare {
            let (sign, unsigned) = cell.strip_prefix(b"-").map_or((1.0, cell), |rest| (-1.0, rest));
            if let Some(size) = self.long(unsigned, 0, digits) {
                return Some(sign * size);
            }
        }
        self.frames.iter().find_map(|frame| {
            let inside = cell.strip_prefix(frame.before.as_bytes())?;
            let inside = inside.strip_suffix(frame.after.as_bytes())?;
            Some(frame.sign * self.long(inside, frame.exponent, digits)?)
        })
    }

    /// The last `length` bytes of a word as a whole number, and how many digits follow its decimal
    /// mark. A loop over them would be mispredicted at every number.
    #[inline(always)]
    fn eight(&self, word: u64, length: usize) -> Option<(i64, Option<usize>)> {
        let mut word = (word ^ (ONES * u64::from(b'0'))) & (u64::MAX << (8 * (8 - length)));
        let marks = self.decimal.map_or(0, |mark| first_equal(word, mark ^ b'0'));
        let mut decimals = None;
        if marks != 0 {
            // The digits before the mark move up to take its place.
            let at = marks.trailing_zeros() as usize / 8;
            let before = (1 << (8 * at)) - 1;
            word = ((word & before) << 8) | (word & (!before << 8));
            decimals = Some(7 - at);
        }
        // Adding 118 carries a byte over 9 into its top bit.
        if (word.wrapping_add(ONES * 118) | word) & (ONES << 7) != 0 {
            return None;
        }
        let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        Some((((fours & 0xffff) * 10_000 + (fours >> 32)) as i64, decimals))
    }

    /// Digits of any length, perhaps in groups of three or with an exponent.
    fn long(&self, cell: &[u8], exponent: i32, digits: &mut Vec<u8>) -> Option<f64> {
        let lead = cell.iter().take_while(|byte| byte.is_ascii_digit()).count();
        if lead == 0 || !cell.last()?.is_ascii_digit() {
            return None;
        }
        digits.clear();
        digits.extend(&cell[..lead]);
        let mut rest = &cell[lead..];
        if let Some(mark) = self.thousands_mark(rest).filter(|_| lead <= 3 && cell[0] != b'0') {
            while let Some(group) = rest.strip_prefix(mark) {
                digits.extend(group.get(..3).filter(|group| group.iter().all(u8::is_ascii_digit))?);
                rest = &group[3..];
            }
        }
        match rest.first() {
            None | Some(b'e' | b'E') => digits.extend(rest),
            Some(&mark) if Some(mark) == self.decimal => {
                digits.push(b'.');
                digits.extend(&rest[1..]);
            }
            Some(_) => return None,
        }
        if exponent != 0 {
            write!(digits, "e{exponent}").ok()?;
        }
        str::from_utf8(digits).ok()?.parse().ok().filter(|value: &f64| value.is_finite())
    }

    fn thousands_mark(&self, rest: &[u8]) -> Option<&'static [u8]> {
        let mark = match (*rest.first()?, self.decimal) {
            (b',', Some(b'.')) => ",",
            (b'.', Some(b',')) => ".",
            (b' ', _) => " ",
            (b'\'', _) => "'",
            _ => ["\u{a0}", "\u{202f}"].into_iter().find(|m| rest.starts_with(m.as_bytes()))?,
        };
        Some(mark.as_bytes())
    }
}
