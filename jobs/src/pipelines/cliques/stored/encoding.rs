//! Rows as bytes.
//!
//! ```text
//! page     a group for each owner that has rows in the block
//! group    | owner | length in bytes | row | row | …
//! row      | position | set of positions | set of places | a weight for each, if there are any |
//! set      | 2 × bytes + 1 | mask |      or, if that is shorter,      | 2 × count | gap | gap | …
//! ```
//!
//! Numbers take seven bits to a byte, lowest first. The bytes are the run's own, and their checksums
//! have been checked, so reading them cannot fail.

use crate::pipelines::cliques::marks::SharedNeighbour;

#[inline]
pub fn push_number(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline]
pub fn take_number(input: &mut &[u8]) -> usize {
    let mut number = 0;
    let mut shift = 0;
    loop {
        let byte = input[0];
        *input = &input[1..];
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number;
        }
        shift += 7;
    }
}

#[inline(always)]
pub fn push_shared(shared: &[SharedNeighbour], out: &mut Vec<u8>) {
    push_set(shared, |member| member.position, out);
    push_set(shared, |member| member.place, out);
}

/// Fills the start of `room`, which must be long enough, and returns how many it has read.
#[inline(always)]
pub fn take_shared(input: &mut &[u8], room: &mut [SharedNeighbour]) -> usize {
    take_set(input, |at, position| room[at].position = position);
    take_set(input, |at, place| room[at].place = place)
}

/// The numbers must rise.
#[inline(always)]
fn push_set(
    shared: &[SharedNeighbour],
    number_of: impl Fn(&SharedNeighbour) -> u32,
    out: &mut Vec<u8>,
) {
    let mask_bytes = shared.last().map_or(0, |last| number_of(last) as usize / 8 + 1);
    if mask_bytes > 2 * shared.len() {
        push_number(2 * shared.len(), out);
        let mut previous = 0;
        for number in shared.iter().map(number_of) {
            push_number((number - previous) as usize, out);
            previous = number;
        }
        return;
    }
    push_number(2 * mask_bytes + 1, out);
    let end = out.len() + mask_bytes;
    let mut word = 0u64;
    let mut word_end = 64;
    for number in shared.iter().map(number_of) {
        while number >= word_end {
            out.extend_from_slice(&word.to_le_bytes());
            word = 0;
            word_end += 64;
        }
        word |= 1 << (number % 64);
    }
    out.extend_from_slice(&word.to_le_bytes());
    out.truncate(end);
}

/// Gives `visit` each number with its index, and returns how many there are.
#[inline(always)]
fn take_set(input: &mut &[u8], mut visit: impl FnMut(usize, u32)) -> usize {
    let header = take_number(input);
    let len = header / 2;
    if header.is_multiple_of(2) {
        let mut number = 0;
        for at in 0..len {
            number += take_number(input) as u32;
            visit(at, number);
        }
        return len;
    }
    let mut count = 0;
    for start in (0..len).step_by(8) {
        let mut word = first_bytes(&input[start..], len - start);
        while word != 0 {
            visit(count, 8 * start as u32 + word.trailing_zeros());
            count += 1;
            word &= word - 1;
        }
    }
    *input = &input[len..];
    count
}

/// The first `count` bytes as a word, or the first eight. `count` is not 0.
#[inline(always)]
fn first_bytes(bytes: &[u8], count: usize) -> u64 {
    let word = match bytes.first_chunk() {
        Some(&whole) => u64::from_le_bytes(whole),
        None => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word & u64::MAX >> (64 - 8 * count.min(8))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn dense_and_sparse_rows_read_back() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut rows = Vec::new();
        let mut bytes = Vec::new();
        for _ in 0..2000 {
            let gaps = [1, 3, 20, 200, 70_000];
            let most_gaps = [0; 2].map(|_| gaps[rng.random_range(0..gaps.len())]);
            let mut next = [0; 2];
            let mut row = Vec::new();
            for _ in 0..rng.random_range(0..100) {
                let [place, position] =
                    [0, 1].map(|of| next[of] + rng.random_range(0..most_gaps[of]));
                row.push(SharedNeighbour { place, position });
                next = [place + 1, position + 1];
            }
            push_shared(&row, &mut bytes);
            rows.push(row);
        }
        let mut input = &bytes[..];
        let mut room = [SharedNeighbour::default(); 100];
        for row in rows {
            let count = take_shared(&mut input, &mut room);
            assert_eq!(room[..count], row);
        }
        assert!(input.is_empty());
    }
}
