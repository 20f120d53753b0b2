//! Contraction: the level whose nodes are sets of the nodes below.
//!
//! **Method.** A set's list is the sum of its members' lists, with each neighbour replaced by its
//! set, and its volume is the sum of theirs (Blondel et al., 2008). Edges inside a set are dropped:
//! they move with it, so they change no gain.
//!
//! **Trick.** A task gathers all the edges of each of its sets, rather than sending each edge to its
//! set. So a level in memory needs no shuffle, and the tasks' outputs, end to end, are the new level.
//!
//! ```text
//! 0 - 2 - 3       sets      A = 0 1      B = 2        C = 3
//!  \ /            lists     B (2)        A (2), C (1) B (1)
//!   1             volumes   4            3            1
//! ```

use std::ops::Range;

use mr_graph::Partition;
use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{ArrangedLists, ArrangedReader, ListArray, ListDataset};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::pipelines::modularity::level::{Level, LevelNodes, Volume};

/// A task writes its list entries once it holds more than this.
const FLUSH_AT: usize = 1 << 13;

/// Contracts on this thread.
pub fn in_place(level: &Level, sets: &Partition) -> Result<Level> {
    let members = sets.members();
    let mut builder = LevelBuilder::new(level, &ArrangedLists::as_they_are(&level.in_blocks(1)))?;
    for set in 0..sets.sets as u32 {
        builder.add(&members, &sets.set_of, set)?;
    }
    let contracted = Contracted {
        degrees: builder.degrees.into(),
        neighbours: builder.neighbours.into(),
        weights: builder.weights.into(),
        volumes: builder.volumes.into(),
    };
    contracted.into_level_above(level)
}

/// Contracts in a job.
pub fn in_tasks(run: &mut Run, level: &Level, sets: &Partition) -> Result<Level> {
    let members = sets.members();
    let splits = members.ranges(run.tasks_for(4 * level.size() as u64));
    let lists = ArrangedLists::new(run, &level.blocked(run), || members.items().collect())?;
    let job = Contract {
        level: level.clone(),
        lists,
        members: members.into(),
        set_of: sets.set_of.clone().into(),
    };
    run.map(&job, splits)?.into_level_above(level)
}

/// The new level's nodes, in order.
#[derive(Outputs)]
pub struct Contracted {
    degrees: Dataset<u32>,
    /// Their lists, end to end.
    neighbours: Dataset<u32>,
    weights: Dataset<u32>,
    volumes: Dataset<Volume>,
}

impl Contracted {
    fn into_level_above(self, below: &Level) -> Result<Level> {
        Ok(Level {
            lists: ListDataset::from_lengths(&self.degrees, self.neighbours)?,
            weights: Some(self.weights),
            volumes: self.volumes,
            null_model: below.null_model,
        })
    }
}

/// Consecutive nodes of the new level, laid out as in [`Contracted`].
struct LevelBuilder {
    below: LevelNodes,
    /// Of the level below, set by set.
    lists: ArrangedReader<u32>,
    degrees: Vec<u32>,
    neighbours: Vec<u32>,
    weights: Vec<u32>,
    volumes: Vec<Volume>,
    weight_to: SparseAccumulator<u32>,
}

impl LevelBuilder {
    fn new(below: &Level, lists: &ArrangedLists<u32>) -> Result<Self> {
        Ok(Self {
            below: below.load_nodes()?,
            lists: lists.reader()?,
            degrees: Vec::new(),
            neighbours: Vec::new(),
            weights: Vec::new(),
            volumes: Vec::new(),
            weight_to: SparseAccumulator::default(),
        })
    }

    /// Adds the node that `set` becomes.
    fn add(&mut self, members: &ListArray, set_of: &[u32], set: u32) -> Result<()> {
        let turns = || members.indices(set).zip(members.of(set));
        let entries: usize = turns().map(|(turn, &node)| self.lists.length(turn, node)).sum();
        self.weight_to.start(entries.min(members.len()));
        let mut volume = Volume::default();
        for (turn, &node) in turns() {
            volume += self.below.volume(node);
            self.lists.read(turn, node)?.for_each(1, |to, weight| {
                let other = set_of[to as usize];
                if other != set {
                    self.weight_to.add(other, weight);
                }
            });
        }
        let edges = self.weight_to.entries();
        self.degrees.push(edges.len() as u32);
        self.neighbours.extend(edges.iter().map(|&(other, _)| other));
        self.weights.extend(edges.iter().map(|&(_, weight)| weight));
        self.volumes.push(volume);
        Ok(())
    }
}

/// Makes a node of each set.
#[derive(Serialize, Deserialize)]
pub struct Contract {
    level: Level,
    /// The level's, in the order of `members`.
    lists: ArrangedLists<u32>,
    members: ListDataset,
    set_of: Dataset<u32>,
}

impl MapJob for Contract {
    const NAME: &str = "contract";
    /// Sets.
    type Split = Range<u32>;
    type Output = Contracted;

    fn map(&self, sets: Range<u32>, task: &mut Task, out: &mut Writers<Contracted>) -> Result<()> {
        let members = self.members.load()?;
        let set_of = self.set_of.load()?;
        let mut builder = LevelBuilder::new(&self.level, &self.lists)?;
        task.count_input(sets.len() as u64);
        for set in sets.clone() {
            builder.add(&members, &set_of, set)?;
            let is_last = set + 1 == sets.end;
            if builder.neighbours.len() > FLUSH_AT || is_last {
                out.neighbours.write_all(&builder.neighbours);
                out.weights.write_all(&builder.weights);
                builder.neighbours.clear();
                builder.weights.clear();
                task.check()?;
            }
        }
        out.degrees.write_all(&builder.degrees);
        out.volumes.write_all(&builder.volumes);
        Ok(())
    }
}
