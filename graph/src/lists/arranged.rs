//! Lists for a job that goes through them in an order of its own, such as community by community.
//!
//! Lists that a process holds can be read in any order. Others are first sorted into that order by
//! a job, so that each task then reads its share in one sweep:
//!
//! ```text
//! lists      0: a b    1: c    2: d e
//! order      2 0 1
//! arranged   0: d e    1: a b  2: c
//! ```

use std::ops::Range;

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::block::ValuedList;
use super::blocked::{BlockedLists, ListReader};
use super::dataset::ListDataset;
use super::offsets::Offsets;
use super::ranges::even_ranges;

/// In place of the turn of a list that the order leaves out.
const NO_TURN: u32 = u32::MAX;
/// What a list takes in a reducer's memory, beside its items.
const BYTES_PER_LIST: u64 = 64;

/// Lists as side data for a job that knows in which order it will read them. A list's *turn* is its
/// position in that order.
///
/// `V` is `u32` or `f64`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct ArrangedLists<V> {
    lists: BlockedLists<V>,
    /// Whether they are numbered by their turns.
    is_by_turn: bool,
}

impl<V: Record> ArrangedLists<V> {
    /// Runs a job, unless the lists are one block. `order` may leave lists out, but must name none
    /// twice.
    pub fn new(
        run: &mut Run,
        lists: &BlockedLists<V>,
        order: impl FnOnce() -> Vec<u32>,
    ) -> Result<Self> {
        if lists.block_count() == 1 {
            return Ok(Self::as_they_are(lists));
        }
        let offsets = lists.lists().offsets()?;
        let job = ArrangeLists::new(run, lists, &offsets, order());
        let reducers = job.ends.len().max(1);
        let arranged = run.map_reduce(&job, offsets.ranges(reducers), reducers)?;

        let by_turn = ListDataset::from_lengths(&arranged.lengths, arranged.items)?;
        let values = lists.values().map(|_| &arranged.values);
        let lists = BlockedLists::in_blocks(&by_turn, values, lists.block_count());
        Ok(Self { lists, is_by_turn: true })
    }

    /// For lists of one block, which suit any order.
    pub fn as_they_are(lists: &BlockedLists<V>) -> Self {
        Self { lists: lists.clone(), is_by_turn: false }
    }

    /// Starts to read the lists.
    pub fn reader(&self) -> Result<ArrangedReader<V>> {
        Ok(ArrangedReader { lists: self.lists.reader()?, is_by_turn: self.is_by_turn })
    }
}

/// Reads [`ArrangedLists`]. Turns should rise, and may have gaps.
pub struct ArrangedReader<V> {
    lists: ListReader<V>,
    is_by_turn: bool,
}

impl<V: Record> ArrangedReader<V> {
    /// The `list` whose `turn` it is.
    #[inline(always)]
    pub fn read(&mut self, turn: usize, list: u32) -> Result<ValuedList<'_, V>> {
        self.lists.read(if self.is_by_turn { turn as u32 } else { list })
    }

    /// How many items it has.
    #[inline(always)]
    pub fn length(&self, turn: usize, list: u32) -> usize {
        self.lists.offsets().length(if self.is_by_turn { turn as u32 } else { list })
    }
}

/// Sorts lists by their turns.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct ArrangeLists<V> {
    lists: BlockedLists<V>,
    /// For each list, or [`NO_TURN`].
    turn_of: Dataset<u32>,
    /// For each reducer, one more than its last turn.
    ends: Vec<u32>,
}

#[derive(Outputs)]
pub struct Arranged<V: Record> {
    lengths: Dataset<u32>,
    items: Dataset<u32>,
    values: Dataset<V>,
}

impl<V: Record> ArrangeLists<V> {
    /// Gives each reducer about as many bytes.
    fn new(run: &Run, lists: &BlockedLists<V>, offsets: &Offsets, order: Vec<u32>) -> Self {
        let item_bytes = size_of::<u32>() + lists.values().map_or(0, |_| size_of::<V>());
        let mut turn_of = vec![NO_TURN; offsets.len()];
        let mut bytes_before = Vec::with_capacity(order.len() + 1);
        let mut bytes = 0;
        bytes_before.push(bytes);
        for (&list, turn) in order.iter().zip(0..) {
            turn_of[list as usize] = turn;
            bytes += BYTES_PER_LIST + (item_bytes * offsets.length(list)) as u64;
            bytes_before.push(bytes);
        }
        let size_before = |turn: u32| bytes_before[turn as usize];
        let ranges = even_ranges(order.len() as u32, run.tasks_for(bytes), size_before);
        let ends = ranges.iter().map(|turns| turns.end).collect();
        Self { lists: lists.clone(), turn_of: turn_of.into(), ends }
    }
}

impl<V: Record> MapReduceJob for ArrangeLists<V> {
    const NAME: &str = "arrange-lists";
    /// Lists.
    type Split = Range<u32>;
    /// A turn.
    type Key = u32;
    /// A list's items, and their values.
    type Value = (Vec<u32>, Vec<V>);
    type Output = Arranged<V>;

    fn map(&self, lists: Range<u32>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let turn_of = self.turn_of.load()?;
        let mut reader = self.lists.reader()?;
        task.count_input(lists.len() as u64);
        for list in lists.filter(|&list| turn_of[list as usize] != NO_TURN) {
            let ValuedList { items, values } = reader.read(list)?;
            let values = values.unwrap_or_default();
            pairs.emit(turn_of[list as usize], (items.to_vec(), values.to_vec()));
        }
        Ok(())
    }

    #[inline]
    fn partition(&self, turn: &u32, _: usize) -> usize {
        self.ends.partition_point(|end| end <= turn)
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Self::Value>,
        _: &mut Task,
        out: &mut Writers<Arranged<V>>,
    ) -> Result<()> {
        for (_, (items, values)) in groups.pairs() {
            out.lengths.write(&(items.len() as u32));
            out.items.write_all(&items);
            out.values.write_all(&values);
        }
        Ok(())
    }
}
