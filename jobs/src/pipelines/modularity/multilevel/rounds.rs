//! Local moving as jobs, in synchronous sub-rounds.
//!
//! In each sub-round, tasks choose moves for some of the nodes from one snapshot, so the choice
//! cannot depend on how the nodes are shared out. The driver makes the moves in node order, at a
//! constant cost for each.

use std::sync::Arc;

use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::moving::{Assignment, Move, best_move};
use crate::pipelines::modularity::level::{Level, Volume};
use crate::random::mix;
use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::even_ranges;

const SUB_ROUNDS: u32 = 8;
/// Which of 64 consecutive nodes share a sub-round. Nodes with close numbers are often neighbours,
/// and neighbours that move at once may undo each other's gain.
const TOGETHER: u64 = u64::MAX / ((1 << SUB_ROUNDS) - 1);
const MOST_ROUNDS: u64 = 32;

/// So many nodes are fetched from memory together.
const WARMED: usize = 16;

#[derive(Outputs)]
pub struct Proposals {
    pub moves: Dataset<Move>,
    pub woken: Dataset<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct ProposeMoves {
    level: Level,
    community_of: Dataset<u32>,
    volumes: Dataset<Volume>,
    /// How many list entries the tasks will visit, which is often a tiny part of the level.
    entries: u64,
}

impl MapJob for ProposeMoves {
    const NAME: &str = "propose-moves";
    type Split = Dataset<u32>;
    type Output = Proposals;

    fn map(
        &self,
        nodes: Dataset<u32>,
        task: &mut Task,
        out: &mut Writers<Proposals>,
    ) -> Result<()> {
        let (links, community_of, volumes) =
            (self.level.load()?, self.community_of.load()?, self.volumes.load()?);
        let (mut tally, mut woken) =
            (SparseAccumulator::default(), vec![0u64; links.nodes().div_ceil(64)]);
        let mut nodes = task.read(&nodes);
        while let Some(batch) = nodes.next_batch()? {
            for (&node, at) in batch.iter().zip(0usize..) {
                if at % WARMED == 0 {
                    links.warm(&batch[at..batch.len().min(at + WARMED)], &community_of);
                }
                let Some(found) = best_move(&links, &community_of, &volumes, node, &mut tally)
                else {
                    continue;
                };
                out.moves.write(&found);
                for &to in links.lists.of(node) {
                    woken[to as usize / 64] |=
                        u64::from(community_of[to as usize] != found.target) << (to % 64);
                }
            }
            task.check()?;
        }
        out.woken.write_all(&woken);
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        8 * self.entries
    }
}

/// Moves nodes between communities while a round raises modularity by more than `least_gain`.
/// Communities are numbered below the number of nodes.
pub fn improve(
    run: &mut Run,
    level: &Level,
    community_of: Vec<u32>,
    least_gain: f64,
    seed: u64,
) -> Result<Vec<u32>> {
    let links = level.load()?;
    let mut state = Assignment::new(&links, community_of);
    let mut awake = vec![u64::MAX; links.nodes() / 64];
    awake.extend((links.nodes() % 64 > 0).then(|| (1 << (links.nodes() % 64)) - 1));
    for round in 0..MOST_ROUNDS {
        let mut gain = 0.0;
        for sub_round in 0..SUB_ROUNDS {
            let nodes = take_turn(&mut awake, mix(seed, round), sub_round);
            if nodes.is_empty() {
                continue;
            }
            let mut work = vec![0];
            work.extend(nodes.iter().scan(0, |work, &node| {
                *work += 4 + links.lists.indices(node).len() as u64;
                Some(*work)
            }));
            let tasks = run.tasks_for(16 * work[nodes.len()]).min(2 * run.slots());
            let (shares, nodes) = (
                even_ranges(nodes.len() as u32, tasks, |at| work[at as usize]),
                Dataset::from(nodes),
            );
            let output = run.map(
                &ProposeMoves {
                    level: level.clone(),
                    community_of: state.community_of.clone().into(),
                    volumes: state.volumes.clone().into(),
                    entries: work[nodes.len()],
                },
                shares
                    .into_iter()
                    .map(|share| nodes.slice(share.start as usize..share.end as usize)),
            )?;
            for woken in output.woken.parts() {
                awake.iter_mut().zip(woken.to_vec()?).for_each(|(word, more)| *word |= more);
            }
            let wake = |node: u32| awake[node as usize / 64] |= 1 << (node % 64);
            gain += state.apply(&links, &output.moves.to_vec()?, wake);
        }
        if gain <= least_gain * links.scale.total {
            break;
        }
    }
    Ok(Arc::unwrap_or_clone(state.community_of))
}

/// Takes from `awake` the nodes whose turn it is.
fn take_turn(awake: &mut [u64], seed: u64, sub_round: u32) -> Vec<u32> {
    let mut nodes = Vec::new();
    for (word, number) in awake.iter_mut().zip(0u32..) {
        let turn = (mix(seed, number.into()) % 64) as u32 + sub_round;
        let mut chosen = *word & TOGETHER.rotate_left(turn);
        *word &= !chosen;
        while chosen != 0 {
            nodes.push(64 * number + chosen.trailing_zeros());
            chosen &= chosen - 1;
        }
    }
    nodes
}
