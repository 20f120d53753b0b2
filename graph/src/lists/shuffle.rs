//! The reduce side of any job that turns `(list, item)` keys into lists.

use mr_mapreduce::job::{Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::dataset::ListDataset;

/// Lists are shared out among reducers in about this many buckets, or more for many reducers.
const BUCKETS: usize = 1024;
const BUCKETS_PER_REDUCER: usize = 8;
const BYTES_PER_PAIR: u64 = 8;
/// A reducer sorts this many pairs without leaving the processor's cache.
const PAIRS_IN_CACHE: u64 = 1 << 16;
const MOST_CACHE_SIZED_REDUCERS: u64 = 256;
const ITEMS_PER_WRITE: usize = 1 << 13;

/// Gives each reducer a range of lists, and writes them sorted and without repeats.
///
/// A job holds one as a field, emits `(list, item)` keys, and has [`ListParts`] as its output. Its
/// `partition` and `reduce` call those here, and it runs with [`reducers`](Self::reducers).
#[derive(Serialize, Deserialize)]
pub struct ListShuffle {
    lists: usize,
    /// A bucket is `1 << shift` consecutive lists.
    shift: u32,
    /// For each bucket. It never falls.
    reducer_of: Vec<u16>,
    reducers: usize,
}

/// Consecutive lists from each task, as the reducers of a [`ListShuffle`] write them.
#[derive(Outputs)]
pub struct ListParts {
    /// Of one list after another.
    pub items: Dataset<u32>,
    /// Of each list.
    pub lengths: Dataset<u32>,
}

impl ListParts {
    /// Joins the parts.
    pub fn into_lists(self) -> Result<ListDataset> {
        ListDataset::from_lengths(&self.lengths, self.items)
    }
}

impl ListShuffle {
    /// For so many lists, and about so many pairs. Each reducer's lists have about the same total
    /// of `expected_len`, which may be a rough guess in any unit.
    pub fn new(run: &Run, lists: usize, pairs: u64, expected_len: impl Fn(usize) -> u64) -> Self {
        let cache_sized = (pairs / PAIRS_IN_CACHE).min(MOST_CACHE_SIZED_REDUCERS) as usize;
        let reducers = run.tasks_for(BYTES_PER_PAIR * pairs).max(cache_sized);
        let buckets = BUCKETS.max(BUCKETS_PER_REDUCER * reducers);
        let bucket_len = lists.div_ceil(buckets).next_power_of_two();
        let sizes: Vec<u64> = (0..lists)
            .step_by(bucket_len)
            .map(|first| (first..lists.min(first + bucket_len)).map(&expected_len).sum())
            .collect();
        // One more, so that empty buckets at the end do not go to a reducer past the last.
        let total = sizes.iter().sum::<u64>() + 1;
        let mut reducer_of = Vec::with_capacity(sizes.len());
        let mut before = 0;
        for size in sizes {
            reducer_of.push((before * reducers as u64 / total) as u16);
            before += size;
        }
        Self { lists, shift: bucket_len.ilog2(), reducer_of, reducers }
    }

    /// How many reducers the job must have.
    pub fn reducers(&self) -> usize {
        self.reducers
    }

    /// The reducer of a list.
    #[inline]
    pub fn partition(&self, list: u32) -> usize {
        usize::from(self.reducer_of[(list >> self.shift) as usize])
    }

    /// Writes one reducer's lists, from its sorted `(list, item)` keys.
    #[inline]
    pub fn reduce(
        &self,
        pairs: impl Iterator<Item = (u32, u32)>,
        task: &Task,
        out: &mut Writers<ListParts>,
    ) {
        let first = self.first_list_of(task.index());
        let mut lengths = vec![0u32; self.first_list_of(task.index() + 1) - first];
        let mut items = Vec::new();
        let mut previous = None;
        for pair @ (list, item) in pairs {
            if previous == Some(pair) {
                continue;
            }
            previous = Some(pair);
            lengths[list as usize - first] += 1;
            items.push(item);
            if items.len() == ITEMS_PER_WRITE {
                out.items.write_all(&items);
                items.clear();
            }
        }
        out.items.write_all(&items);
        out.lengths.write_all(&lengths);
    }

    fn first_list_of(&self, reducer: usize) -> usize {
        let bucket = self.reducer_of.partition_point(|&other| usize::from(other) < reducer);
        self.lists.min(bucket << self.shift)
    }
}
