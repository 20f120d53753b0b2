//! Where each list starts, however many items there are.
//!
//! An offset is kept as its low 32 bits, which halves the table. No list has 2³² items, so the
//! high bits rise by one exactly where the low ones fall:
//!
//! ```text
//! lengths   3·2³⁰   2·2³⁰   5
//! low bits  0       3·2³⁰   1·2³⁰   1·2³⁰ + 5      they fall at list 2
//! ```

use std::ops::Range;
use std::sync::Arc;

use super::ranges::{even_ranges, partition_point};

/// The length and the [indices](super) of each list, without its items. Clones share their data.
///
/// Methods panic if they are given a list that is not there.
#[derive(Clone)]
pub struct Offsets {
    /// The low bits of where each list starts, and then of where the last one ends.
    pub(super) low: Arc<Vec<u32>>,
    /// The positions in `low` at which the high bits rise.
    carries: Arc<[u32]>,
}

impl Offsets {
    /// Of lists that have so many `items` together.
    pub(super) fn new(low: Arc<Vec<u32>>, items: usize) -> Self {
        let falls = low.windows(2).zip(1..).filter(|(pair, _)| pair[1] < pair[0]);
        // With fewer than 2³² items, this looks at none.
        let carries = falls.map(|(_, list)| list).take(items >> 32).collect();
        Self { low, carries }
    }

    /// How many lists there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.low.len() - 1
    }

    /// Whether there are no lists.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many items a list has. In a graph's lists, that is a node's degree.
    #[inline(always)]
    pub fn length(&self, list: u32) -> usize {
        self.low[list as usize + 1].wrapping_sub(self.low[list as usize]) as usize
    }

    /// The length of each list in turn.
    pub fn lengths(&self) -> impl Iterator<Item = usize> + Clone {
        self.low.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]) as usize)
    }

    /// How many items the lists before this one have. `list` may be [`len`](Self::len).
    #[inline]
    pub fn items_before(&self, list: u32) -> usize {
        let high = self.carries.partition_point(|&carry| carry <= list);
        high << 32 | self.low[list as usize] as usize
    }

    /// The indices of the items of some consecutive lists.
    pub fn indices_of(&self, lists: Range<u32>) -> Range<usize> {
        self.items_before(lists.start)..self.items_before(lists.end)
    }

    /// The list that an index is in, or [`len`](Self::len) for one past the last.
    pub fn list_at(&self, index: usize) -> u32 {
        partition_point(0..self.len() as u32, |list| self.items_before(list + 1) <= index)
    }

    /// The list that each of some indices is in.
    pub(crate) fn lists_at(&self, indices: Range<usize>) -> Vec<u32> {
        let mut lists = Vec::with_capacity(indices.len());
        let mut list = self.list_at(indices.start);
        while lists.len() < indices.len() {
            lists.resize(self.items_before(list + 1).min(indices.end) - indices.start, list);
            list += 1;
        }
        lists
    }

    /// Cuts the lists into at most `count` ranges of about equal size, as splits for a job.
    pub fn ranges(&self, count: usize) -> Vec<Range<u32>> {
        // A list counts for one more than its items, since an empty one is also work.
        let size_before = |list: u32| self.items_before(list) as u64 + u64::from(list);
        even_ranges(self.len() as u32, count, size_before)
    }
}
