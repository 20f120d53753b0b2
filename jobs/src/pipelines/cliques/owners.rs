//! Divides a search for cliques among tasks, by the cliques' owners.

use std::ops::Range;

use mr_graph::lists::ListDataset;
use mr_mapreduce::{Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::neighbourhood::{Neighbourhood, Neighbourhoods};
use super::search_graph::SearchGraph;

/// A search for cliques takes about this many times as long as a pass over the same edges.
pub const WORK_PER_BYTE: u64 = 16;
/// Runs of ranks are short enough that each task gets this many, if the graph has the nodes.
const RUNS_PER_TASK: usize = 256;
const LONGEST_RUN: usize = 64;
/// Each task sets up a table over all nodes, and more tasks than this balance no better.
const MOST_TASKS_PER_SLOT: usize = 8;

/// How many tasks suit the output of a search for cliques in the graph with these lists.
pub fn search_tasks(run: &Run, lists: &ListDataset) -> usize {
    run.tasks_for(WORK_PER_BYTE * lists.item_bytes())
}

/// How many suit the search itself, whose memory does not depend on a task's share.
pub fn map_tasks(run: &Run, lists: &ListDataset) -> usize {
    search_tasks(run, lists).min(MOST_TASKS_PER_SLOT * run.slots())
}

/// The owners that one task searches.
///
/// Work grows with rank, so a plain range would leave the last task with most of it. Instead the
/// ranks are cut into runs, which go to the tasks in turn. With runs of 2, the first of three tasks
/// gets the ranks 0, 1, 6, 7, 12, 13 and so on. If rows are stored, the runs are their pages.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct OwnerSplit {
    index: u32,
    tasks: u32,
    /// It leaves out the owners that have any of these bits in their rank.
    skipped: u32,
}

impl OwnerSplit {
    /// The splits for a search of `graph`.
    pub fn all(run: &Run, graph: &SearchGraph) -> Vec<Self> {
        let tasks = map_tasks(run, graph.lists()) as u32;
        (0..tasks).map(|index| Self { index, tasks, skipped: 0 }).collect()
    }

    /// With only one owner in `every` so many, which is a power of two.
    pub fn sampled(self, every: u32) -> Self {
        Self { skipped: every - 1, ..self }
    }

    /// Visits the neighbourhood of each rank whose forward list has at least `least` nodes. It
    /// counts them as the task's input, reports progress, and stops if the task is cancelled.
    #[inline]
    pub fn for_each_owner(
        self,
        graph: &SearchGraph,
        least: usize,
        task: &mut Task,
        mut visit: impl FnMut(Neighbourhood, &mut Task) -> Result<()>,
    ) -> Result<()> {
        let mut neighbourhoods = Neighbourhoods::new(graph)?;
        let offsets = neighbourhoods.offsets().clone();
        // The work grows with a power of the list's length: pairs of members at least, and
        // more for larger cliques.
        let work_of = |owner: u32| {
            let length = offsets.length(owner) as f64;
            match least {
                ..=2 => length * length,
                3 => length * length * length,
                _ => length * length * length * length,
            }
        };
        let total: f64 = self.runs(graph).flatten().map(work_of).sum();
        let mut done = 0.0;
        for run in self.runs(graph).rev() {
            for owner in run.rev() {
                if offsets.length(owner) >= least && owner & self.skipped == 0 {
                    task.progress(done, total)?;
                    task.count_input(1);
                    visit(neighbourhoods.enter(owner)?, task)?;
                }
                done += work_of(owner);
            }
        }
        Ok(())
    }

    fn runs(self, graph: &SearchGraph) -> impl DoubleEndedIterator<Item = Range<u32>> {
        let tasks = self.tasks as usize;
        let nodes = graph.lists().len();
        let pages = graph.stored().map(|stored| &stored.pages);
        let len = (nodes / RUNS_PER_TASK / tasks).clamp(1, LONGEST_RUN);
        let runs = pages.map_or(nodes.div_ceil(len), |pages| pages.len());
        (self.index as usize..runs).step_by(tasks).map(move |run| match pages {
            Some(pages) => pages.ranks(run),
            None => (run * len) as u32..nodes.min((run + 1) * len) as u32,
        })
    }
}
