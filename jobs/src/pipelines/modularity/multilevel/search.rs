//! The climb from level to level: move nodes, divide the communities, contract the parts.

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::division::Division;
use super::{contraction, moving, rounds};
use crate::pipelines::modularity::level::Level;
use crate::random::mix;
use mr_graph::Partition;

/// A level of at most this size is not worth a job for each step.
const SMALL_LEVEL: usize = 1 << 17;
/// A large level is left once a round gains less modularity than this. The next does the rest.
const LEAST_GAIN: f64 = 1e-3;
/// On a graph this small one climb is a matter of luck, so the best of several counts.
const TRIED_SIZE: usize = 1 << 15;
const TRIES: u64 = 4;

/// Each node's node in the next level, and the modularity that this gives.
type Rung = (Vec<u32>, f64);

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

    /// Ever coarser partitions of the graph's nodes, each with its modularity. There is at least
    /// one, and every set in them is connected.
    pub fn levels(self, run: &mut Run, graph: &Level) -> Result<Vec<(Partition, f64)>> {
        let (alone, mut levels) =
            (Partition::singletons(graph.nodes()), Vec::<(Partition, f64)>::new());
        for iteration in 0..self.iterations {
            let start = levels.pop().map_or(alone.set_of.clone(), |(last, _)| last.set_of);
            levels.clear();
            for (set_of, modularity) in
                self.reseeded(iteration.into()).climb(Some(run), graph.clone(), start)?
            {
                let below = levels.last().map_or(&alone, |(partition, _)| partition);
                levels.push((below.joined(&Partition::from_labels(set_of)), modularity));
            }
        }
        if levels.is_empty() {
            levels.push((alone, graph.load()?.modularity()));
        }
        Ok(levels)
    }

    /// The coarsest of the [`levels`](Self::levels).
    pub fn communities(self, run: &mut Run, graph: &Level) -> Result<Partition> {
        let mut levels = self.levels(run, graph)?;
        Ok(levels.swap_remove(levels.len() - 1).0)
    }

    fn reseeded(self, number: u64) -> Self {
        Self { seed: mix(self.seed, number), ..self }
    }

    /// Works through jobs if it is given a run, and otherwise in place.
    fn climb(
        mut self,
        mut run: Option<&mut Run>,
        mut level: Level,
        mut start: Vec<u32>,
    ) -> Result<Vec<Rung>> {
        let mut rungs = Vec::new();
        loop {
            self = self.reseeded(0);
            let links = level.load()?;
            let communities = Partition::from_labels(match &mut run {
                Some(run) if level.size() <= SMALL_LEVEL => {
                    let output = run.map(&FinishLevels { search: self, level }, [start.into()])?;
                    rungs.extend(output.to_vec()?);
                    return Ok(rungs);
                }
                Some(run) => rounds::improve(run, &level, start, LEAST_GAIN, self.seed)?,
                None => moving::move_in_turn(&links, start, self.seed),
            });
            let mut divide = |division: Division| match &mut run {
                Some(run) => division.in_tasks(run, &level, &communities),
                None => Ok(division.in_place(&links, &communities)),
            };
            let shrinks = |parts: &Partition| parts.sets < links.nodes();
            let refined = self
                .refines
                .then(|| divide(Division::Refinement { seed: self.seed }))
                .transpose()?;
            let parts = match refined.filter(shrinks) {
                Some(parts) => parts,
                None => divide(Division::Components)?,
            };
            if !shrinks(&parts) {
                return Ok(rungs);
            }
            start = (0..parts.sets as u32).collect();
            if self.refines {
                let pairs = parts.set_of.iter().zip(&communities.set_of);
                pairs.for_each(|(&part, &community)| start[part as usize] = community);
            }
            drop(links);
            level = match &mut run {
                Some(run) => contraction::in_tasks(run, &level, &parts)?,
                None => contraction::in_place(&level, &parts)?,
            };
            rungs.push((parts.set_of, level.load()?.modularity()));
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
    type Output = Dataset<Rung>;

    fn map(&self, start: Dataset<u32>, task: &mut Task, out: &mut Writer<Rung>) -> Result<()> {
        let (start, mut best) = (start.to_vec()?, Vec::new());
        task.count_input(start.len() as u64);
        for attempt in 0..if self.level.size() <= TRIED_SIZE { TRIES } else { 1 } {
            let rungs =
                self.search.reseeded(attempt).climb(None, self.level.clone(), start.clone())?;
            let height = |rungs: &[Rung]| rungs.last().map(|rung| rung.1);
            if height(&rungs) > height(&best) {
                best = rungs;
            }
        }
        out.write_all(&best);
        Ok(())
    }
}
