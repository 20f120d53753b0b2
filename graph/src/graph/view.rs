//! A graph in memory.

use std::sync::Arc;

use crate::lists::{ListArray, ListBuilder};

/// A [`Graph`](crate::Graph) in memory. Clones share their data.
///
/// Methods panic if they are given a node or an edge index that is not there.
#[derive(Clone)]
pub struct GraphView {
    pub(super) lists: ListArray,
    pub(super) weights: Option<Arc<Vec<f64>>>,
    pub(super) directed: bool,
}

impl GraphView {
    /// Nodes are the numbers below this.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.lists.len()
    }

    /// Whether edges lead one way only.
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// If not, every edge weighs 1.
    #[inline]
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// The neighbour lists alone, which also know the [edge indices](crate::lists).
    #[inline(always)]
    pub fn lists(&self) -> &ListArray {
        &self.lists
    }

    /// A node's sorted neighbours. In a directed graph, those that its edges lead to.
    #[inline(always)]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        self.lists.of(node)
    }

    /// How many [`neighbours`](Self::neighbours) a node has.
    #[inline(always)]
    pub fn degree(&self, node: u32) -> usize {
        self.lists.indices(node).len()
    }

    /// A node's [`neighbours`](Self::neighbours), each with its edge's weight.
    #[inline(always)]
    pub fn weighted_neighbours(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        let edges = self.lists.indices(node);
        self.neighbours(node).iter().zip(edges).map(|(&to, edge)| (to, self.weight(edge)))
    }

    /// The weight of the edge at an [edge index](crate::lists).
    #[inline(always)]
    pub fn weight(&self, edge: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[edge])
    }

    /// The graph among `members`, which are sorted, with nodes numbered by their position there.
    #[must_use]
    pub fn induced(&self, members: &[u32]) -> Self {
        let mut lists = ListBuilder::default();
        let mut weights = Vec::new();
        for &member in members {
            for (to, weight) in self.weighted_neighbours(member) {
                let Ok(position) = members.binary_search(&to) else { continue };
                lists.push(position as u32);
                if self.is_weighted() {
                    weights.push(weight);
                }
            }
            lists.end_list();
        }
        self.with_edges(lists, weights)
    }

    /// The same graph with `order[n]` as its node `n`, and its weights in multiples of `unit`.
    /// `position_of` is the inverse of `order`.
    pub(crate) fn reordered(&self, order: &[u32], position_of: &[u32], unit: f64) -> Self {
        let mut lists = ListBuilder::default();
        let mut weights = Vec::new();
        let mut edges = Vec::new();
        let renumber = |(to, weight): (u32, f64)| (position_of[to as usize], weight / unit);
        for &node in order {
            edges.clear();
            edges.extend(self.weighted_neighbours(node).map(renumber));
            edges.sort_unstable_by_key(|&(to, _)| to);
            lists.extend(edges.iter().map(|&(to, _)| to));
            lists.end_list();
            if self.is_weighted() {
                weights.extend(edges.iter().map(|&(_, weight)| weight));
            }
        }
        self.with_edges(lists, weights)
    }

    fn with_edges(&self, lists: ListBuilder, weights: Vec<f64>) -> Self {
        Self {
            lists: lists.finish(),
            weights: self.is_weighted().then(|| weights.into()),
            directed: self.directed,
        }
    }
}
