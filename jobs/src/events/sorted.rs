//! Sets as lists in rising order.
//!
//! A giant community changes by a few nodes at a time. So these take about as many steps as the
//! shorter list has items, or as the lists have differences, and pass over the rest in blocks.

/// Equal stretches of this many items are passed over at once.
const BLOCK: usize = 32;

/// Sorts some items, and drops the repeats.
pub fn distinct(mut items: Vec<u32>) -> Vec<u32> {
    items.sort_unstable();
    items.dedup();
    items
}

/// How many `items` are below `bound`. It is quick if they are few.
#[inline]
fn count_below(items: &[u32], bound: u32) -> usize {
    let mut end = 1;
    while end < items.len() && items[end] < bound {
        end *= 2;
    }
    end / 2 + items[end / 2..end.min(items.len())].partition_point(|&item| item < bound)
}

/// The items of `from` that are not in `less`.
pub fn difference(mut from: &[u32], less: &[u32]) -> Vec<u32> {
    let mut kept = Vec::with_capacity(from.len());
    for &item in less {
        let (before, rest) = from.split_at(count_below(from, item));
        kept.extend_from_slice(before);
        from = rest.strip_prefix(&[item]).unwrap_or(rest);
    }
    kept.extend_from_slice(from);
    kept
}

/// Two sets as one.
pub fn union(a: &[u32], b: &[u32]) -> Vec<u32> {
    let [short, mut long] = if a.len() < b.len() { [a, b] } else { [b, a] };
    let mut all = Vec::with_capacity(a.len() + b.len());
    for &item in short {
        let (before, rest) = long.split_at(count_below(long, item));
        all.extend_from_slice(before);
        all.push(item);
        long = rest.strip_prefix(&[item]).unwrap_or(rest);
    }
    all.extend_from_slice(long);
    all
}

/// Keeps the `items` that are in `other`. It is quick if `other` is the longer.
#[inline]
pub fn intersect(items: &mut Vec<u32>, other: &[u32]) {
    items.retain(|item| other.binary_search(item).is_ok());
}

/// The items of both lists.
#[inline]
pub fn intersection(a: &[u32], b: &[u32]) -> Vec<u32> {
    let [short, long] = if a.len() < b.len() { [a, b] } else { [b, a] };
    short.iter().copied().filter(|item| long.binary_search(item).is_ok()).collect()
}

/// Whether `outer` has all of `inner`.
pub fn is_subset(mut inner: &[u32], mut outer: &[u32]) -> bool {
    while let Some(&item) = inner.first() {
        outer = &outer[count_below(outer, item)..];
        let equal = common_start(inner, outer);
        if equal == 0 {
            return false;
        }
        inner = &inner[equal..];
        outer = &outer[equal..];
    }
    true
}

/// Visits, in order, each item that only one of two sets has, and says whether that is `after`.
pub fn for_each_difference<'a>(
    mut before: &'a [u32],
    mut after: &'a [u32],
    mut visit: impl FnMut(u32, bool),
) {
    loop {
        let equal = common_start(before, after);
        (before, after) = (&before[equal..], &after[equal..]);
        let is_new = match (before.first(), after.first()) {
            (None, None) => return,
            (Some(old), Some(new)) => new < old,
            (old, _) => old.is_none(),
        };
        let items = if is_new { &mut after } else { &mut before };
        visit(items[0], is_new);
        *items = &items[1..];
    }
}

/// How many items two lists start alike with.
#[inline]
fn common_start(a: &[u32], b: &[u32]) -> usize {
    if a.first() != b.first() {
        return 0;
    }
    let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
    let in_blocks = BLOCK * blocks.take_while(|(a, b)| a == b).count();
    in_blocks + a[in_blocks..].iter().zip(&b[in_blocks..]).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn sorted_lists_behave_as_sets() {
        let rng = &mut rand_pcg::Pcg64::seed_from_u64(1);
        for _ in 0..2000 {
            let len = rng.random_range(0..200);
            let [a, b]: [BTreeSet<u32>; 2] = std::array::from_fn(|_| {
                let share = [0.02, 0.5, 0.99, 1.0][rng.random_range(0..4)];
                (0..len).filter(|_| rng.random_bool(share)).collect()
            });
            let [x, y] = [&a, &b].map(|set| Vec::from_iter(set.iter().copied()));
            assert_eq!(difference(&x, &y), Vec::from_iter(&a - &b));
            assert_eq!(union(&x, &y), Vec::from_iter(&a | &b));
            assert_eq!(intersection(&x, &y), Vec::from_iter(&a & &b));
            assert_eq!(is_subset(&x, &y), a.is_subset(&b));
            let mut differences = Vec::new();
            for_each_difference(&x, &y, |item, is_new| differences.push((item, is_new)));
            let expected = (&a ^ &b).into_iter().map(|item| (item, b.contains(&item)));
            assert_eq!(differences, Vec::from_iter(expected));
        }
    }
}
