//! Lists that a process holds only a block of, unless all of them fit.

use std::ops::Range;

use mr_mapreduce::{Dataset, Record, Result, Run};
use serde::{Deserialize, Serialize};

use super::block::{BlockDataset, ListBlock, ValuedList};
use super::dataset::ListDataset;
use super::offsets::Offsets;

/// A reader takes about this many items at once: enough to pay for the read, and few enough to stay
/// in the processor's cache.
const ITEMS_PER_READ: usize = 1 << 17;
/// A block must have fewer than 2³² items, even when a long list takes it past its share.
const MOST_ITEMS: usize = 1 << 31;

/// Lists as side data that may be larger than memory, and perhaps a value for each item.
///
/// The driver divides them into as few *blocks* of consecutive lists as the budget allows, and the
/// job carries that choice. With one block, every method shares one copy of all lists.
///
/// | A job that | Uses |
/// | --- | --- |
/// | Goes through lists in rising order | [`reader`](Self::reader) |
/// | Goes through them in another order | [`ArrangedLists`](super::ArrangedLists) |
/// | Looks lists up at random | [`blocks`](Self::blocks), and runs once for each |
///
/// ```
/// use mr_graph::lists::{BlockedLists, ListArray};
///
/// # fn main() -> mr_mapreduce::Result<()> {
/// let run = mr_mapreduce::Run::for_test()?.in_blocks(2);
/// let lists: ListArray = [vec![1, 2], vec![0, 2], vec![0, 1], vec![4, 5]].into_iter().collect();
/// let blocked = BlockedLists::new(&run, &lists.into());
///
/// let blocks: Vec<_> = blocked.blocks()?.collect();
/// assert_eq!(blocks[1].lists(), 2..4);
/// assert_eq!(blocks[1].load()?.of(3), [4, 5]);
/// assert_eq!(blocked.reader()?.read(1)?.items, [0, 2]);
/// # Ok(()) }
/// ```
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct BlockedLists<V = u32> {
    lists: ListDataset,
    values: Option<Dataset<V>>,
    blocks: usize,
}

impl BlockedLists {
    /// Of lists without values.
    pub fn new(run: &Run, lists: &ListDataset) -> Self {
        Self::with_values(run, lists, None)
    }
}

impl<V: Record> BlockedLists<V> {
    /// `values` go by index, and must be of a fixed width.
    pub fn with_values(run: &Run, lists: &ListDataset, values: Option<&Dataset<V>>) -> Self {
        let bytes = lists.item_bytes() + values.map_or(0, Dataset::bytes);
        Self::in_blocks(lists, values, run.blocks_for(bytes))
    }

    /// With a number of `blocks` that the caller has chosen, since it holds more than these lists.
    pub fn in_blocks(lists: &ListDataset, values: Option<&Dataset<V>>, blocks: usize) -> Self {
        let blocks = blocks.max(lists.item_count().div_ceil(MOST_ITEMS)).max(1);
        Self { lists: lists.clone(), values: values.cloned(), blocks }
    }

    /// All lists.
    pub fn lists(&self) -> &ListDataset {
        &self.lists
    }

    /// Their values, by index.
    pub fn values(&self) -> Option<&Dataset<V>> {
        self.values.as_ref()
    }

    /// How many blocks there are at most. With 1, a process holds all lists.
    pub fn block_count(&self) -> usize {
        self.blocks
    }

    /// Each block in turn. Drop one before a job loads the next.
    pub fn blocks(&self) -> Result<impl Iterator<Item = BlockDataset<V>>> {
        let offsets = self.lists.offsets()?;
        let ranges = offsets.ranges(self.blocks);
        Ok(ranges.into_iter().map(move |lists| self.block(&offsets, lists)))
    }

    /// Starts to read the lists, in a task or in the driver.
    pub fn reader(&self) -> Result<ListReader<V>> {
        let offsets = self.lists.offsets()?;
        let held = if self.blocks == 1 { offsets.len() as u32 } else { 0 };
        let block = self.block(&offsets, 0..held).load_with(offsets)?;
        Ok(ListReader { all: self.clone(), block })
    }

    fn block(&self, offsets: &Offsets, lists: Range<u32>) -> BlockDataset<V> {
        BlockDataset::new(&self.lists, self.values.as_ref(), offsets, lists)
    }
}

/// Reads [`BlockedLists`] a few at a time. Any order works, but only a rising one is quick.
pub struct ListReader<V> {
    all: BlockedLists<V>,
    /// What it read last.
    block: ListBlock<V>,
}

impl<V: Record> ListReader<V> {
    /// Those of all lists.
    #[inline]
    pub fn offsets(&self) -> &Offsets {
        self.block.offsets()
    }

    /// One list.
    #[inline(always)]
    pub fn read(&mut self, list: u32) -> Result<ValuedList<'_, V>> {
        Ok(self.block_at(list)?.with_values(list))
    }

    /// A block that has `list`, and perhaps some after it.
    #[inline(always)]
    pub fn block_at(&mut self, list: u32) -> Result<&ListBlock<V>> {
        if !self.block.lists().contains(&list) {
            self.read_on_from(list)?;
        }
        Ok(&self.block)
    }

    /// A block that has all of these `lists`.
    pub fn block_with(&mut self, lists: Range<u32>) -> Result<&ListBlock<V>> {
        let held = self.block.lists();
        if lists.start < held.start || held.end < lists.end {
            let offsets = self.offsets().clone();
            self.block = self.all.block(&offsets, lists).load_with(offsets)?;
        }
        Ok(&self.block)
    }

    #[cold]
    fn read_on_from(&mut self, first: u32) -> Result<()> {
        let items = ITEMS_PER_READ.min(self.all.lists.item_count() / self.all.blocks);
        let offsets = self.offsets();
        let end = offsets.list_at(offsets.items_before(first) + items).max(first + 1);
        self.block_with(first..end).map(drop)
    }
}
