//! Divides a community that has come apart, by searching only near the damage.
//!
//! **Method.** Every piece has one of the nodes beside the damage. A *front* spreads from each of
//! those, breadth first within the community, and fronts that meet become one. A front with nowhere
//! to go has found a piece. Fronts take turns, so the search ends when one is left, and a large
//! piece is never searched to its end (S. Even and Y. Shiloach, "An on-line edge-deletion problem",
//! 1981).
//!
//! Dividing a community into its pieces never lowers modularity.

use std::collections::VecDeque;

use hashbrown::HashMap;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::Result;

use super::assignment::Assignment;
use crate::events::sorted::distinct;

#[derive(Default)]
struct Front {
    /// All nodes that it has reached.
    nodes: Vec<u32>,
    /// Those that it has not gone on from.
    queue: VecDeque<u32>,
}

impl Front {
    /// Both as one. The smaller is copied into the larger.
    fn merged(mut self, mut other: Self) -> Self {
        if self.nodes.len() < other.nodes.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.nodes.append(&mut other.nodes);
        self.queue.append(&mut other.queue);
        self
    }
}

/// Gives each piece of the community `label` but one a label of its own. Each piece has one of
/// `beside_damage`.
pub fn divide(assignment: &mut Assignment, label: u32, beside_damage: Vec<u32>) -> Result<()> {
    let starts = distinct(beside_damage);
    if starts.len() < 2 {
        return Ok(());
    }
    for piece in Search::from(&starts).loose_pieces(assignment, label)? {
        let own = assignment.new_label();
        for node in piece {
            assignment.move_node(node, own)?;
        }
    }
    Ok(())
}

/// Fronts are numbered from 1. Those that have met go by the lowest of their numbers.
struct Search {
    /// For each node that has been reached, the front that was first there.
    front_of: HashMap<u32, u32>,
    fronts: Vec<Front>,
    met: UnionFind,
    /// How many fronts still move.
    moving: usize,
}

impl Search {
    fn from(starts: &[u32]) -> Self {
        let front_at = |&node: &u32| Front { nodes: vec![node], queue: [node].into() };
        Self {
            front_of: starts.iter().copied().zip(1..).collect(),
            fronts: std::iter::once(Front::default()).chain(starts.iter().map(front_at)).collect(),
            met: UnionFind::new(starts.len() + 1),
            moving: starts.len(),
        }
    }

    fn loose_pieces(mut self, assignment: &mut Assignment, label: u32) -> Result<Vec<Vec<u32>>> {
        let mut pieces = Vec::new();
        let mut turns: VecDeque<u32> = (1..self.fronts.len() as u32).collect();
        while self.moving > 1
            && let Some(front) = turns.pop_front()
        {
            // One that has joined a lower one has nothing left.
            let Some(node) = self.fronts[front as usize].queue.pop_front() else { continue };
            let joined = self.advance(assignment, label, front, node)?;
            let Front { nodes, queue } = &mut self.fronts[joined as usize];
            if queue.is_empty() && self.moving > 1 {
                pieces.push(std::mem::take(nodes));
                self.moving -= 1;
            } else if joined == front {
                turns.push_back(front);
            }
        }
        Ok(pieces)
    }

    /// Takes a front on from one of its nodes. Returns the number that it has then.
    fn advance(
        &mut self,
        assignment: &mut Assignment,
        label: u32,
        mut front: u32,
        node: u32,
    ) -> Result<u32> {
        for &(to, _) in &assignment.arcs(node)?.neighbours {
            if let Some(&other) = self.front_of.get(&to) {
                front = self.join(front, other);
            } else if assignment.label(to)? == label {
                self.front_of.insert(to, front);
                self.fronts[front as usize].nodes.push(to);
                self.fronts[front as usize].queue.push_back(to);
            }
        }
        Ok(front)
    }

    fn join(&mut self, front: u32, other: u32) -> u32 {
        let other = self.met.find(other);
        if other == front {
            return front;
        }
        self.moving -= 1;
        let root = self.met.absorb(front, other);
        let first = std::mem::take(&mut self.fronts[front as usize]);
        let second = std::mem::take(&mut self.fronts[other as usize]);
        self.fronts[root as usize] = first.merged(second);
        root
    }
}
