//! Shares consecutive things of unequal sizes out among tasks.

use std::ops::Range;

/// Cuts `0..len` into at most `count` ranges of about equal size, none of them empty.
///
/// `size_before(n)` is the size of `0..n`, so it never falls.
///
/// ```
/// let size_before = [0, 6, 8, 10, 12];
/// assert_eq!(mr_graph::lists::even_ranges(4, 2, |n| size_before[n as usize]), [0..1, 1..4]);
/// ```
pub fn even_ranges(len: u32, count: usize, size_before: impl Fn(u32) -> u64) -> Vec<Range<u32>> {
    let total = u128::from(size_before(len));
    let count = count as u128;
    let mut ranges = Vec::new();
    let mut start = 0;
    for share in 1..=count {
        let is_short = |end: u32| u128::from(size_before(end)) * count < total * share;
        let end = if share == count { len } else { partition_point(start..len, is_short) };
        if end > start {
            ranges.push(start..end);
        }
        start = end;
    }
    ranges
}

/// The first number for which `is_before` is false, or else the range's end.
pub(super) fn partition_point(mut range: Range<u32>, is_before: impl Fn(u32) -> bool) -> u32 {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if is_before(middle) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}
