//! Lists as datasets.

use mr_mapreduce::{Dataset, Error, Result};
use serde::{Deserialize, Serialize};

use super::array::ListArray;
use super::offsets::Offsets;

/// Lists as side data for a job, or as part of a checkpoint. Clones share their data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ListDataset {
    /// As in [`Offsets`].
    pub(super) offsets: Dataset<u32>,
    pub(super) items: Dataset<u32>,
}

impl ListDataset {
    /// From each list's length, and the items of one list after another.
    pub fn from_lengths(lengths: &Dataset<u32>, items: Dataset<u32>) -> Result<Self> {
        let mut offsets = Vec::with_capacity(lengths.len() + 1);
        offsets.push(0);
        let mut end = 0u32;
        let mut lengths = lengths.reader();
        while let Some(batch) = lengths.next_batch()? {
            offsets.extend(batch.iter().map(|&length| {
                end = end.wrapping_add(length);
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

    /// The size of the items, and of what divides them into lists.
    pub fn bytes(&self) -> u64 {
        self.items.bytes() + self.offsets.bytes()
    }

    /// The items of all lists, in the order of their indices.
    pub fn items(&self) -> &Dataset<u32> {
        &self.items
    }

    /// Brings the lists' lengths into memory. The tasks of one process share one copy.
    pub fn offsets(&self) -> Result<Offsets> {
        Ok(Offsets::new(self.offsets.load()?, self.item_count()))
    }

    /// Brings the lists into memory. The tasks of one process share one copy.
    ///
    /// [`BlockedLists`](super::BlockedLists) reads lists that are too large for that.
    pub fn load(&self) -> Result<ListArray> {
        if u32::try_from(self.item_count()).is_err() {
            return Err(Error::fatal(format!(
                "this method holds all of the graph's {} list entries at once, but the limit for \
                 that is {}",
                self.item_count(),
                u32::MAX
            )));
        }
        Ok(ListArray { offsets: self.offsets.load()?, items: self.items.load()? })
    }
}

impl From<ListArray> for ListDataset {
    fn from(lists: ListArray) -> Self {
        Self { offsets: lists.offsets.into(), items: lists.items.into() }
    }
}
