//! Lists in memory, as compressed sparse rows: all items end to end, and where each list starts.

use std::ops::Range;
use std::sync::Arc;

use super::offsets::Offsets;

/// Lists in memory. Clones share their data.
///
/// Methods panic if they are given a list or an index that is not there.
#[derive(Clone)]
pub struct ListArray {
    /// Where each list starts, and then where the last one ends.
    pub(super) offsets: Arc<Vec<u32>>,
    pub(super) items: Arc<Vec<u32>>,
}

impl ListArray {
    /// `count` sorted lists, from `(list, item)` pairs in any order and with any repeats.
    pub fn from_pairs(count: usize, mut pairs: Vec<(u32, u32)>) -> Self {
        pairs.sort_unstable();
        pairs.dedup();
        let mut offsets = vec![0; count + 1];
        for &(list, _) in &pairs {
            offsets[list as usize + 1] += 1;
        }
        accumulate(&mut offsets);
        let items = pairs.iter().map(|&(_, item)| item).collect();
        Self::new(offsets, items)
    }

    /// For each label below `count`, the sorted positions in `labels` that have it.
    pub fn grouping(labels: &[u32], count: usize) -> Self {
        let mut offsets = list_ends(labels, count);
        let mut positions = vec![0; labels.len()];
        for (position, &label) in labels.iter().enumerate().rev() {
            let start = &mut offsets[label as usize];
            *start -= 1;
            positions[*start as usize] = position as u32;
        }
        Self::new(offsets, positions)
    }

    fn new(offsets: Vec<u32>, items: Vec<u32>) -> Self {
        Self { offsets: offsets.into(), items: items.into() }
    }

    /// How many lists there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there are no lists.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many items all lists have together.
    #[inline]
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// A list's items.
    #[inline(always)]
    pub fn of(&self, list: u32) -> &[u32] {
        &self.items[self.indices(list)]
    }

    /// Each list in turn.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len() as u32).map(|list| self.of(list))
    }

    /// The items of all lists, in the order of their indices.
    #[inline]
    pub fn items(&self) -> impl Iterator<Item = u32> {
        self.items.iter().copied()
    }

    /// The indices of a list's items.
    #[inline(always)]
    pub fn indices(&self, list: u32) -> Range<usize> {
        self.items_before(list)..self.offsets[list as usize + 1] as usize
    }

    /// How many items the lists before this one have. `list` may be [`len`](Self::len).
    #[inline(always)]
    pub fn items_before(&self, list: u32) -> usize {
        self.offsets[list as usize] as usize
    }

    /// The item at an index.
    #[inline(always)]
    pub fn item(&self, index: usize) -> u32 {
        self.items[index]
    }

    /// The items at some indices, which must all be in one list.
    #[inline(always)]
    pub fn items_at(&self, indices: Range<usize>) -> &[u32] {
        &self.items[indices]
    }

    /// The list that an index is in, by binary search.
    #[inline]
    pub fn list_at(&self, index: usize) -> u32 {
        self.offsets.partition_point(|&offset| offset as usize <= index) as u32 - 1
    }

    /// Brings both ends of some lists into the processor's cache. These reads wait for memory
    /// together, where the work that follows would wait for each in turn.
    #[inline(always)]
    pub fn prefetch(&self, lists: &[u32]) {
        let entry = |index: usize| self.items.get(index).copied().unwrap_or(0);
        let ends = |list: Range<usize>| entry(list.start) ^ entry(list.end.wrapping_sub(1));
        std::hint::black_box(lists.iter().fold(0, |all, &list| all ^ ends(self.indices(list))));
    }

    /// Cuts the lists into at most `count` ranges of about equal size, as splits for a job.
    pub fn ranges(&self, count: usize) -> Vec<Range<u32>> {
        Offsets::new(self.offsets.clone(), self.item_count()).ranges(count)
    }

    /// The same lists, with each item replaced.
    #[must_use]
    pub fn map_items(&self, replace: impl FnMut(u32) -> u32) -> Self {
        let items: Vec<u32> = self.items().map(replace).collect();
        Self { offsets: self.offsets.clone(), items: items.into() }
    }

    /// For each item below `bound`, the sorted lists that have it.
    #[must_use]
    pub fn transposed(&self, bound: usize) -> Self {
        let mut offsets = list_ends(&self.items, bound);
        let mut lists = vec![0; self.item_count()];
        for list in (0..self.len() as u32).rev() {
            for &item in self.of(list) {
                let start = &mut offsets[item as usize];
                *start -= 1;
                lists[*start as usize] = list;
            }
        }
        Self::new(offsets, lists)
    }
}

impl<L: AsRef<[u32]>> FromIterator<L> for ListArray {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut builder = ListBuilder::default();
        for list in lists {
            builder.items.extend_from_slice(list.as_ref());
            builder.end_list();
        }
        builder.finish()
    }
}

/// Replaces each number with the sum of those up to it.
fn accumulate(counts: &mut [u32]) {
    for position in 1..counts.len() {
        counts[position] += counts[position - 1];
    }
}

/// The first half of a counting sort: where the run of each key below `bound` ends, and then the
/// total. Filling the runs from the back turns these into offsets.
fn list_ends(keys: &[u32], bound: usize) -> Vec<u32> {
    let mut ends = vec![0; bound + 1];
    for &key in keys {
        ends[key as usize] += 1;
    }
    accumulate(&mut ends);
    ends
}

/// Makes a [`ListArray`] item by item.
pub struct ListBuilder {
    offsets: Vec<u32>,
    items: Vec<u32>,
}

impl Default for ListBuilder {
    fn default() -> Self {
        Self { offsets: vec![0], items: Vec::new() }
    }
}

impl ListBuilder {
    #[inline]
    pub fn push(&mut self, item: u32) {
        self.items.push(item);
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = u32>) {
        self.items.extend(items);
    }

    /// Makes a list of the items since the last call.
    #[inline]
    pub fn end_list(&mut self) {
        self.offsets.push(self.items.len() as u32);
    }

    pub fn finish(self) -> ListArray {
        ListArray::new(self.offsets, self.items)
    }
}
