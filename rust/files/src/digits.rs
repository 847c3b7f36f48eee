//! Parsing many plain numbers at once: a sign, up to 23 digits, and a decimal mark.
//!
//! A number is read from its end, eight bytes to a word. The arithmetic on words has no branch, so
//! the compiler runs it on vectors of numbers.

use crate::word::{ONES, first_equal};

/// Numbers that are parsed together.
pub(crate) const BATCH: usize = 256;
const MOST_WORDS: usize = 3;

/// Where some cells start and end in a text, and room for their words.
pub(crate) struct Batch {
    pub starts: [u32; BATCH],
    pub ends: [u32; BATCH],
    /// The last word of each cell, then the one before it.
    words: [[u64; BATCH]; MOST_WORDS],
}

impl Batch {
    pub fn new() -> Self {
        Self { starts: [0; BATCH], ends: [0; BATCH], words: [[0; BATCH]; MOST_WORDS] }
    }

    /// Writes the nearest double to each cell, or NaN where that needs more care. It reads whole
    /// words, and so also gives up at the very start of the text.
    #[inline(always)]
    pub fn parse(&mut self, text: &[u8], decimal: Option<u8>, values: &mut [f64]) {
        let count = values.len();
        // If the first cell is not wrapped, others that are can take the careful path.
        if let [.., b'\r' | b'"'] = text[..self.ends[0] as usize] {
            self.unwrap(text, count);
        }
        let lengths = self.starts.iter().zip(&self.ends[..count]).map(|(a, b)| b.wrapping_sub(*a));
        match lengths.fold(0, u32::max) {
            0..=8 => self.parse_words::<1>(text, decimal, values),
            9..=16 => self.parse_words::<2>(text, decimal, values),
            _ => self.parse_words::<MOST_WORDS>(text, decimal, values),
        }
    }

    /// Leaves out each cell's carriage return and quotes.
    #[inline(always)]
    fn unwrap(&mut self, text: &[u8], count: usize) {
        for (start, end) in self.starts.iter_mut().zip(&mut self.ends[..count]) {
            let (before, after) = match text[*start as usize..*end as usize] {
                [b'"', .., b'"', b'\r'] => (1, 2),
                [b'"', .., b'"'] => (1, 1),
                [.., b'\r'] => (0, 1),
                _ => (0, 0),
            };
            (*start, *end) = (*start + before, *end - after);
        }
    }

    #[inline(always)]
    fn parse_words<const WORDS: usize>(
        &mut self,
        text: &[u8],
        decimal: Option<u8>,
        values: &mut [f64],
    ) {
        let count = values.len().min(BATCH);
        for i in 0..count {
            let end = self.ends[i] as usize;
            let bytes = text.get(end.wrapping_sub(8 * WORDS)..end).unwrap_or(&[0; 8 * MOST_WORDS]);
            for place in 0..WORDS {
                self.words[place][i] = u64::from_le_bytes(bytes.as_chunks().0[WORDS - 1 - place]);
            }
        }
        let (mark, most_marks) = (decimal.unwrap_or(b'.'), u64::from(decimal.is_some()));
        for (i, value) in values[..count].iter_mut().enumerate() {
            let length = u64::from(self.ends[i].wrapping_sub(self.starts[i]));
            let ends_in_digit = (self.words[0][i] >> 56).wrapping_sub(b'0'.into()) < 10;
            let mut is_plain = ends_in_digit & (length.wrapping_sub(1) < 8 * WORDS as u64);
            // The digits make `whole + lost` exactly, and `divisor` places the decimal mark.
            let (mut whole, mut lost, mut divisor) = (0.0f64, 0.0, 1.0);
            let (mut marks, mut is_negative) = (0, false);
            for place in (0..WORDS).rev() {
                let eight =
                    Eight::of(self.words[place][i], length.saturating_sub(8 * place as u64), mark);
                is_plain &= eight.is_plain & (whole < 9e15);
                is_negative |= eight.has_minus;
                if place == WORDS - 1 {
                    whole = eight.digits;
                } else {
                    let shift = if eight.has_mark { 1e7 } else { 1e8 };
                    let sum = whole.mul_add(shift, eight.digits);
                    (whole, lost) = (sum, whole.mul_add(shift, -sum) + eight.digits);
                }
                divisor = if marks != 0 { divisor * 1e8 } else { eight.divisor };
                marks += u64::from(eight.has_mark);
            }
            // Powers of ten up to 1e22 are exact, so one division rounds a short number rightly.
            let mut size = whole / divisor;
            is_plain &= (marks <= most_marks) & (divisor <= 1e22);
            if WORDS > 1 {
                // What is missing is known to 15 digits: enough, unless the sum is nearly a tie.
                let missing = (size.mul_add(-divisor, whole) + lost) / divisor;
                let other = size + missing * (1.0 - 1e-12);
                size += missing * (1.0 + 1e-12);
                is_plain &= size == other;
            }
            let signed = if is_negative { -size } else { size };
            *value = if is_plain { signed } else { f64::NAN };
        }
    }
}

/// One word of a number: digits, and perhaps its sign or its decimal mark.
struct Eight {
    digits: f64,
    /// Ten for each digit after the mark.
    divisor: f64,
    has_mark: bool,
    has_minus: bool,
    is_plain: bool,
}

impl Eight {
    /// `length` counts the number's bytes in this word and before it.
    #[inline(always)]
    fn of(word: u64, length: u64, mark: u8) -> Self {
        let foreign = 8 * (8 - length.clamp(1, 8));
        let has_minus = (length.wrapping_sub(1) < 8) & (word >> foreign & 0xff == b'-'.into());
        let own = if length == 0 { 0 } else { (if has_minus { !0xff } else { !0 }) << foreign };
        let word = (word ^ (ONES * u64::from(b'0'))) & own;
        let marks = first_equal(word, mark ^ b'0');
        let (at, has_mark) = (marks & marks.wrapping_neg(), marks != 0);
        // The digits before the mark move up to take its place.
        let moved = if has_mark { (at << 1).wrapping_sub(1) } else { 0 };
        let word = word << 8 & moved | word & !moved;
        let pairs = word.wrapping_mul(10).wrapping_add(word >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
        let eights = (fours & 0xffff) * 10_000 + (fours >> 32);
        let factor = |places: u64, power| if at & places != 0 { power } else { 1.0 };
        const TWO_52: f64 = (1u64 << 52) as f64;
        Self {
            digits: f64::from_bits(eights | TWO_52.to_bits()) - TWO_52,
            divisor: factor(0x0080_0080_0080_0080, 1e1)
                * factor(0x8080_0000_8080, 1e2)
                * factor(0x8080_8080, 1e4),
            has_mark,
            has_minus,
            // Adding 118 carries a byte over 9 into its top bit.
            is_plain: (word.wrapping_add(ONES * 118) | word) & (ONES << 7) == 0,
        }
    }
}
