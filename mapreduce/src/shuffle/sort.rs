//! A stable sort of pairs by key: radix passes over the key's radix, then comparisons for ties.
//!
//! A text's radix is its first eight bytes. So the passes put `apple` before `pineapple` and
//! `pineapples`, and only the last two are compared.

use crate::record::{Record, SortKey};

const DIGIT_BITS: u32 = 11;
const RADIX_FROM: usize = 200;

pub fn sort_pairs<K: SortKey, V: Record>(pairs: &mut Vec<(K, V)>) {
    if pairs.len() < RADIX_FROM {
        return pairs.sort_by(|a, b| a.0.compare(&b.0));
    }
    if K::RADIX_BITS.is_some() && <(K, V)>::WIDTH.is_some_and(|width| width <= 24) {
        return radix_sort(pairs, |pair| pair.0.radix());
    }
    // These pairs are costly to copy, so their positions are sorted instead.
    let mut order: Vec<(u64, u32)> =
        pairs.iter().zip(0..).map(|(pair, at)| (pair.0.radix(), at)).collect();
    radix_sort(&mut order, |entry| entry.0);
    let mut unsorted: Vec<Option<(K, V)>> = std::mem::take(pairs).into_iter().map(Some).collect();
    pairs.reserve_exact(order.len());
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        let start = pairs.len();
        pairs.extend(tied.iter().filter_map(|&(_, at)| unsorted[at as usize].take()));
        if K::RADIX_BITS.is_none() && tied.len() > 1 {
            pairs[start..].sort_by(|a, b| a.0.compare(&b.0));
        }
    }
}

/// Least significant digit first, over only those bits that differ between items.
fn radix_sort<T: Clone>(items: &mut Vec<T>, key: impl Fn(&T) -> u64) {
    if items.is_sorted_by_key(&key) {
        return;
    }
    let first = key(&items[0]);
    let mut varying = items.iter().fold(0, |bits, item| bits | (key(item) ^ first));
    let mut spare = items.clone();
    while varying != 0 {
        let shift = varying.trailing_zeros();
        let digit = |item: &T| (key(item) >> shift) as usize & ((1 << DIGIT_BITS) - 1);
        let mut next = [0u32; 1 << DIGIT_BITS];
        items.iter().for_each(|item| next[digit(item)] += 1);
        // From the count of each digit to the place where its items start.
        let mut start = 0;
        for count in &mut next {
            start += std::mem::replace(count, start);
        }
        for item in items.iter() {
            let slot = &mut next[digit(item)];
            spare[*slot as usize] = item.clone();
            *slot += 1;
        }
        std::mem::swap(items, &mut spare);
        varying &= u64::MAX.checked_shl(shift + DIGIT_BITS).unwrap_or(0);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::Text;

    fn check<K: SortKey + Ord + std::fmt::Debug>(key: impl Fn(u64) -> K) {
        let mut rng = Pcg64::seed_from_u64(1);
        for len in [0, 1, 199, 200, 3000] {
            let mask = rng.random::<u64>() & rng.random::<u64>() | 1 << 63;
            let mut pairs: Vec<(K, u32)> =
                (0..len).map(|at| (key(rng.random::<u64>() & mask), at)).collect();
            let mut expected = pairs.clone();
            expected.sort();
            sort_pairs(&mut pairs);
            assert_eq!(pairs, expected);
        }
    }

    #[test]
    fn every_kind_of_key_sorts_as_a_stable_comparison_sort_does() {
        check(|n| n);
        check(|n| n as u8);
        check(|n| (n % 2 == 0, n as i8));
        check(|n| n as i32);
        check(|n| n as i64);
        check(|n| u128::from(n % 5) << 64 | u128::from(n));
        check(|n| (n as u16, (n >> 32) as i32));
        check(|n| (n % 3, n));
        check(|n| Text::from(&n.to_le_bytes().repeat(3)[..(n % 23) as usize]));
        check(|n| format!("long common start {}", n % 50));
        check(|n| vec![n as u32 % 3; (n >> 8) as usize % 4]);
    }
}
