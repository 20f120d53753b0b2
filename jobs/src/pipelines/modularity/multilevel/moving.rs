//! Moves single nodes to the community where they raise modularity most.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::pipelines::modularity::level::{Links, Volume, minus, plus};
use crate::random::shuffled;
use mr_graph::algorithms::SparseAccumulator;

/// As a target, a community of the node's own.
const ALONE: u32 = u32::MAX;
/// A gain below this share of its terms may be rounding, and moving for it might never end.
const NOISE: f64 = 1e-12;

#[derive(Clone, Copy, mr_mapreduce::Record)]
pub struct Move {
    pub node: u32,
    pub target: u32,
    /// The node's weight to the target, less that to its own community.
    pub links_gained: i64,
}

/// The best move for `node`, if there is one. Of equals, the one met first wins.
#[inline]
pub fn best_move(
    links: &Links,
    community_of: &[u32],
    volumes: &[Volume],
    node: u32,
    tally: &mut SparseAccumulator<u32>,
) -> Option<Move> {
    let (own, volume) = (community_of[node as usize], links.volumes[node as usize]);
    tally.start(links.lists.indices(node).len() + 1);
    tally.add(own, 0);
    let mut inside = 0;
    links.for_each(node, |to, weight| match community_of[to as usize] {
        community if community == own => inside += weight,
        community => tally.add(community, weight),
    });
    let staying =
        f64::from(inside) - links.scale.expected(volume, minus(volumes[own as usize], volume));
    let mut best = if staying < 0.0 { (0.0, ALONE, 0) } else { (staying, own, inside) };
    for &(community, weight) in &tally.entries()[1..] {
        let joining = f64::from(weight) - links.scale.expected(volume, volumes[community as usize]);
        if joining > best.0 {
            best = (joining, community, weight);
        }
    }
    let links_gained = i64::from(best.2) - i64::from(inside);
    (best.1 != own).then_some(Move { node, target: best.1, links_gained })
}

/// Who is where. The tables are shared with tasks between changes.
pub struct Assignment {
    pub community_of: Arc<Vec<u32>>,
    pub volumes: Arc<Vec<Volume>>,
    sizes: Vec<u32>,
    empty: Vec<u32>,
}

impl Assignment {
    /// Communities are numbered below the number of nodes.
    pub fn new(links: &Links, community_of: Vec<u32>) -> Self {
        let (mut volumes, mut sizes) = (vec![(0, 0); links.nodes()], vec![0; links.nodes()]);
        for (&community, &volume) in community_of.iter().zip(links.volumes.iter()) {
            volumes[community as usize] = plus(volumes[community as usize], volume);
            sizes[community as usize] += 1;
        }
        let empty =
            (0..sizes.len() as u32).filter(|&community| sizes[community as usize] == 0).collect();
        Self { community_of: community_of.into(), volumes: volumes.into(), sizes, empty }
    }

    /// Makes those of the moves that still gain when their turn comes, and tells `refused` of the
    /// others. Returns the gain, as a weight.
    pub fn apply(&mut self, links: &Links, moves: &[Move], mut refused: impl FnMut(u32)) -> f64 {
        let (community_of, volumes) =
            (Arc::make_mut(&mut self.community_of), Arc::make_mut(&mut self.volumes));
        let mut total = 0.0;
        for &Move { node, target, links_gained } in moves {
            let (own, volume) =
                (community_of[node as usize] as usize, links.volumes[node as usize]);
            let left = minus(volumes[own], volume);
            let joined = volumes.get(target as usize).copied().unwrap_or((0, 0));
            let [before, after] = [left, joined].map(|others| links.scale.expected(volume, others));
            let gain = links_gained as f64 + before - after;
            // Two lone nodes that chose each other must not swap.
            let is_deserted = self.sizes.get(target as usize) == Some(&0);
            if is_deserted
                || gain <= NOISE * (before + after)
                || target == ALONE && self.sizes[own] == 1
            {
                refused(node);
                continue;
            }
            let mut unused = std::iter::from_fn(|| self.empty.pop());
            let Some(target) = (target != ALONE).then_some(target).or_else(|| unused.next()) else {
                continue;
            };
            (volumes[own], volumes[target as usize]) = (left, plus(joined, volume));
            community_of[node as usize] = target;
            self.sizes[target as usize] += 1;
            self.sizes[own] -= 1;
            self.empty.extend((self.sizes[own] == 0).then_some(own as u32));
            total += gain;
        }
        total
    }
}

/// Moves nodes one at a time, until none gains.
pub fn move_in_turn(links: &Links, community_of: Vec<u32>, seed: u64) -> Vec<u32> {
    let (mut state, mut tally) =
        (Assignment::new(links, community_of), SparseAccumulator::default());
    let mut queue = VecDeque::from(shuffled(links.nodes(), seed));
    let mut is_queued = vec![true; links.nodes()];
    while let Some(node) = queue.pop_front() {
        is_queued[node as usize] = false;
        if let Some(found) = best_move(links, &state.community_of, &state.volumes, node, &mut tally)
            && state.apply(links, &[found], |_| {}) > 0.0
        {
            for &to in links.lists.of(node) {
                if state.community_of[to as usize] != found.target && !is_queued[to as usize] {
                    is_queued[to as usize] = true;
                    queue.push_back(to);
                }
            }
        }
    }
    Arc::unwrap_or_clone(state.community_of)
}
