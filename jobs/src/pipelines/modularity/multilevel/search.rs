//! The climb from level to level: move nodes, divide the communities, contract the parts.

use std::ops::ControlFlow::{self, Break, Continue};

use mr_graph::Partition;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::division::Division;
use super::{as_dataset, contraction, moving, rounds};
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
#[derive(Clone, Record, Serialize, Deserialize)]
pub struct Coarsening {
    /// For each node of the lower level, its node in the higher one.
    #[serde(with = "as_dataset")]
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
        let singletons = || Partition::singletons(graph.node_count());
        let first = Iterations { count: 0, coarsenings: Vec::new() };
        let last = run.in_rounds("iterations/1", first, |run, done| {
            let coarsest = partitions(std::mem::take(&mut done.coarsenings)).pop();
            let start = coarsest.map_or_else(singletons, |level| level.partition).set_of;
            let climb = Climb::new(self.reseeded(done.count.into()), graph.clone(), start);
            done.coarsenings = climb.in_jobs(run)?;
            done.count += 1;
            Ok(if done.count < self.iterations { Continue(()) } else { Break(()) })
        })?;
        let mut levels = partitions(last.coarsenings);
        if levels.is_empty() {
            levels
                .push(ScoredPartition { partition: singletons(), modularity: graph.modularity()? });
        }
        Ok(levels)
    }

    /// The coarsest of the [`levels`](Self::levels).
    pub fn communities(self, run: &mut Run, graph: &Level) -> Result<Partition> {
        let mut levels = self.levels(run, graph)?;
        Ok(levels.swap_remove(levels.len() - 1).partition)
    }

    /// Communities that are at least as good as those with the labels in `start`, by one iteration
    /// of Leiden. Louvain's own climb could never divide one. Each `turn` draws anew.
    pub fn improve(
        self,
        run: &mut Run,
        graph: &Level,
        start: Vec<u32>,
        turn: usize,
    ) -> Result<Partition> {
        let search = Self::leiden(1, self.seed).reseeded(u64::MAX - turn as u64);
        let start = Partition::from_labels(start).set_of;
        let coarsest = partitions(Climb::new(search, graph.clone(), start).in_jobs(run)?).pop();
        Ok(coarsest
            .map_or_else(|| Partition::singletons(graph.node_count()), |level| level.partition))
    }

    fn reseeded(self, number: u64) -> Self {
        Self { seed: mix(self.seed, number), ..self }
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

/// What one iteration leaves to the next.
#[derive(Serialize, Deserialize)]
struct Iterations {
    /// How many have run.
    count: u32,
    /// Of the last.
    coarsenings: Vec<Coarsening>,
}

/// What each of the `coarsenings` makes of the nodes below the first.
fn partitions(coarsenings: Vec<Coarsening>) -> Vec<ScoredPartition> {
    let mut levels: Vec<ScoredPartition> = Vec::new();
    for Coarsening { parent_of, modularity } in coarsenings {
        let mut partition = Partition::from_labels(parent_of);
        if let Some(below) = levels.last() {
            partition = below.partition.joined(&partition);
        }
        levels.push(ScoredPartition { partition, modularity });
    }
    levels
}

/// Coarsens a level until no two nodes join.
#[derive(Serialize, Deserialize)]
struct Climb {
    search: Search,
    level: Level,
    /// The community in which each of the level's nodes begins.
    #[serde(with = "as_dataset")]
    start: Vec<u32>,
    /// The way up to the level.
    coarsenings: Vec<Coarsening>,
}

impl Climb {
    fn new(search: Search, level: Level, start: Vec<u32>) -> Self {
        Self { search, level, start, coarsenings: Vec::new() }
    }

    fn in_jobs(self, run: &mut Run) -> Result<Vec<Coarsening>> {
        let climb_one = |run: &mut Run, climb: &mut Self| climb.one_level(Execution::InJobs(run));
        Ok(run.in_rounds("levels/1", self, climb_one)?.coarsenings)
    }

    fn in_place(mut self) -> Result<Vec<Coarsening>> {
        while self.one_level(Execution::InPlace)?.is_continue() {}
        Ok(self.coarsenings)
    }

    /// Breaks at the top.
    fn one_level(&mut self, mut execution: Execution) -> Result<ControlFlow<()>> {
        self.search = self.search.reseeded(0);
        let search = self.search;
        let start = std::mem::take(&mut self.start);
        if let Execution::InJobs(run) = &mut execution
            && self.level.size() <= SMALL_LEVEL
        {
            let rest =
                run.map(&FinishLevels { search, level: self.level.clone() }, [start.into()])?;
            self.coarsenings.extend(rest.to_vec()?);
            return Ok(Break(()));
        }
        let communities = execution.move_nodes(&self.level, start, search.seed)?;
        let parts = search.parts(&mut execution, &self.level, &communities)?;
        if parts.sets == self.level.node_count() {
            return Ok(Break(()));
        }
        self.start = search.next_start(&communities, &parts);
        self.level = execution.contract(&self.level, &parts)?;
        let modularity = self.level.modularity()?;
        self.coarsenings.push(Coarsening { parent_of: parts.set_of, modularity });
        Ok(Continue(()))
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
            Self::InPlace => division.in_place(level, communities),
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
            let found = Climb::new(search, self.level.clone(), start.clone()).in_place()?;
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
