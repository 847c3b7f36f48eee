//! Looking at eight bytes at once, as a little-endian word.

/// A 1 in every byte.
pub const ONES: u64 = u64::from_le_bytes([1; 8]);

/// Sets the top bit of the first byte that equals `byte`, and of none before it.
#[inline(always)]
pub fn first_equal(word: u64, byte: u8) -> u64 {
    let differences = word ^ (ONES * u64::from(byte));
    differences.wrapping_sub(ONES) & !differences & (ONES << 7)
}

/// Packs bytes that are 0 or 1 into the bits of a word, the first lowest.
#[inline(always)]
pub fn bits(flags: [u8; 64]) -> u64 {
    // The product moves the low bit of each byte into the top byte.
    let packed = |eight: [u8; 8]| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080);
    flags.as_chunks().0.iter().fold(0, |word, &eight| (word >> 8) | (packed(eight) & (0xff << 56)))
}
