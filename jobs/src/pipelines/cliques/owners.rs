//! Divides a search for cliques among tasks, by the cliques' owners.

use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::{Result, Run, Task};
use serde::{Deserialize, Serialize};

/// A search for cliques takes about this many times as long as a pass over the same edges.
pub const WORK_PER_BYTE: u64 = 16;
/// Blocks of ranks are small enough that each task gets this many, if the graph has the nodes.
const BLOCKS_PER_TASK: usize = 256;
const LARGEST_BLOCK: usize = 64;

/// How many map tasks suit a search for cliques in the graph with these lists.
pub fn search_tasks(run: &Run, lists: &ListDataset) -> usize {
    run.tasks_for(WORK_PER_BYTE * lists.item_bytes())
}

/// The owners that one task searches.
///
/// Work grows with rank, so a plain range would leave the last task with most of it. Instead the
/// ranks are cut into blocks, which go to the tasks in turn. With blocks of 2, the first of three
/// tasks gets the ranks 0, 1, 6, 7, 12, 13 and so on.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct OwnerSplit {
    index: u32,
    tasks: u32,
}

impl OwnerSplit {
    /// A split for each of so many tasks.
    pub fn all(tasks: usize) -> impl Iterator<Item = Self> {
        let tasks = tasks as u32;
        (0..tasks).map(move |index| Self { index, tasks })
    }

    /// Visits each rank whose forward list has at least `least` nodes. It counts them as the task's
    /// input, reports progress, and stops if the task is cancelled.
    #[inline]
    pub fn for_each_owner(
        self,
        later: &ListArray,
        least: usize,
        task: &mut Task,
        mut visit: impl FnMut(u32, &mut Task) -> Result<()>,
    ) -> Result<()> {
        let owners =
            || self.ranks(later.len()).filter(|&owner| later.indices(owner).len() >= least);
        // The work grows with about this power of the list's length: pairs of members at least, and
        // more for larger cliques.
        let power = least.clamp(2, 4) as i32;
        let work_of = |owner: u32| (later.indices(owner).len() as f64).powi(power);
        let total: f64 = owners().map(work_of).sum();
        let mut done = 0.0;
        for owner in owners() {
            task.progress(done, total)?;
            task.count_input(1);
            visit(owner, task)?;
            done += work_of(owner);
        }
        Ok(())
    }

    /// From the highest rank down.
    fn ranks(self, nodes: usize) -> impl Iterator<Item = u32> {
        let tasks = self.tasks as usize;
        let block_len = (nodes / BLOCKS_PER_TASK / tasks).clamp(1, LARGEST_BLOCK);
        let own_blocks = (self.index as usize..nodes.div_ceil(block_len)).step_by(tasks);
        own_blocks.rev().flat_map(move |block| {
            let start = block * block_len;
            let end = nodes.min(start + block_len);
            (start as u32..end as u32).rev()
        })
    }
}
