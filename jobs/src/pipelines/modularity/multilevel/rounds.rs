//! Local moving as jobs, in synchronous sub-rounds.
//!
//! In each sub-round, tasks choose moves for some of the nodes from one snapshot, so the choice
//! cannot depend on how the nodes are shared out. The driver makes the moves in node order, at a
//! constant cost for each.
//!
//! Only *active* nodes are visited. All start so. A visit ends that, until the node's move is
//! refused or a neighbour wants to move to a community that the node is not in.

use std::ops::ControlFlow::{Break, Continue};

use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{BlockedLists, even_ranges};
use mr_mapreduce::job::{MapJob, Outputs, Writer, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::as_dataset;
use super::moving::{Assignment, Move, best_move};
use crate::pipelines::modularity::level::{Level, LevelView, Volume};
use crate::random::mix;

const MOST_ROUNDS: u64 = 32;
const SUB_ROUNDS: u32 = 8;
/// Every eighth bit: which of 64 consecutive nodes share a sub-round. Nodes with close numbers are
/// often neighbours, and neighbours that move at once may undo each other's gain.
const SUB_ROUND_MASK: u64 = u64::MAX / ((1 << SUB_ROUNDS) - 1);
/// So many nodes are fetched from memory together.
const PREFETCHED: usize = 16;
/// What a visit to a node costs beside its edges, in list entries.
const COST_OF_VISIT: u64 = 4;

/// Moves nodes between communities while a round raises modularity by more than `least_gain`.
/// Communities are numbered below the number of nodes.
pub fn move_in_rounds(
    run: &mut Run,
    level: &Level,
    community_of: Vec<u32>,
    least_gain: f64,
    seed: u64,
) -> Result<Vec<u32>> {
    let first = Moving {
        assignment: Assignment::new(&level.load_nodes()?, community_of),
        active: ActiveNodes::all(level.node_count()),
        rounds: 0,
    };
    let moved = run.in_rounds("local-moving/1", first, |run, moving| {
        let gain = moving.run_round(run, level, seed)?;
        let has_settled = gain <= least_gain * level.null_model.total_weight;
        Ok(if has_settled || moving.rounds == MOST_ROUNDS { Break(()) } else { Continue(()) })
    })?;
    Ok(moved.assignment.into_communities())
}

/// What one round leaves to the next.
#[derive(Serialize, Deserialize)]
struct Moving {
    assignment: Assignment,
    active: ActiveNodes,
    /// How many have run.
    rounds: u64,
}

impl Moving {
    /// Returns the round's gain.
    fn run_round(&mut self, run: &mut Run, level: &Level, seed: u64) -> Result<f64> {
        let Self { assignment, active, rounds } = self;
        let level_nodes = level.load_nodes()?;
        let mut gain = 0.0;
        for sub_round in 0..SUB_ROUNDS {
            let nodes = active.take(mix(seed, *rounds), sub_round);
            if nodes.is_empty() {
                continue;
            }
            let proposals = propose(run, level, assignment, nodes)?;
            for of_task in proposals.activated.parts() {
                active.insert_all(&of_task.to_vec()?);
            }
            let moves = proposals.moves.to_vec()?;
            gain += assignment.apply(&level_nodes, &moves, |refused| active.insert(refused));
        }
        *rounds += 1;
        Ok(gain)
    }
}

/// Runs one sub-round's job, with the nodes divided so that tasks visit about as many edges.
fn propose(
    run: &mut Run,
    level: &Level,
    assignment: &Assignment,
    nodes: Vec<u32>,
) -> Result<Proposals> {
    let offsets = level.lists.offsets()?;
    let mut cost = 0;
    let mut cost_before = Vec::with_capacity(nodes.len() + 1);
    cost_before.push(cost);
    for &node in &nodes {
        cost += COST_OF_VISIT + offsets.length(node) as u64;
        cost_before.push(cost);
    }
    let tasks = run.tasks_for(16 * cost).min(2 * run.slots());
    let ranges = even_ranges(nodes.len() as u32, tasks, |position| cost_before[position as usize]);
    let nodes = Dataset::from(nodes);
    let splits = ranges.iter().map(|range| nodes.slice(range.start as usize..range.end as usize));
    let job = ProposeMoves {
        level: level.clone(),
        lists: level.blocked(run),
        community_of: assignment.community_of.clone().into(),
        volumes: assignment.volumes.clone().into(),
        entries: cost,
    };
    run.map(&job, splits)
}

/// A bit for each node.
#[derive(Serialize, Deserialize)]
struct ActiveNodes {
    #[serde(with = "as_dataset")]
    words: Vec<u64>,
}

impl ActiveNodes {
    fn none(nodes: usize) -> Self {
        Self { words: vec![0; nodes.div_ceil(64)] }
    }

    fn all(nodes: usize) -> Self {
        let mut words = vec![u64::MAX; nodes / 64];
        let rest = nodes % 64;
        if rest > 0 {
            words.push((1 << rest) - 1);
        }
        Self { words }
    }

    fn insert(&mut self, node: u32) {
        self.insert_if(node, true);
    }

    /// Has no branch, since the processor could not predict it.
    #[inline(always)]
    fn insert_if(&mut self, node: u32, condition: bool) {
        self.words[node as usize / 64] |= u64::from(condition) << (node % 64);
    }

    fn insert_all(&mut self, words: &[u64]) {
        for (word, more) in self.words.iter_mut().zip(words) {
            *word |= more;
        }
    }

    /// Takes out the nodes of one sub-round. `seed` shifts the sub-rounds within each word.
    fn take(&mut self, seed: u64, sub_round: u32) -> Vec<u32> {
        let mut nodes = Vec::new();
        for (word, number) in self.words.iter_mut().zip(0u32..) {
            let shift = (mix(seed, number.into()) % 64) as u32 + sub_round;
            let mut chosen = *word & SUB_ROUND_MASK.rotate_left(shift);
            *word &= !chosen;
            while chosen != 0 {
                nodes.push(64 * number + chosen.trailing_zeros());
                chosen &= chosen - 1;
            }
        }
        nodes
    }
}

/// Finds the best move of each of some nodes.
#[derive(Serialize, Deserialize)]
pub struct ProposeMoves {
    level: Level,
    /// The level's.
    lists: BlockedLists,
    community_of: Dataset<u32>,
    /// Of the communities.
    volumes: Dataset<Volume>,
    /// How many list entries the tasks will visit, which is often a tiny part of the level.
    entries: u64,
}

#[derive(Outputs)]
pub struct Proposals {
    moves: Dataset<Move>,
    /// From each task, the words of the [`ActiveNodes`] that its moves call for.
    activated: Dataset<u64>,
}

impl MapJob for ProposeMoves {
    const NAME: &str = "propose-moves";
    /// Nodes, in rising order.
    type Split = Dataset<u32>;
    type Output = Proposals;

    fn map(
        &self,
        nodes: Dataset<u32>,
        task: &mut Task,
        out: &mut Writers<Proposals>,
    ) -> Result<()> {
        let mut lists = self.lists.reader()?;
        let level_nodes = self.level.load_nodes()?;
        let mut proposer = Proposer {
            community_of: &self.community_of.load()?,
            volumes: &self.volumes.load()?,
            weight_to: SparseAccumulator::default(),
            activated: ActiveNodes::none(level_nodes.count()),
        };
        let mut nodes = task.read(&nodes);
        while let Some(mut batch) = nodes.next_batch()? {
            while let Some(&first) = batch.first() {
                let block = lists.block_at(first)?.clone();
                let (in_block, rest) = batch.split_at(block.span_among(batch).end);
                let level = LevelView { lists: block, nodes: level_nodes.clone() };
                proposer.visit(&level, in_block, &mut out.moves);
                batch = rest;
            }
            task.check()?;
        }
        out.activated.write_all(&proposer.activated.words);
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        8 * self.entries
    }
}

/// The state of one task.
struct Proposer<'a> {
    community_of: &'a [u32],
    /// Of the communities.
    volumes: &'a [Volume],
    weight_to: SparseAccumulator<u32>,
    activated: ActiveNodes,
}

impl Proposer<'_> {
    /// Writes the moves of some `nodes`, whose lists `level` has.
    fn visit(&mut self, level: &LevelView, nodes: &[u32], moves: &mut Writer<Move>) {
        let Self { community_of, volumes, .. } = *self;
        for chunk in nodes.chunks(PREFETCHED) {
            level.prefetch(chunk, community_of);
            for &node in chunk {
                let found = best_move(level, community_of, volumes, node, &mut self.weight_to);
                let Some(found) = found else { continue };
                moves.write(&found);
                for &to in level.lists.of(node) {
                    self.activated.insert_if(to, community_of[to as usize] != found.target);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_takes_each_active_node_once() {
        for count in [0, 1, 64, 150] {
            let mut active = ActiveNodes::all(count);
            let mut taken: Vec<u32> =
                (0..SUB_ROUNDS).flat_map(|sub_round| active.take(7, sub_round)).collect();
            taken.sort_unstable();
            assert_eq!(taken, Vec::from_iter(0..count as u32));
            assert!(active.words.iter().all(|&word| word == 0));
        }
    }
}
