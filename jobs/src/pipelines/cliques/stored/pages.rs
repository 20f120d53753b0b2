//! Ranges of owners whose rows are read together.

use std::ops::Range;

use mr_graph::lists::{BlockedLists, ListDataset};
use mr_mapreduce::{Result, Run};
use serde::{Deserialize, Serialize};

/// A page takes one read for each block. Smaller reads than this cost more than their bytes.
const BYTES_PER_READ: u64 = 512 << 10;
/// Even a small graph has enough pages to share out among tasks.
const FEWEST_PAGES: u64 = 16;
/// Of a row and its list entry, beside the row's masks.
const BYTES_PER_ROW: u64 = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Pages {
    /// The first rank of each, and then the number of ranks.
    starts: Vec<u32>,
}

impl Pages {
    /// For owners that have the `later` lists, and a row for each entry of `askers`.
    pub fn new(run: &Run, later: &BlockedLists<f64>, askers: &ListDataset) -> Result<Self> {
        let members = later.lists().offsets()?;
        let askers = askers.offsets()?;
        // A row has two masks, and perhaps the weights of half of the members.
        let bits_per_member = if later.values().is_some() { 34 } else { 2 };
        let likely_bytes = |(members, rows): (usize, usize)| {
            rows as u64 * (BYTES_PER_ROW + members as u64 * bits_per_member / 8)
        };
        let sizes = members.lengths().zip(askers.lengths()).map(likely_bytes);
        let page_bytes = (BYTES_PER_READ * later.block_count() as u64)
            .min(run.task_memory() as u64 / 2)
            .max(BYTES_PER_READ)
            .min(sizes.clone().sum::<u64>() / FEWEST_PAGES);

        let mut starts = vec![0];
        let mut filled = 0;
        for (size, rank) in sizes.zip(0..) {
            if filled > page_bytes {
                starts.push(rank);
                filled = 0;
            }
            filled += size;
        }
        starts.push(members.len() as u32);
        Ok(Self { starts })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn ranks(&self, page: usize) -> Range<u32> {
        self.starts[page]..self.starts[page + 1]
    }

    #[inline]
    pub fn page_of(&self, rank: u32) -> usize {
        self.starts.partition_point(|&start| start <= rank) - 1
    }

    /// The pages that have any of these `ranks`, which may go on past the last.
    pub fn with_ranks(&self, ranks: Range<u32>) -> Range<usize> {
        let end = self.starts.partition_point(|&start| start < ranks.end);
        self.page_of(ranks.start)..end.min(self.len())
    }
}
