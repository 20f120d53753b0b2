//! The fast path for lines that hold just two small integers.

use super::Delimiter;
use crate::input::collector::Collector;

/// Two ids of ten digits, their delimiter and a line end, with room to read eight bytes at a time.
const LOOKAHEAD: usize = 32;

/// The plain integer at the start of `text`, and how many digits it has.
#[inline(always)]
fn leading_integer(text: &[u8]) -> Option<(u64, usize)> {
    let word = u64::from_le_bytes(*text.first_chunk()?) ^ 0x3030_3030_3030_3030;
    let non_digits = (word.wrapping_add(0x7676_7676_7676_7676) | word) & 0x8080_8080_8080_8080;
    let mut len = non_digits.trailing_zeros() as usize / 8;
    if len == 0 || (text[0] == b'0' && len > 1) {
        return None;
    }
    // Neighbouring digits are joined into pairs, then fours, then all eight.
    let digits = word << (64 - 8 * len);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let mut value = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    while (8..10).contains(&len) && text.get(len)?.is_ascii_digit() {
        value = value * 10 + u64::from(text[len] - b'0');
        len += 1;
    }
    Some((value, len))
}

/// Takes such lines from the start of `text`. Returns their length and their number.
pub fn take_integer_pairs(
    text: &[u8],
    delimiter: Delimiter,
    edges: &mut Collector,
) -> (usize, u64) {
    let between = match delimiter {
        Delimiter::Spaces => [b' ', b'\t'],
        Delimiter::Byte(byte) => [byte, byte],
    };
    let limit = u64::from(edges.small_below);
    let (mut at, mut lines) = (0, 0);
    while let Some(line) = text[at..].first_chunk::<LOOKAHEAD>()
        && let Some((source, first)) = leading_integer(line)
        && between.contains(&line[first])
        && let Some((target, second)) = leading_integer(&line[first + 1..])
        && source.max(target) < limit
    {
        let end = first + 1 + second;
        at += match line[end..] {
            [b'\n', ..] => end + 1,
            [b'\r', b'\n', ..] => end + 2,
            _ => break,
        };
        edges.coded_edge(source as u32, target as u32);
        lines += 1;
    }
    (at, lines)
}
