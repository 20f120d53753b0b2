//! Numbered lists of numbers, such as each node's neighbours or each community's members.

use std::ops::Range;
use std::sync::Arc;

use mr_mapreduce::{Channel, Dataset, Error, Groups, JobOutput, Result, Run, Task};
use serde::{Deserialize, Serialize};

const ITEMS: Channel<u32> = Channel::new(0);
const LENGTHS: Channel<u32> = Channel::new(1);
/// The resolution at which lists are shared out among reducers.
const BUCKETS: usize = 1024;
/// A reducer sorts this many pairs without leaving the processor's cache.
const PAIRS_IN_CACHE: u64 = 1 << 16;
const MOST_CACHE_SIZED_REDUCERS: u64 = 256;

/// Lists, end to end. Those that a shuffle made are sorted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lists {
    /// Where each list starts, and then where the last one ends.
    pub offsets: Dataset<u32>,
    pub items: Dataset<u32>,
}

/// [`Lists`] in memory.
#[derive(Clone)]
pub struct Csr {
    pub offsets: Arc<Vec<u32>>,
    pub items: Arc<Vec<u32>>,
}

impl Lists {
    pub fn from_lengths(lengths: &Dataset<u32>, items: Dataset<u32>) -> Result<Self> {
        if u32::try_from(items.len()).is_err() {
            return Err(Error::fatal(format!(
                "the graph needs {} list entries, but the limit is {}",
                items.len(),
                u32::MAX
            )));
        }
        let (mut offsets, mut end) = (Vec::with_capacity(lengths.len() + 1), 0);
        offsets.push(0);
        let mut lengths = lengths.reader();
        while let Some(batch) = lengths.next_batch()? {
            offsets.extend(batch.iter().map(|len| {
                end += len;
                end
            }));
        }
        Ok(Self { offsets: offsets.into(), items })
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn load(&self) -> Result<Csr> {
        Ok(Csr { offsets: self.offsets.load()?, items: self.items.load()? })
    }
}

impl<L: AsRef<[u32]>> FromIterator<L> for Csr {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let (mut offsets, mut items) = (vec![0], Vec::new());
        for list in lists {
            items.extend_from_slice(list.as_ref());
            offsets.push(items.len() as u32);
        }
        Self { offsets: offsets.into(), items: items.into() }
    }
}

impl From<Csr> for Lists {
    fn from(csr: Csr) -> Self {
        Self { offsets: csr.offsets.into(), items: csr.items.into() }
    }
}

impl Csr {
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, list: u32) -> Range<usize> {
        self.offsets[list as usize] as usize..self.offsets[list as usize + 1] as usize
    }

    #[inline(always)]
    pub fn of(&self, list: u32) -> &[u32] {
        &self.items[self.range(list)]
    }

    /// Reads both ends of some lists' entries in a table that runs beside the items. These reads
    /// wait for memory together, where the work that follows would wait for each in turn.
    #[inline(always)]
    pub fn warm(&self, lists: &[u32], table: &[u32]) {
        let entry = |at: usize| table.get(at).copied().unwrap_or(0);
        let ends = |list: Range<usize>| entry(list.start) ^ entry(list.end.wrapping_sub(1));
        std::hint::black_box(lists.iter().fold(0, |all, &list| all ^ ends(self.range(list))));
    }

    /// `count` sorted lists, from `(list, item)` pairs in any order and with any repeats.
    pub fn from_pairs(count: usize, mut pairs: Vec<(u32, u32)>) -> Self {
        pairs.sort_unstable();
        pairs.dedup();
        let mut offsets = vec![0; count + 1];
        pairs.iter().for_each(|pair| offsets[pair.0 as usize + 1] += 1);
        (0..count).for_each(|list| offsets[list + 1] += offsets[list]);
        Self {
            offsets: offsets.into(),
            items: Vec::from_iter(pairs.iter().map(|pair| pair.1)).into(),
        }
    }

    /// For each label below `count`, the positions in `labels` that have it.
    pub fn grouping(labels: &[u32], count: usize) -> Self {
        let mut offsets = vec![0u32; count + 1];
        labels.iter().for_each(|&label| offsets[label as usize] += 1);
        (0..count).for_each(|label| offsets[label + 1] += offsets[label]);
        let mut members = vec![0; labels.len()];
        for (member, &label) in labels.iter().enumerate().rev() {
            offsets[label as usize] -= 1;
            members[offsets[label as usize] as usize] = member as u32;
        }
        Self { offsets: offsets.into(), items: members.into() }
    }

    /// At most `count` ranges of lists, with about as many items in each.
    pub fn shares(&self, count: usize) -> Vec<Range<u32>> {
        let size = |list: u32| u64::from(self.offsets[list as usize]) + u64::from(list);
        even_ranges(self.len() as u32, count, size)
    }

    /// Each edge of an undirected graph only at its end of lower degree, so that no list is long.
    pub fn towards_hubs(&self) -> Self {
        let (rank, mut offsets, mut items) =
            (|node: u32| (self.range(node).len(), node), vec![0], Vec::new());
        for (neighbours, node) in self.iter().zip(0..) {
            items.extend(neighbours.iter().filter(|&&to| rank(to) > rank(node)));
            offsets.push(items.len() as u32);
        }
        Self { offsets: offsets.into(), items: items.into() }
    }

    /// For each item below `bound`, the lists that have it.
    pub fn transposed(&self, bound: usize) -> Self {
        let mut offsets = vec![0u32; bound + 1];
        self.items.iter().for_each(|&item| offsets[item as usize] += 1);
        (0..bound).for_each(|item| offsets[item + 1] += offsets[item]);
        let mut lists = vec![0; self.items.len()];
        for list in (0..self.len() as u32).rev() {
            for &item in self.of(list) {
                offsets[item as usize] -= 1;
                lists[offsets[item as usize] as usize] = list;
            }
        }
        Self { offsets: offsets.into(), items: lists.into() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len() as u32).map(|list| self.of(list))
    }
}

