//! Shortest paths from many sources, summed for each node.
//!
//! The method is that of Brandes, "A faster algorithm for betweenness centrality", 2001: count the
//! shortest paths outwards from a source, and credit each node with its share on the way back.
//! `multi_source` does that for a *batch* of sixteen sources at once. `dijkstra` takes one at a
//! time, where edges have lengths or there are too many paths for a float.
//!
//! Sources are spread over map tasks in fixed batches. What a batch adds to a node is rounded to a
//! whole number of tiny units, so the sums do not depend on how batches are shared out.

mod count;
mod dijkstra;
mod job;
mod multi_source;
mod sums;

pub use count::PathCount;
pub use job::SumPaths;
pub use multi_source::MultiSourceBfs;
pub use sums::PathSums;

use std::time::Instant;

use mr_mapreduce::{Dataset, Result, Run};

use self::multi_source::LANES;
use self::sums::{FixedSums, units_for};
use super::breadth_first::BreadthFirst;
use crate::graph::Graph;
use crate::lists::ListArray;

/// Sources times edges, above which a search is timed first.
const TIMED_WORK: f64 = 1e10;
const TIMED_BATCHES_PER_SLOT: usize = 4;
const LONG_SECONDS: f64 = 15.0;
/// Each task sends sums for all nodes, which must be little beside its work.
const LEAST_BATCHES_PER_TASK: usize = 32;
const MOST_TASKS_PER_SLOT: usize = 8;
const UNPLACED: u32 = u32::MAX;

/// A graph made ready for searches from many sources, for distances and betweenness.
pub struct ShortestPaths {
    /// Its graph has the nodes in the order of a breadth-first search. Neighbours then lie close in
    /// memory, and the sources of a batch reach most nodes in the same few steps.
    job: SumPaths,
    /// Each node's number there.
    position_of: Vec<u32>,
    /// What a length of 1 stands for there.
    longest_edge: f64,
}

impl ShortestPaths {
    /// Weights, if the graph has any, are lengths.
    pub fn new(run: &mut Run, graph: &Graph) -> Result<Self> {
        Self::prepare(run, graph, true)
    }

    /// For distances alone, which may be faster. [`PathSums::through`] then means nothing.
    pub fn distances_only(run: &mut Run, graph: &Graph) -> Result<Self> {
        Self::prepare(run, graph, false)
    }

    fn prepare(run: &mut Run, graph: &Graph, counts_paths: bool) -> Result<Self> {
        let given = graph.load()?;
        let (order, position_of) = breadth_first_order(&graph.simple(run)?.lists().load()?);
        let longest_edge = graph.heaviest()?;
        let graph = Graph::from(given.reordered(&order, &position_of, longest_edge));
        let incoming = graph.without_weights().reversed(run)?.lists().clone();
        Ok(Self { job: SumPaths { graph, incoming, counts_paths }, position_of, longest_edge })
    }

    /// For each node, what the paths from `sources` add up to.
    pub fn sums_from(&self, run: &mut Run, sources: &[u32]) -> Result<Vec<PathSums>> {
        let mut sources: Vec<u32> =
            sources.iter().map(|&node| self.position_of[node as usize]).collect();
        sources.sort_unstable();
        let full_tasks = sources.len() / LANES / LEAST_BATCHES_PER_TASK;
        let tasks = run.slots() * (full_tasks / run.slots()).clamp(1, MOST_TASKS_PER_SLOT);
        let totals = self.search(run, &sources, tasks)?.to_vec()?;
        let units = units_for(self.position_of.len());
        let sums_at =
            |&position: &u32| totals[position as usize].to_floats(units, self.longest_edge);
        Ok(self.position_of.iter().map(sums_at).collect())
    }

    /// Times a few sources of a large graph. If all would take long, it tells the user how long,
    /// and gives the `advice`.
    pub fn warn_if_long(&self, run: &mut Run, advice: &str) -> Result<()> {
        let nodes = self.position_of.len();
        let slowdown = if self.job.graph.is_weighted() { LANES as f64 } else { 1.0 };
        if slowdown * nodes as f64 * (self.job.incoming.item_count() as f64) < TIMED_WORK {
            return Ok(());
        }
        let batches = TIMED_BATCHES_PER_SLOT * run.slots();
        let mut sources = Vec::new();
        for batch in 0..batches {
            let first = batch * nodes / batches;
            sources.extend((first..first + LANES).map(|node| (node % nodes) as u32));
        }
        let started = Instant::now();
        self.search(run, &sources, run.slots())?;
        let time = match started.elapsed().as_secs_f64() * nodes as f64 / sources.len() as f64 {
            ..LONG_SECONDS => return Ok(()),
            seconds @ ..120.0 => format!("{seconds:.0} seconds"),
            seconds @ ..7200.0 => format!("{:.0} minutes", seconds / 60.0),
            seconds => format!("{:.0} hours", seconds / 3600.0),
        };
        run.note(format!("the paths from every node will take about {time}; {advice}"));
        Ok(())
    }

    /// Both the sources and the sums go by position.
    fn search(&self, run: &mut Run, sources: &[u32], tasks: usize) -> Result<Dataset<FixedSums>> {
        let batches_per_task = sources.len().div_ceil(LANES).div_ceil(tasks).max(1);
        let splits = sources.chunks(batches_per_task * LANES).map(|chunk| chunk.to_vec().into());
        let shuffled_bytes = size_of::<FixedSums>() * self.position_of.len() * tasks;
        let reducers = run.tasks_for(shuffled_bytes as u64);
        run.map_reduce(&self.job, splits, reducers)
    }
}

/// An undirected graph's nodes, component by component; and each node's position among them.
fn breadth_first_order(lists: &ListArray) -> (Vec<u32>, Vec<u32>) {
    let mut breadth_first = BreadthFirst::new(lists.len());
    let mut order = Vec::with_capacity(lists.len());
    let mut position_of = vec![UNPLACED; lists.len()];
    for start in 0..lists.len() as u32 {
        if position_of[start as usize] == UNPLACED {
            breadth_first.search(lists, [start], |node, _| {
                position_of[node as usize] = order.len() as u32;
                order.push(node);
                true
            });
        }
    }
    (order, position_of)
}
