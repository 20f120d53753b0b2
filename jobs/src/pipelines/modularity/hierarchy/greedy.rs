//! Fast Greedy: the merges that lead from single nodes to whole components.
//!
//! **Method.** Always merge the two linked communities that gain most. Each community has a map from
//! its neighbours to the weight between them, and one heap holds the linked pairs by their gain.
//!
//! **Trick.** A merge lowers the gain of every pair that it touches, unless it adds to the pair's
//! weight. So only the pairs of the community with fewer neighbours are queued anew. The others stay
//! as upper bounds, to be checked when they come up. That is rare, but for a hub's many equal
//! leaves, which all come up after each merge.
//!
//! ```text
//! The path 0 - 1 - 2 - 3 has 3 edges, so a gain is weight − volume · volume / 6.
//!
//! pair   queued as   gain now
//! 0, 1   4/6         4/6        merged into 1
//! 2, 3   4/6         4/6        merged into 2
//! 1, 2   2/6         −3/6       queued again
//! 1, 2   −3/6        −3/6       merged
//! ```
//!
//! A. Clauset, M. E. J. Newman and C. Moore, "Finding community structure in very large networks",
//! 2004.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::HashMap;
use mr_graph::Graph;
use mr_graph::algorithms::weak_components;
use mr_graph::lists::ListDataset;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::tree::{Merge, TreeStep, interleave, ordered_bits};
use crate::pipelines::modularity::level::{Level, LevelView, NullModel, Volume};

/// The merges, from the first to the last.
pub fn merges(run: &mut Run, graph: &Graph, resolution: f64) -> Result<Vec<Merge>> {
    let components = weak_components(run, graph)?.members();
    let level = Level::of(run, graph, resolution)?;
    let splits = components.ranges(run.tasks_for(32 * level.size() as u64));
    let steps = run.map(&MergeGreedily { level, components: components.into() }, splits)?;
    Ok(interleave(&steps.to_vec()?))
}

/// Gives the steps of each component.
#[derive(Serialize, Deserialize)]
pub struct MergeGreedily {
    level: Level,
    components: ListDataset,
}

impl MapJob for MergeGreedily {
    const NAME: &str = "merge-greedily";
    /// Components.
    type Split = Range<u32>;
    type Output = Dataset<Vec<TreeStep>>;

    fn map(
        &self,
        split: Range<u32>,
        task: &mut Task,
        out: &mut Writer<Vec<TreeStep>>,
    ) -> Result<()> {
        let level = self.level.load()?;
        let components = self.components.load()?;
        let nodes: usize = split.clone().map(|component| components.of(component).len()).sum();
        let mut finished_nodes = 0;
        for component in split {
            let members = components.of(component);
            let mut communities = Communities::singletons(&level, members);
            let mut steps = Vec::new();
            while let Some((gain, a, b)) = communities.take_best_pair() {
                task.progress((finished_nodes + steps.len()) as f64, nodes as f64)?;
                let merge = (members[a as usize], members[b as usize]);
                steps.push(TreeStep { priority: gain, merge: Some(merge) });
                communities.merge(a, b);
            }
            finished_nodes += members.len();
            task.count_input(members.len() as u64);
            out.write(&steps);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        32 * input_bytes
    }
}

/// Two linked communities, as they were when queued. Of equal gains, the lowest numbers go first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedPair {
    /// No less than their gain is now, in [`ordered_bits`].
    bound: i64,
    pair: Reverse<(u32, u32)>,
    weight: u32,
}

/// The communities of one component. Each goes by the position of one of its members.
struct Communities {
    null_model: NullModel,
    volumes: Vec<Volume>,
    /// For each community, the weight to each of its neighbours.
    neighbours: Vec<HashMap<u32, u32>>,
    queue: BinaryHeap<QueuedPair>,
}

impl Communities {
    fn singletons(level: &LevelView, members: &[u32]) -> Self {
        let mut communities = Self {
            null_model: level.nodes.null_model,
            volumes: members.iter().map(|&node| level.nodes.volume(node)).collect(),
            neighbours: vec![HashMap::new(); members.len()],
            queue: BinaryHeap::new(),
        };
        let mut pairs = Vec::new();
        for (&node, a) in members.iter().zip(0u32..) {
            level.for_each_edge(node, |to, weight| {
                let b = members.partition_point(|&member| member < to) as u32;
                communities.neighbours[a as usize].insert(b, weight);
                if a < b {
                    pairs.push(communities.queued(a, b, weight));
                }
            });
        }
        communities.queue = pairs.into();
        communities
    }

    fn gain(&self, a: u32, b: u32, weight: u32) -> f64 {
        self.null_model.gain(weight, self.volumes[a as usize], self.volumes[b as usize])
    }

    fn queued(&self, a: u32, b: u32, weight: u32) -> QueuedPair {
        let bound = ordered_bits(self.gain(a, b, weight));
        QueuedPair { bound, pair: Reverse((a.min(b), a.max(b))), weight }
    }

    /// The highest gain and its two communities, while any are linked.
    fn take_best_pair(&mut self) -> Option<(f64, u32, u32)> {
        loop {
            let QueuedPair { bound, pair: Reverse((a, b)), weight } = self.queue.pop()?;
            // Either one of the two is gone, or the pair was queued anew with more weight.
            let is_stale = self.neighbours[a as usize].get(&b) != Some(&weight);
            if is_stale {
                continue;
            }
            let gain = self.gain(a, b, weight);
            if ordered_bits(gain) >= bound {
                return Some((gain, a, b));
            }
            self.queue.push(self.queued(a, b, weight));
        }
    }

    /// The one with more neighbours takes over those of the other.
    fn merge(&mut self, a: u32, b: u32) {
        let degree = |community: u32| self.neighbours[community as usize].len();
        let (small, large) = if degree(a) < degree(b) { (a, b) } else { (b, a) };
        self.volumes[large as usize] = self.volumes[a as usize] + self.volumes[b as usize];
        for (other, weight) in std::mem::take(&mut self.neighbours[small as usize]) {
            self.neighbours[other as usize].remove(&small);
            if other == large {
                continue;
            }
            let to_other = self.neighbours[large as usize].entry(other).or_insert(0);
            *to_other += weight;
            let sum = *to_other;
            self.neighbours[other as usize].insert(large, sum);
            self.queue.push(self.queued(large, other, sum));
        }
    }
}
