//! The rows of every neighbourhood, for a graph whose lists do not fit in memory.
//!
//! A member's row needs the owner's list and the member's own. So a job holds one block of lists,
//! streams all owners past it, and writes the rows of the members that are in the block. This is
//! the MGT of X. Hu, Y. Tao and C.-W. Chung, "Massive graph triangulation", 2013. After a job for
//! each block, a search needs no list but its owner's.
//!
//! The owners are cut into [`pages`], and each job writes its rows page by page. A [`reader`] puts
//! a page together from the output of all jobs:
//!
//! ```text
//!                page 0: owners 0 1    page 1: owners 2 3
//! block 0..3     1: row of 2
//! block 3..6     0: row of 3           3: row of 4
//! ```
//!
//! [`encoding`] keeps a row to a few bytes.

mod encoding;
mod job;
mod pages;
mod reader;

pub use pages::Pages;
pub use reader::{Row, RowReader};

use mr_graph::lists::{BlockedLists, ListDataset};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Registry, Result, Run};
use serde::{Deserialize, Serialize};

use self::job::{Askers, FindRows};
use super::owners::map_tasks;

pub fn register(registry: &mut Registry) {
    registry.map_job::<FindRows>();
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredRows {
    pub pages: Pages,
    /// Whether each row is followed by the weights of its edges.
    has_weights: bool,
    blocks: Vec<RowsOfBlock>,
}

/// What one job wrote.
#[derive(Clone, Serialize, Deserialize)]
struct RowsOfBlock {
    bytes: Dataset<u8>,
    /// Where each page starts there, and then where the last one ends.
    offsets: Dataset<u64>,
}

impl StoredRows {
    /// Pages without rows.
    pub fn none(run: &Run, later: &BlockedLists<f64>) -> Result<Self> {
        let pages = Pages::new(run, later, later.lists())?;
        Ok(Self { pages, has_weights: later.values().is_some(), blocks: Vec::new() })
    }

    /// The row of each owner's members.
    pub fn of_members(run: &mut Run, later: &BlockedLists<f64>) -> Result<Self> {
        Self::none(run, later)?.fill(run, later, &Askers::Members)
    }

    /// The row of each owner's `earlier` neighbours that are adjacent to `least` of its members.
    pub fn of_outsiders(
        run: &mut Run,
        later: &BlockedLists<f64>,
        earlier: &ListDataset,
        least: usize,
    ) -> Result<Self> {
        let pages = Pages::new(run, later, earlier)?;
        let earlier = BlockedLists::in_blocks(earlier, None, later.block_count());
        let empty = Self { pages, has_weights: later.values().is_some(), blocks: Vec::new() };
        empty.fill(run, later, &Askers::Outsiders { earlier, least })
    }

    fn fill(mut self, run: &mut Run, later: &BlockedLists<f64>, askers: &Askers) -> Result<Self> {
        let tasks = map_tasks(run, later.lists());
        for block in later.blocks()? {
            let pages = self.pages.with_ranks(askers.owners(block.lists()));
            let ranks: Vec<_> = pages.clone().map(|page| self.pages.ranks(page)).collect();
            let splits = ranks.chunks(ranks.len().div_ceil(tasks).max(1)).map(<[_]>::to_vec);
            let owners = BlockedLists::in_blocks(later.lists(), None, later.block_count());
            let found = run.map(&FindRows { block, owners, askers: askers.clone() }, splits)?;

            let mut offsets = vec![0; pages.start + 1];
            for len in found.page_lens.reader() {
                offsets.push(offsets[offsets.len() - 1] + len?);
            }
            offsets.resize(self.pages.len() + 1, found.bytes.bytes());
            if self.blocks.is_empty() {
                // Blocks are of one size, so the first tells what the others will write.
                let to_come = found.bytes.bytes() * (later.block_count() as u64 - 1);
                let edges = counted(later.lists().item_count(), "edge");
                run.claim_disk(to_come, &format!("the triangles among {edges}"))?;
            }
            self.blocks.push(RowsOfBlock { bytes: found.bytes, offsets: offsets.into() });
        }
        Ok(self)
    }
}
