//! Lists as datasets.

use mr_mapreduce::{Dataset, Error, Result};
use serde::{Deserialize, Serialize};

use super::array::ListArray;

/// Lists as side data for a job, or as part of a checkpoint. Clones share their data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ListDataset {
    /// Where each list starts, and then where the last one ends.
    pub(super) offsets: Dataset<u32>,
    pub(super) items: Dataset<u32>,
}

impl ListDataset {
    /// From each list's length, and the items of one list after another.
    pub fn from_lengths(lengths: &Dataset<u32>, items: Dataset<u32>) -> Result<Self> {
        if u32::try_from(items.len()).is_err() {
            return Err(Error::fatal(format!(
                "the graph needs {} list entries, but the limit is {}",
                items.len(),
                u32::MAX
            )));
        }
        let mut offsets = Vec::with_capacity(lengths.len() + 1);
        offsets.push(0);
        let mut end = 0;
        let mut lengths = lengths.reader();
        while let Some(batch) = lengths.next_batch()? {
            offsets.extend(batch.iter().map(|length| {
                end += length;
                end
            }));
        }
        Ok(Self { offsets: offsets.into(), items })
    }

    /// How many lists there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there are no lists.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many items all lists have together.
    #[inline]
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// The size of those items, as a measure for [`Run::tasks_for`](mr_mapreduce::Run::tasks_for).
    pub fn item_bytes(&self) -> u64 {
        self.items.bytes()
    }

    /// Brings the lists into memory. The tasks of one process share one copy.
    pub fn load(&self) -> Result<ListArray> {
        Ok(ListArray { offsets: self.offsets.load()?, items: self.items.load()? })
    }

    /// The size of the items, and of what divides them into lists.
    pub(crate) fn bytes(&self) -> u64 {
        self.items.bytes() + self.offsets.bytes()
    }

    /// Two columns that go by index: each item's list, and the item.
    pub(crate) fn columns(&self) -> Result<[Dataset<u32>; 2]> {
        let mut lists = Vec::with_capacity(self.item_count());
        for (&end, list) in self.offsets.load()?[1..].iter().zip(0..) {
            lists.resize(end as usize, list);
        }
        Ok([lists.into(), self.items.clone()])
    }
}

impl From<ListArray> for ListDataset {
    fn from(lists: ListArray) -> Self {
        Self { offsets: lists.offsets.into(), items: lists.items.into() }
    }
}
