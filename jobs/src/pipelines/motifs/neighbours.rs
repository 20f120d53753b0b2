//! A directed graph whose edges can be followed forwards, backwards or both ways.

use mr_graph::lists::ListArray;
use serde::{Deserialize, Serialize};

/// Which edges of a node are meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Direction {
    Out,
    In,
    Either,
}

impl Direction {
    /// Each at the position that `as usize` gives it.
    pub const ALL: [Self; 3] = [Self::Out, Self::In, Self::Either];

    /// The same edges, seen from their other end.
    pub fn reversed(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
            Self::Either => Self::Either,
        }
    }
}

/// Each node's sorted neighbours, in each [`Direction`].
pub struct Neighbours([ListArray; 3]);

impl Neighbours {
    pub fn new(outgoing: ListArray, incoming: ListArray, either: ListArray) -> Self {
        Self([outgoing, incoming, either])
    }

    /// From `(source, target)` pairs of nodes below `nodes`.
    pub fn from_edges(nodes: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let both_ways = edges.clone().flat_map(|(a, b)| [(a, b), (b, a)]);
        let outgoing = ListArray::from_pairs(nodes, edges.collect());
        let incoming = outgoing.transposed(nodes);
        Self::new(outgoing, incoming, ListArray::from_pairs(nodes, both_ways.collect()))
    }

    pub fn node_count(&self) -> usize {
        self.lists(Direction::Out).len()
    }

    #[inline]
    pub fn lists(&self, direction: Direction) -> &ListArray {
        &self.0[direction as usize]
    }

    #[inline]
    pub fn of(&self, node: u32, direction: Direction) -> &[u32] {
        self.lists(direction).of(node)
    }

    #[inline]
    pub fn degree(&self, node: u32, direction: Direction) -> usize {
        self.lists(direction).indices(node).len()
    }
}
