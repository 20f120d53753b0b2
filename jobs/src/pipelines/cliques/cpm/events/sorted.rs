//! Sets as lists in rising order.

/// Sorts some items, and drops the repeats.
pub fn distinct(mut items: Vec<u32>) -> Vec<u32> {
    items.sort_unstable();
    items.dedup();
    items
}

/// The items of `from` that are not in `less`.
pub fn difference<T: Ord + Copy>(from: &[T], less: &[T]) -> Vec<T> {
    let mut less = less.iter().peekable();
    let mut kept = Vec::new();
    for item in from {
        while less.next_if(|other| *other < item).is_some() {}
        if less.peek() != Some(&item) {
            kept.push(*item);
        }
    }
    kept
}

/// Two lists as one, without repeats.
pub fn union<T: Ord + Copy>(a: &[T], b: &[T]) -> Vec<T> {
    let mut all = [a, b].concat();
    // This sort merges runs, so it is linear here.
    all.sort();
    all.dedup();
    all
}

/// Keeps the `items` that are in `other`. It is quick if `other` is the longer.
#[inline]
pub fn intersect(items: &mut Vec<u32>, other: &[u32]) {
    items.retain(|item| other.binary_search(item).is_ok());
}

/// The items of both lists, in about as many steps as the shorter has.
#[inline]
pub fn intersection(a: &[u32], b: &[u32]) -> Vec<u32> {
    let [short, long] = if a.len() < b.len() { [a, b] } else { [b, a] };
    short.iter().copied().filter(|item| long.binary_search(item).is_ok()).collect()
}

/// Whether `outer` has all of `inner`.
pub fn is_subset(inner: &[u32], outer: &[u32]) -> bool {
    // A few searches are quicker than a pass over both.
    if inner.len() <= outer.len() / 16 {
        return inner.iter().all(|item| outer.binary_search(item).is_ok());
    }
    inner.len() <= outer.len() && difference(inner, outer).is_empty()
}
