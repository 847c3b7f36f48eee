//! Parsing the numbers of a column whose style is known.

use std::io::Write;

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
