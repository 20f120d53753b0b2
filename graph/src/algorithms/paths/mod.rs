//! Shortest paths from many sources, summed for each node by Brandes' algorithm (2001).
//!
//! Sources are spread over map tasks in fixed batches. What a batch adds to a node is rounded to a
//! whole number of tiny units, so the sums do not depend on how batches are shared out.

mod count;
mod dijkstra;
mod multi_source;

use super::BreadthFirst;
pub use count::PathCount;
use multi_source::LANES;
pub use multi_source::MultiSourceBfs;

use std::time::Instant;

use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use self::dijkstra::LengthSearch;
use crate::{Graph, lists::ListDataset};

const BLOCK: usize = 1 << 12;
/// Sources times list entries, above which a search is timed first.
const TIMED_WORK: f64 = 1e10;
const LONG_SECONDS: f64 = 15.0;
const TIMED_BATCHES: usize = 4;

/// What the paths from all sources add up to at one node, in the job's units.
#[derive(Clone, Copy, Default)]
pub struct Tallied {
    through: u128,
    distance: u128,
    sources: u32,
    most_steps: u32,
}

mr_mapreduce::record!(Tallied { through: u128, distance: u128, sources: u32, most_steps: u32 });
const TALLIED: Channel<Tallied> = Channel::new(0);

/// What the paths from all sources add up to at one node.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct PathSums {
    /// For each source and target, the share of their shortest paths that passes the node.
    pub through: f64,
    /// From the sources that reach it.
    pub distance: f64,
    /// How many other nodes those are.
    pub sources: u32,
    /// From the furthest, if edges have no lengths.
    pub most_steps: u32,
}

#[derive(Serialize, Deserialize)]
pub struct SumPaths {
    graph: Graph,
    incoming: ListDataset,
    /// Otherwise only distances are wanted.
    counts_paths: bool,
}

/// How many units make 1. A sum is below the square of the number of nodes.
fn units(nodes: usize) -> f64 {
    (1u128 << (126 - 2 * nodes.next_power_of_two().ilog2())) as f64
}

impl Job for SumPaths {
    const NAME: &str = "sum-shortest-paths";
    /// Whole batches of sources, but for the very last.
    type Split = Dataset<u32>;
    type Key = u32;
    type Value = Vec<Tallied>;

    fn map(&self, sources: Dataset<u32>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (graph, incoming) = (self.graph.load()?, self.incoming.load()?);
        let (units, mut tallied) =
            (units(graph.node_count()), vec![Tallied::default(); graph.node_count()]);
        let mut add = |node: u32, sums: PathSums| {
            let total = &mut tallied[node as usize];
            total.through += (sums.through * units) as u128;
            total.distance += (sums.distance * units) as u128;
            total.sources += sums.sources;
            total.most_steps = total.most_steps.max(sums.most_steps);
        };
        let mut in_lanes = (!graph.is_weighted())
            .then(|| MultiSourceBfs::with_room(graph.node_count(), self.counts_paths));
        let mut one_by_one = None;
        task.count_input(sources.len() as u64);
        for (number, batch) in sources.to_vec()?.chunks(LANES).enumerate() {
            task.progress((number * LANES) as f64, sources.len() as f64)?;
            if !in_lanes
                .as_mut()
                .is_some_and(|search| search.run(graph.lists(), &incoming, batch, &mut add))
            {
                let search = one_by_one.get_or_insert_with(|| LengthSearch::new(&graph));
                batch.iter().for_each(|&source| search.run(source, &mut add));
            }
        }
        tallied
            .chunks(BLOCK)
            .zip(0..)
            .for_each(|(block, number)| pairs.emit(number, block.to_vec()));
        Ok(())
    }

    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.graph.node_count().div_ceil(BLOCK)
    }

    fn reduce(&self, groups: &mut Groups<u32, Vec<Tallied>>, task: &mut Task) -> Result<()> {
        let add = |(a, b): (Tallied, Tallied)| Tallied {
            through: a.through + b.through,
            distance: a.distance + b.distance,
            sources: a.sources + b.sources,
            most_steps: a.most_steps.max(b.most_steps),
        };
        while groups.next_key().is_some() {
            let sum =
                groups.values().reduce(|sum, block| sum.into_iter().zip(block).map(add).collect());
            task.write_all(TALLIED, &sum.unwrap_or_default());
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes.saturating_mul(self.graph.node_count() as u64 / LANES as u64)
    }
}

