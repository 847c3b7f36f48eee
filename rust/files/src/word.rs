//! Looking at eight bytes at once, as a little-endian word.

/// A 1 in every byte.
pub const ONES: u64 = u64::from_le_bytes([1; 8]);

/// Sets the top bit of the first byte that equals `byte`, and of none before it.
#[inline(always)]
pub fn first_equal(word: u64, byte: u8) -> u64 {
    let differences = word ^ (ONES * u64::from(byte));
    differences.wrapping_sub(ONES) & !differences & (ONES << 7)
}
