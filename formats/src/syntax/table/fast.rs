//! Fast paths for lines that hold just two ids, with nothing to unquote or to trim.
//!
//! Both look at eight bytes at a time within one 64-bit word, whose lowest byte is the first. They
//! give up on any line that is not plain, and leave it to the scanner.

use crate::rows::Sink;
use crate::values::{BYTE_ORDER_MARK, Delimiter};

/// Two ids of ten digits, their delimiter and a line end, with room to read eight bytes at a time.
const LOOKAHEAD: usize = 32;

/// The plain integer at the start of `text`, and how many digits it has, up to ten.
///
/// XOR with `0x30` turns digits into their values. Adding `0x76` then sets the top bit of any byte
/// above 9, so the lowest such bit marks the end of the number. The digits are shifted to the top
/// of the word, which pads them with zeros, and three multiplications join them:
///
/// ```text
/// text    '1' '2' '3' '4' '5' ' ' '6' '7'
/// digits   0   0   0   1   2   3   4   5
/// pairs    0       1       23      45
/// fours    1               2345
/// value    12345
/// ```
#[inline(always)]
fn leading_integer(text: &[u8]) -> Option<(u64, usize)> {
    let word = u64::from_le_bytes(*text.first_chunk()?) ^ 0x3030_3030_3030_3030;
    let non_digits = (word.wrapping_add(0x7676_7676_7676_7676) | word) & 0x8080_8080_8080_8080;
    let mut len = non_digits.trailing_zeros() as usize / 8;
    if len == 0 || (text[0] == b'0' && len > 1) {
        return None;
    }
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

/// Takes lines of two small integers from the start of `text`. Returns their length and count.
pub fn take_integer_pairs(text: &[u8], delimiter: Delimiter, sink: &mut impl Sink) -> (usize, u64) {
    let between = delimiter.bytes();
    let limit = u64::from(sink.integer_limit());
    let mut at = 0;
    let mut lines = 0;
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
        sink.integer_edge(source as u32, target as u32);
        lines += 1;
    }
    (at, lines)
}

/// How many bytes come before the first that is `delimiter` or below `-`, as are spaces, quotes,
/// comment marks and line ends.
#[inline(always)]
fn word_len(text: &[u8], delimiter: u8) -> Option<usize> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    // Subtracting `bound` from each byte sets the top bit of those below it. The borrow may flag
    // later bytes too, but only the lowest flag is used.
    let below =
        |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES << 7);
    text.as_chunks().0.iter().zip((0..).step_by(8)).find_map(|(chunk, start)| {
        let word = u64::from_le_bytes(*chunk);
        let ends = below(word, b'-') | below(word ^ (ONES * u64::from(delimiter)), 1);
        (ends != 0).then(|| start + ends.trailing_zeros() as usize / 8)
    })
}

/// The two ids on the first line of `text`, and that line's length, if it is as plain as that.
#[inline]
pub fn word_pair(text: &[u8], delimiter: Delimiter) -> Option<([&[u8]; 2], usize)> {
    let between = delimiter.bytes();
    let (source, rest) = text.split_at(word_len(text, between[0])?);
    if source.is_empty() || !between.contains(&rest[0]) || source.starts_with(BYTE_ORDER_MARK) {
        return None;
    }
    let (target, rest) = rest[1..].split_at(word_len(&rest[1..], between[0])?);
    let line_end = match rest {
        [b'\n', ..] => 1,
        [b'\r', b'\n', ..] => 2,
        _ => return None,
    };
    let len = source.len() + 1 + target.len() + line_end;
    (!target.is_empty()).then_some(([source, target], len))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::syntax::table::scan::{Scanned, Scanner};
    use crate::values::plain_integer;

    #[test]
    fn the_fast_paths_agree_with_the_scanner() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut taken = 0;
        let alphabet = b"aaaaaaaa0123456789-.\xc3\xff\x80,;;\t\t \"#\r\n\n\n\0";
        for _ in 0..100_000 {
            let text: Vec<u8> =
                (0..48).map(|_| alphabet[rng.random_range(0..alphabet.len())]).collect();
            let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let expected = plain_integer(&text[..digits]).map(|value| (value, digits));
            assert_eq!(leading_integer(&text), expected);
            for delimiter in [Delimiter::Spaces, Delimiter::Byte(b';'), Delimiter::Byte(b',')] {
                let Some((ends, len)) = word_pair(&text, delimiter) else { continue };
                let mut scanner = Scanner::new(delimiter, false);
                assert_eq!(scanner.scan(&text, true), Scanned::Record { len, lines: 1 });
                assert_eq!(scanner.fields(&text).collect::<Vec<_>>(), ends);
                taken += 1;
            }
        }
        assert!(taken > 1000);
    }
}