/// A search of one graph. Its nodes are renumbered in the order of a breadth-first walk: neighbours
/// then lie close in memory, and the sources of a batch reach most nodes in the same few steps.
pub struct ShortestPaths {
    job: SumPaths,
    position_of: Vec<u32>,
    longest_edge: f64,
}

impl ShortestPaths {
    /// Weights, if the graph has any, are lengths.
    pub fn new(run: &mut Run, graph: &Graph, counts_paths: bool) -> Result<Self> {
        let (given, linked) = (graph.load()?, graph.simple(run)?.lists().load()?);
        let (mut walk, mut order) =
            (BreadthFirst::new(graph.node_count()), Vec::with_capacity(graph.node_count()));
        let mut position_of = vec![u32::MAX; graph.node_count()];
        for start in 0..graph.node_count() as u32 {
            if position_of[start as usize] == u32::MAX {
                walk.search(&linked, [start], |node, _| {
                    position_of[node as usize] = order.len() as u32;
                    order.push(node);
                    true
                });
            }
        }
        let longest_edge = given.heaviest();
        let graph = Graph::from(given.reordered(&order, &position_of, longest_edge));
        let incoming = graph.without_weights().reversed(run)?.lists().clone();
        Ok(Self { job: SumPaths { graph, incoming, counts_paths }, position_of, longest_edge })
    }

    fn search(&self, run: &mut Run, sources: Vec<u32>, tasks: usize) -> Result<Dataset<Tallied>> {
        let per_task = sources.len().div_ceil(LANES).div_ceil(tasks).max(1) * LANES;
        let reducers =
            run.tasks_for((size_of::<Tallied>() * self.position_of.len() * tasks) as u64);
        let splits = sources.chunks(per_task).map(|sources| sources.to_vec().into());
        Ok(run.map_reduce(&self.job, splits, reducers)?.dataset(TALLIED))
    }

    /// Times a few batches, and says how long all sources will take if that is long.
    pub fn warn_if_long(&self, run: &mut Run, advice: &str) -> Result<()> {
        let nodes = self.position_of.len();
        let weight = if self.job.graph.is_weighted() { 16.0 } else { 1.0 };
        if weight * nodes as f64 * (self.job.incoming.item_count() as f64) < TIMED_WORK {
            return Ok(());
        }
        let (batches, started) = (TIMED_BATCHES * run.slots(), Instant::now());
        let firsts = (0..batches).map(|batch| batch * nodes / batches);
        let sources: Vec<u32> = firsts
            .flat_map(|first| (first..first + LANES).map(|node| (node % nodes) as u32))
            .collect();
        self.search(run, sources, run.slots())?;
        let time = match started.elapsed().as_secs_f64() * nodes as f64 / (batches * LANES) as f64 {
            ..LONG_SECONDS => return Ok(()),
            seconds @ ..120.0 => format!("{seconds:.0} seconds"),
            seconds @ ..7200.0 => format!("{:.0} minutes", seconds / 60.0),
            seconds => format!("{:.0} hours", seconds / 3600.0),
        };
        run.note(format!("the paths from every node will take about {time}; {advice}"));
        Ok(())
    }

    /// The sums for each node.
    pub fn sums_from(&self, run: &mut Run, sources: &[u32]) -> Result<Vec<PathSums>> {
        let mut sources: Vec<u32> =
            sources.iter().map(|&node| self.position_of[node as usize]).collect();
        sources.sort_unstable();
        // Each task sends sums for all nodes, which must be little beside its work.
        let tasks = run.slots() * (sources.len() / LANES / 32 / run.slots()).clamp(1, 8);
        let (tallied, units) =
            (self.search(run, sources, tasks)?.to_vec()?, units(self.position_of.len()));
        let sums = |&position: &u32| {
            let Tallied { through, distance, sources, most_steps } = tallied[position as usize];
            let distance = distance as f64 / units * self.longest_edge;
            PathSums { through: through as f64 / units, distance, sources, most_steps }
        };
        Ok(self.position_of.iter().map(sums).collect())
    }
}
