//! Makes a level whose nodes are sets of the nodes below.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::pipelines::modularity::level::{Level, Links, Volume, plus};
use mr_graph::Partition;
use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{ListArray, ListDataset};

const FLUSH_AT: usize = 1 << 13;

/// Consecutive nodes of the new level.
#[derive(Default)]
struct Coarse {
    lengths: Vec<u32>,
    items: Vec<u32>,
    weights: Vec<u32>,
    volumes: Vec<Volume>,
    tally: SparseAccumulator<u32>,
}

impl Coarse {
    fn add(&mut self, links: &Links, members: &ListArray, set_of: &[u32], set: u32) {
        let nodes = members.of(set);
        let entries: usize = nodes.iter().map(|&node| links.lists.indices(node).len()).sum();
        self.tally.start(entries.min(members.len()));
        for &node in nodes {
            links.for_each(node, |to, weight| {
                if set_of[to as usize] != set {
                    self.tally.add(set_of[to as usize], weight);
                }
            });
        }
        self.lengths.push(self.tally.entries().len() as u32);
        self.items.extend(self.tally.entries().iter().map(|entry| entry.0));
        self.weights.extend(self.tally.entries().iter().map(|entry| entry.1));
        self.volumes
            .push(nodes.iter().map(|&node| links.volumes[node as usize]).fold((0, 0), plus));
    }
}

/// Contracts here and now.
pub fn in_place(level: &Level, sets: &Partition) -> Result<Level> {
    let (links, members, mut coarse) = (level.load()?, sets.members(), Coarse::default());
    (0..sets.sets as u32).for_each(|set| coarse.add(&links, &members, &sets.set_of, set));
    Ok(Level {
        lists: ListDataset::from_lengths(&coarse.lengths.into(), coarse.items.into())?,
        weights: Some(coarse.weights.into()),
        volumes: coarse.volumes.into(),
        scale: level.scale,
    })
}

/// Contracts in a job. Tasks gather by the new node, so there is nothing to shuffle.
pub fn in_tasks(run: &mut Run, level: &Level, sets: &Partition) -> Result<Level> {
    let members = sets.members();
    let shares = members.ranges(run.tasks_for(4 * level.size() as u64));
    let job = Contract {
        level: level.clone(),
        members: members.into(),
        set_of: sets.set_of.clone().into(),
    };
    let output = run.map(&job, shares)?;
    Ok(Level {
        lists: ListDataset::from_lengths(&output.lengths, output.items)?,
        weights: Some(output.weights),
        volumes: output.volumes,
        scale: level.scale,
    })
}

#[derive(Outputs)]
pub struct Contracted {
    pub lengths: Dataset<u32>,
    pub items: Dataset<u32>,
    pub weights: Dataset<u32>,
    pub volumes: Dataset<Volume>,
}

#[derive(Serialize, Deserialize)]
pub struct Contract {
    level: Level,
    members: ListDataset,
    set_of: Dataset<u32>,
}

impl MapJob for Contract {
    const NAME: &str = "contract";
    type Split = Range<u32>;
    type Output = Contracted;

    fn map(&self, sets: Range<u32>, task: &mut Task, out: &mut Writers<Contracted>) -> Result<()> {
        let (links, members, set_of) =
            (self.level.load()?, self.members.load()?, self.set_of.load()?);
        let mut coarse = Coarse::default();
        task.count_input(sets.len() as u64);
        for set in sets.clone() {
            coarse.add(&links, &members, &set_of, set);
            if coarse.items.len() > FLUSH_AT || set + 1 == sets.end {
                out.items.write_all(&coarse.items);
                out.weights.write_all(&coarse.weights);
                coarse.items.clear();
                coarse.weights.clear();
                task.check()?;
            }
        }
        out.lengths.write_all(&coarse.lengths);
        out.volumes.write_all(&coarse.volumes);
        Ok(())
    }
}