/// Cuts `0..len` into at most `count` ranges of about equal size. `size_before` never falls.
pub fn even_ranges(len: u32, count: usize, size_before: impl Fn(u32) -> u64) -> Vec<Range<u32>> {
    let (total, mut ranges, mut start) = (u128::from(size_before(len)), Vec::new(), 0);
    for share in 1..=count as u128 {
        let (mut low, mut high) = (start, len);
        while low < high {
            let middle = low.midpoint(high);
            let is_short = u128::from(size_before(middle)) * (count as u128) < total * share;
            (low, high) =
                if is_short || share == count as u128 { (middle + 1, high) } else { (low, middle) };
        }
        ranges.extend((low > start).then_some(start..low));
        start = low;
    }
    ranges
}

/// The reduce side of any job that turns `(list, item)` keys into [`Lists`], dropping repeats.
#[derive(Serialize, Deserialize)]
pub struct ListLayout {
    lists: usize,
    shift: u32,
    /// For each run of `1 << shift` lists. It never falls.
    reducer_of: Vec<u16>,
    pub reducers: usize,
}

impl ListLayout {
    /// Gives each reducer a range of lists, with about the same total of `expected_len`.
    pub fn for_pairs(
        run: &Run,
        lists: usize,
        pairs: u64,
        expected_len: impl Fn(usize) -> u64,
    ) -> Self {
        let reducers = run
            .tasks_for(8 * pairs)
            .max((pairs / PAIRS_IN_CACHE).min(MOST_CACHE_SIZED_REDUCERS) as usize);
        let shift = lists.div_ceil(BUCKETS.max(8 * reducers)).next_power_of_two().ilog2();
        let starts = (0..lists).step_by(1 << shift);
        let weights: Vec<u64> = starts
            .map(|start| (start..lists.min(start + (1 << shift))).map(&expected_len).sum())
            .collect();
        let (total, mut before) = (weights.iter().sum::<u64>() + 1, 0);
        let place = |weight: &u64| {
            before += weight;
            ((before - weight) * reducers as u64 / total) as u16
        };
        Self { lists, shift, reducer_of: weights.iter().map(place).collect(), reducers }
    }

    #[inline]
    pub fn partition(&self, list: u32) -> usize {
        usize::from(self.reducer_of[(list >> self.shift) as usize])
    }

    pub fn reduce(&self, groups: &mut Groups<(u32, u32), ()>, task: &mut Task) -> Result<()> {
        self.write(groups.pairs().map(|(pair, ())| pair), task);
        Ok(())
    }

    /// Writes a reducer's sorted pairs.
    #[inline]
    pub fn write(&self, pairs: impl Iterator<Item = (u32, u32)>, task: &mut Task) {
        let first_of = |reducer: usize| {
            self.lists
                .min(self.reducer_of.partition_point(|&r| usize::from(r) < reducer) << self.shift)
        };
        let first = first_of(task.index());
        let mut lengths = vec![0u32; first_of(task.index() + 1) - first];
        let (mut items, mut previous) = (Vec::new(), None);
        for pair in pairs {
            if previous.replace(pair) != Some(pair) {
                lengths[pair.0 as usize - first] += 1;
                items.push(pair.1);
                if items.len() == 1 << 13 {
                    task.write_all(ITEMS, &items);
                    items.clear();
                }
            }
        }
        task.write_all(ITEMS, &items);
        task.write_all(LENGTHS, &lengths);
    }

    pub fn assemble(&self, output: &JobOutput) -> Result<Lists> {
        Lists::from_lengths(&output.dataset(LENGTHS), output.dataset(ITEMS))
    }
}
