//! Short text in a register, for the inner loops that write integer ids.
//!
//! Copying a few bytes of varying length takes a call, which costs more than making the digits. So
//! these copy a fixed 16, and then cut the text back.

const ASCII_ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// Up to 16 bytes.
#[derive(Clone, Copy, Default)]
pub struct ShortText {
    /// The first is the lowest.
    bytes: u128,
    len: u32,
}

impl ShortText {
    /// In decimal.
    #[inline]
    pub fn of_number(number: u32) -> Self {
        const EIGHT_DIGITS: u32 = 100_000_000;
        if number >= EIGHT_DIGITS {
            let low = eight_digits(number % EIGHT_DIGITS) + ASCII_ZEROS;
            return Self::of_small(number / EIGHT_DIGITS).then(Self { bytes: low.into(), len: 8 });
        }
        Self::of_small(number)
    }

    #[inline]
    fn of_small(number: u32) -> Self {
        let digits = eight_digits(number);
        let zeros = (digits.trailing_zeros() / 8).min(7);
        Self { bytes: ((digits + ASCII_ZEROS) >> (8 * zeros)).into(), len: 8 - zeros }
    }

    #[inline]
    pub fn of_byte(byte: u8) -> Self {
        Self { bytes: byte.into(), len: 1 }
    }

    /// Both as one, which must fit.
    #[inline]
    #[must_use]
    pub fn then(self, more: Self) -> Self {
        Self { bytes: self.bytes | more.bytes << (8 * self.len), len: self.len + more.len }
    }

    #[inline]
    pub fn push_to(self, text: &mut Vec<u8>) {
        let end = text.len() + self.len as usize;
        text.extend_from_slice(&self.bytes.to_le_bytes());
        text.truncate(end);
    }
}

/// A byte for each digit, the first one lowest. Each step halves all lanes at once, and divides by
/// multiplying.
#[inline]
fn eight_digits(number: u32) -> u64 {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = high | (fours - 100 * high) << 16;
    let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    high | (twos - 10 * high) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_they_print() {
        let near_powers = (0..10).flat_map(|power| [10u32.pow(power) - 1, 10u32.pow(power)]);
        let spread = (0..=u32::MAX).step_by(65_521).chain((0..10_000).map(|four| four * 10_001));
        for number in near_powers.chain(spread).chain([u32::MAX]) {
            let mut text = b"a".to_vec();
            ShortText::of_number(number).then(ShortText::of_byte(b',')).push_to(&mut text);
            assert_eq!(text, format!("a{number},").as_bytes());
        }
    }
}
