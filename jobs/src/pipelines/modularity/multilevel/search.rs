//! The climb from level to level: move nodes, divide the communities, contract the parts.

use mr_graph::Partition;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::division::Division;
use super::{contraction, moving, rounds};
use crate::pipelines::modularity::level::Level;
use crate::random::mix;

/// A level of at most this size is not worth a job for each step.
const SMALL_LEVEL: usize = 1 << 17;
/// On a level of at most this size one climb is a matter of luck, so the best of several counts.
const TINY_LEVEL: usize = 1 << 15;
const TRIES_IF_TINY: u64 = 4;
/// A large level is left once a round gains less modularity than this. The next does the rest.
const LEAST_GAIN: f64 = 1e-3;

/// A partition of the graph's own nodes.
pub struct ScoredPartition {
    pub partition: Partition,
    pub modularity: f64,
}

/// The way from one level to the next.
#[derive(Clone, Record)]
pub struct Coarsening {
    /// For each node of the lower level, its node in the higher one.
    parent_of: Vec<u32>,
    /// With each node of the higher level as a community.
    modularity: f64,
}

/// Louvain or Leiden, with its settings.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Search {
    refines: bool,
    iterations: u32,
    seed: u64,
}

impl Search {
    pub fn louvain(seed: u64) -> Self {
        Self { refines: false, iterations: 1, seed }
    }

    pub fn leiden(iterations: u32, seed: u64) -> Self {
        Self { refines: true, iterations, seed }
    }

    /// Ever coarser partitions of the graph's nodes, from the last iteration. There is at least one,
    /// and every set in them is connected.
    pub fn levels(self, run: &mut Run, graph: &Level) -> Result<Vec<ScoredPartition>> {
        let singletons = Partition::singletons(graph.node_count());
        let mut levels: Vec<ScoredPartition> = Vec::new();
        for iteration in 0..self.iterations {
            let start = match levels.pop() {
                Some(coarsest) => coarsest.partition.set_of,
                None => singletons.set_of.clone(),
            };
            levels.clear();
            let search = self.reseeded(iteration.into());
            for coarsening in search.climb(Execution::InJobs(run), graph.clone(), start)? {
                let below = levels.last().map_or(&singletons, |level| &level.partition);
                let partition = below.joined(&Partition::from_labels(coarsening.parent_of));
                levels.push(ScoredPartition { partition, modularity: coarsening.modularity });
            }
        }
        if levels.is_empty() {
            let modularity = graph.load()?.modularity();
            levels.push(ScoredPartition { partition: singletons, modularity });
        }
        Ok(levels)
    }

    /// The coarsest of the [`levels`](Self::levels).
    pub fn communities(self, run: &mut Run, graph: &Level) -> Result<Partition> {
        let mut levels = self.levels(run, graph)?;
        Ok(levels.swap_remove(levels.len() - 1).partition)
    }

    fn reseeded(self, number: u64) -> Self {
        Self { seed: mix(self.seed, number), ..self }
    }

    /// Coarsens `level` until no two nodes join. Its nodes begin in the communities of `start`.
    fn climb(
        mut self,
        mut execution: Execution,
        mut level: Level,
        mut start: Vec<u32>,
    ) -> Result<Vec<Coarsening>> {
        let mut coarsenings = Vec::new();
        loop {
            self = self.reseeded(0);
            if let Execution::InJobs(run) = &mut execution
                && level.size() <= SMALL_LEVEL
            {
                let rest = run.map(&FinishLevels { search: self, level }, [start.into()])?;
                coarsenings.extend(rest.to_vec()?);
                return Ok(coarsenings);
            }
            let communities = execution.move_nodes(&level, start, self.seed)?;
            let parts = self.parts(&mut execution, &level, &communities)?;
            if parts.sets == level.node_count() {
                return Ok(coarsenings);
            }
            start = self.next_start(&communities, &parts);
            level = execution.contract(&level, &parts)?;
            let modularity = level.load()?.modularity();
            coarsenings.push(Coarsening { parent_of: parts.set_of, modularity });
        }
    }

    /// What to contract. If refinement joins nothing, Leiden too takes the components.
    fn parts(
        self,
        execution: &mut Execution,
        level: &Level,
        communities: &Partition,
    ) -> Result<Partition> {
        if self.refines {
            let refinement = Division::Refinement { seed: self.seed };
            let parts = execution.divide(refinement, level, communities)?;
            if parts.sets < level.node_count() {
                return Ok(parts);
            }
        }
        execution.divide(Division::Components, level, communities)
    }

    /// The community in which each part begins the next level: for Leiden the one that it came
    /// from, and for Louvain one of its own.
    fn next_start(self, communities: &Partition, parts: &Partition) -> Vec<u32> {
        let mut start: Vec<u32> = (0..parts.sets as u32).collect();
        if self.refines {
            for (&part, &community) in parts.set_of.iter().zip(&communities.set_of) {
                start[part as usize] = community;
            }
        }
        start
    }
}

/// Where the three steps run.
enum Execution<'a> {
    InJobs(&'a mut Run),
    /// On this thread, which is that of a task.
    InPlace,
}

impl Execution<'_> {
    fn move_nodes(&mut self, level: &Level, start: Vec<u32>, seed: u64) -> Result<Partition> {
        let community_of = match self {
            Self::InJobs(run) => rounds::move_in_rounds(run, level, start, LEAST_GAIN, seed)?,
            Self::InPlace => moving::move_in_turn(&level.load()?, start, seed),
        };
        Ok(Partition::from_labels(community_of))
    }

    fn divide(
        &mut self,
        division: Division,
        level: &Level,
        communities: &Partition,
    ) -> Result<Partition> {
        match self {
            Self::InJobs(run) => division.in_tasks(run, level, communities),
            Self::InPlace => Ok(division.in_place(&level.load()?, communities)),
        }
    }

    fn contract(&mut self, level: &Level, parts: &Partition) -> Result<Level> {
        match self {
            Self::InJobs(run) => contraction::in_tasks(run, level, parts),
            Self::InPlace => contraction::in_place(level, parts),
        }
    }
}

/// Climbs from a small level to the top, in one task.
#[derive(Serialize, Deserialize)]
pub struct FinishLevels {
    search: Search,
    level: Level,
}

impl MapJob for FinishLevels {
    const NAME: &str = "finish-levels";
    /// Each node's community to start from.
    type Split = Dataset<u32>;
    type Output = Dataset<Coarsening>;

    fn map(
        &self,
        start: Dataset<u32>,
        task: &mut Task,
        out: &mut Writer<Coarsening>,
    ) -> Result<()> {
        let start = start.to_vec()?;
        task.count_input(start.len() as u64);
        let tries = if self.level.size() <= TINY_LEVEL { TRIES_IF_TINY } else { 1 };
        let mut best = Vec::new();
        for attempt in 0..tries {
            let search = self.search.reseeded(attempt);
            let found = search.climb(Execution::InPlace, self.level.clone(), start.clone())?;
            if final_modularity(&found) > final_modularity(&best) {
                best = found;
            }
        }
        out.write_all(&best);
        Ok(())
    }
}

fn final_modularity(coarsenings: &[Coarsening]) -> Option<f64> {
    coarsenings.last().map(|last| last.modularity)
}
