//! Local moving: gives each node a community, such that moving single nodes gains little more.
//!
//! **Method.** A node adds up its weight to each neighbouring community, and goes where that most
//! exceeds what chance would give. A queue holds the nodes to visit, and after a move only the
//! neighbours that are elsewhere join it again. This is the fast local moving of Traag, Waltman and
//! van Eck (2019).
//!
//! **Trick.** Choosing a move walks the node's edges, but making it does not. So many moves can be
//! chosen at once from one snapshot, and each checked in constant time against the volumes as they
//! are when its turn comes.
//!
//! ```text
//! A node of volume 4, in a graph of 20 edges. A gain is weight − 4 · volume / 40.
//!
//! community   weight to it   volume without the node   gain
//! its own     1              5                         0.5
//! A           2              18                        0.2
//! B           1              3                         0.7    the move
//! none        0              0                         0
//! ```

use std::collections::VecDeque;
use std::sync::Arc;

use mr_graph::algorithms::SparseAccumulator;
use mr_mapreduce::Record;
use serde::{Deserialize, Serialize};

use super::as_dataset;
use crate::pipelines::modularity::level::{LevelNodes, LevelView, Volume};
use crate::random::shuffled;

/// As a target, a community of the node's own.
const ALONE: u32 = u32::MAX;
/// A gain below this share of its terms may be rounding, and moving for it might never end.
const NOISE: f64 = 1e-12;

/// A node's wish to be in another community.
#[derive(Clone, Copy, Record)]
pub struct Move {
    pub node: u32,
    /// A community, or [`ALONE`].
    pub target: u32,
    /// The node's weight to the target, less that to its own community.
    weight_gained: i64,
}

/// Somewhere that a node could be, with its weight to that community and its gain there.
struct Choice {
    community: u32,
    weight: u32,
    gain: f64,
}

/// The best move for `node`, if there is one. Of equals, the one met first wins.
///
/// `volumes` are those of the communities. `weight_to` is scratch space.
#[inline]
pub fn best_move(
    level: &LevelView,
    community_of: &[u32],
    volumes: &[Volume],
    node: u32,
    weight_to: &mut SparseAccumulator<u32>,
) -> Option<Move> {
    let own = community_of[node as usize];
    let volume = level.nodes.volume(node);
    let null_model = level.nodes.null_model;

    weight_to.start(level.degree(node) + 1);
    // Most edges stay inside, and a plain sum of those is quicker than the table.
    let mut inside = 0;
    level.for_each_edge(node, |to, weight| {
        let community = community_of[to as usize];
        if community == own {
            inside += weight;
        } else {
            weight_to.add(community, weight);
        }
    });

    let staying = null_model.gain(inside, volume, volumes[own as usize] - volume);
    let mut best = if staying < 0.0 {
        Choice { community: ALONE, weight: 0, gain: 0.0 }
    } else {
        Choice { community: own, weight: inside, gain: staying }
    };
    for &(community, weight) in weight_to.entries() {
        let gain = null_model.gain(weight, volume, volumes[community as usize]);
        if gain > best.gain {
            best = Choice { community, weight, gain };
        }
    }
    let weight_gained = i64::from(best.weight) - i64::from(inside);
    (best.community != own).then_some(Move { node, target: best.community, weight_gained })
}

/// Each node's community, and each community's totals. Tasks share the tables between changes.
#[derive(Serialize, Deserialize)]
pub struct Assignment {
    #[serde(with = "as_dataset")]
    pub community_of: Arc<Vec<u32>>,
    #[serde(with = "as_dataset")]
    pub volumes: Arc<Vec<Volume>>,
    #[serde(with = "as_dataset")]
    sizes: Vec<u32>,
    /// Communities without members, for nodes that go [`ALONE`].
    #[serde(with = "as_dataset")]
    empty: Vec<u32>,
}

impl Assignment {
    /// Communities are numbered below the number of nodes.
    pub fn new(level: &LevelNodes, community_of: Vec<u32>) -> Self {
        let mut volumes = vec![Volume::default(); level.count()];
        let mut sizes = vec![0; level.count()];
        for (&community, &volume) in community_of.iter().zip(level.volumes.iter()) {
            volumes[community as usize] += volume;
            sizes[community as usize] += 1;
        }
        let empty =
            (0..sizes.len() as u32).filter(|&community| sizes[community as usize] == 0).collect();
        Self { community_of: community_of.into(), volumes: volumes.into(), sizes, empty }
    }

    /// Makes those of the moves that still gain when their turn comes, and tells `refused` the nodes
    /// of the others. Returns the total gain.
    pub fn apply(
        &mut self,
        level: &LevelNodes,
        moves: &[Move],
        mut refused: impl FnMut(u32),
    ) -> f64 {
        let community_of = Arc::make_mut(&mut self.community_of);
        let volumes = Arc::make_mut(&mut self.volumes);
        let mut total_gain = 0.0;
        for &Move { node, target, weight_gained } in moves {
            let own = community_of[node as usize] as usize;
            let volume = level.volume(node);
            let left_behind = volumes[own] - volume;
            let joined = if target == ALONE { Volume::default() } else { volumes[target as usize] };
            let expected_before = level.null_model.expected(volume, left_behind);
            let expected_after = level.null_model.expected(volume, joined);
            let gain = weight_gained as f64 + expected_before - expected_after;

            // Either way the node would end up alone. So two lone nodes that chose each other do
            // not swap.
            let is_futile = match target {
                ALONE => self.sizes[own] == 1,
                target => self.sizes[target as usize] == 0,
            };
            if is_futile || gain <= NOISE * (expected_before + expected_after) {
                refused(node);
                continue;
            }
            let target = if target == ALONE { self.empty.pop() } else { Some(target) };
            let Some(target) = target else { continue };

            community_of[node as usize] = target;
            volumes[own] = left_behind;
            volumes[target as usize] = joined + volume;
            self.sizes[target as usize] += 1;
            self.sizes[own] -= 1;
            if self.sizes[own] == 0 {
                self.empty.push(own as u32);
            }
            total_gain += gain;
        }
        total_gain
    }

    pub fn into_communities(self) -> Vec<u32> {
        Arc::unwrap_or_clone(self.community_of)
    }
}

/// Moves nodes one at a time, from a random order, until the queue is empty.
pub fn move_in_turn(level: &LevelView, community_of: Vec<u32>, seed: u64) -> Vec<u32> {
    let mut assignment = Assignment::new(&level.nodes, community_of);
    let mut weight_to = SparseAccumulator::default();
    let mut queue = VecDeque::from(shuffled(level.nodes.count(), seed));
    let mut is_queued = vec![true; level.nodes.count()];
    while let Some(node) = queue.pop_front() {
        is_queued[node as usize] = false;
        let Assignment { community_of, volumes, .. } = &assignment;
        let Some(found) = best_move(level, community_of, volumes, node, &mut weight_to) else {
            continue;
        };
        let gain = assignment.apply(&level.nodes, &[found], |_| {});
        if gain > 0.0 {
            for &to in level.lists.of(node) {
                if assignment.community_of[to as usize] != found.target && !is_queued[to as usize] {
                    is_queued[to as usize] = true;
                    queue.push_back(to);
                }
            }
        }
    }
    assignment.into_communities()
}
