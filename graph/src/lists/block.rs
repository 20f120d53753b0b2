//! Some consecutive lists out of many.

use std::ops::Range;
use std::sync::Arc;

use mr_mapreduce::{Dataset, Record, Result};
use serde::{Deserialize, Serialize};

use super::dataset::ListDataset;
use super::offsets::Offsets;

/// One block of [`BlockedLists`](super::BlockedLists), as side data for a job.
///
/// Its data stays in memory from the first [`load`](Self::load) until it and its clones are dropped.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct BlockDataset<V> {
    /// Of all lists.
    offsets: Dataset<u32>,
    all_items: usize,
    lists: Range<u32>,
    items: Dataset<u32>,
    values: Option<Dataset<V>>,
}

impl<V: Record> BlockDataset<V> {
    /// The `lists` out of `all`, which have these `offsets`.
    pub(super) fn new(
        all: &ListDataset,
        values: Option<&Dataset<V>>,
        offsets: &Offsets,
        lists: Range<u32>,
    ) -> Self {
        let indices = offsets.indices_of(lists.clone());
        // A slice would be loaded anew, where the whole may be in memory already.
        let is_whole = indices.len() == all.item_count();
        let items = if is_whole { all.items.clone() } else { all.items.slice(indices.clone()) };
        let values = values.map(|all| if is_whole { all.clone() } else { all.slice(indices) });
        Self { offsets: all.offsets.clone(), all_items: all.item_count(), lists, items, values }
    }

    /// The lists that it has.
    pub fn lists(&self) -> Range<u32> {
        self.lists.clone()
    }

    /// Brings the block into memory. The tasks of one process share one copy.
    pub fn load(&self) -> Result<ListBlock<V>> {
        self.load_with(Offsets::new(self.offsets.load()?, self.all_items))
    }

    pub(super) fn load_with(&self, offsets: Offsets) -> Result<ListBlock<V>> {
        Ok(ListBlock {
            start: offsets.low[self.lists.start as usize],
            offsets,
            lists: self.lists.clone(),
            items: self.items.load()?,
            values: self.values.as_ref().map(Dataset::load).transpose()?,
        })
    }
}

/// Some consecutive lists in memory, and perhaps a value for each of their items. Clones share their
/// data.
///
/// Lists keep the numbers that they have among all. Methods panic if they are given one that the
/// block does not have.
#[derive(Clone)]
pub struct ListBlock<V> {
    offsets: Offsets,
    lists: Range<u32>,
    /// The low bits of the first item's index.
    start: u32,
    items: Arc<Vec<u32>>,
    values: Option<Arc<Vec<V>>>,
}

impl<V> ListBlock<V> {
    /// The lists that it has.
    #[inline(always)]
    pub fn lists(&self) -> Range<u32> {
        self.lists.clone()
    }

    /// Those of all lists, also outside the block.
    #[inline(always)]
    pub fn offsets(&self) -> &Offsets {
        &self.offsets
    }

    /// A list's items.
    #[inline(always)]
    pub fn of(&self, list: u32) -> &[u32] {
        &self.items[self.span(list)]
    }

    /// A list's items, with their values.
    #[inline(always)]
    pub fn with_values(&self, list: u32) -> ValuedList<'_, V> {
        self.consecutive(list..list + 1)
    }

    /// The items of some consecutive lists end to end, with their values.
    #[inline(always)]
    pub fn consecutive(&self, lists: Range<u32>) -> ValuedList<'_, V> {
        let span = self.start_of(lists.start as usize)..self.start_of(lists.end as usize);
        let values = self.values.as_ref().map(|values| &values[span.clone()]);
        ValuedList { items: &self.items[span], values }
    }

    /// The positions, among some `sorted` lists, of those that it has.
    #[inline]
    pub fn span_among(&self, sorted: &[u32]) -> Range<usize> {
        if self.lists.len() == self.offsets.len() {
            return 0..sorted.len();
        }
        let count_below = |bound: u32| sorted.partition_point(|&list| list < bound);
        count_below(self.lists.start)..count_below(self.lists.end)
    }

    /// As [`ListArray::prefetch`](super::ListArray::prefetch).
    #[inline(always)]
    pub fn prefetch(&self, lists: &[u32]) {
        let item = |at: usize| self.items.get(at).copied().unwrap_or(0);
        let ends = |span: Range<usize>| item(span.start) ^ item(span.end.wrapping_sub(1));
        std::hint::black_box(lists.iter().fold(0, |all, &list| all ^ ends(self.span(list))));
    }

    /// Where a list lies among the block's items.
    #[inline(always)]
    fn span(&self, list: u32) -> Range<usize> {
        self.start_of(list as usize)..self.start_of(list as usize + 1)
    }

    #[inline(always)]
    fn start_of(&self, list: usize) -> usize {
        self.offsets.low[list].wrapping_sub(self.start) as usize
    }
}

/// One list, such as a node's neighbours, and a value for each item, such as the edge's weight.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct ValuedList<'a, V> {
    /// The list's items.
    pub items: &'a [u32],
    /// `None` if the lists have no values.
    pub values: Option<&'a [V]>,
}

impl<V: Copy> ValuedList<'_, V> {
    /// Gives `visit` each item and its value, which is `default` if the lists have none.
    #[inline(always)]
    pub fn for_each(self, default: V, mut visit: impl FnMut(u32, V)) {
        match self.values {
            None => self.items.iter().for_each(|&item| visit(item, default)),
            Some(values) => {
                self.items.iter().zip(values).for_each(|(&item, &value)| visit(item, value));
            }
        }
    }
}
