//! Small tools on the bits of numbers.

/// Scatters the bits of a number, for fingerprints and for noise that is the same on every run.
#[inline]
pub(super) fn mix(number: u64) -> u64 {
    let product = u128::from(number ^ 0x243f_6a88_85a3_08d3).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let folded = (product >> 64) as u64 ^ product as u64;
    (folded ^ folded >> 29).wrapping_mul(0xb7e1_5162_8aed_2a6b).rotate_left(32)
}

/// The places of the bits that are 1 in a set of many words, in rising order.
pub(super) fn members(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(word, &bits)| {
        let mut bits = bits;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            bit
        })
    })
}

/// The least power of two above a positive size, which is 1025 if that is not finite.
pub(super) fn bits_above(size: f64) -> i32 {
    (size.to_bits() >> 52 & 0x7ff) as i32 - 1022
}

/// The conversion from 128 bits is slow, and most numbers have far fewer.
#[inline]
pub(super) fn approximate(number: i128) -> f64 {
    match i64::try_from(number) {
        Ok(small) => small as f64,
        Err(_) => (number >> 64) as i64 as f64 * 18_446_744_073_709_551_616.0 + number as u64 as f64,
    }
}

/// The product of two words always fits, so it needs no check for overflow, which is slow in 128 bits.
#[inline]
pub(super) fn product(left: i64, right: i64) -> i128 {
    i128::from(left).wrapping_mul(right.into())
}
