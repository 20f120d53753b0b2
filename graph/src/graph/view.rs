//! A graph in memory.

use std::sync::Arc;

use crate::lists::{ListArray, ListBuilder};

/// A list is searched for each target, and not scanned, if it is this many times as long as they.
const SEARCHED_FROM: usize = 16;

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

    /// Visits, in order, the node's weighted neighbours that are among the sorted `targets`, and
    /// perhaps others. A hub's list is searched rather than scanned.
    #[inline(always)]
    pub fn for_each_neighbour_possibly_in(
        &self,
        node: u32,
        targets: &[u32],
        mut visit: impl FnMut(u32, f64),
    ) {
        let neighbours = self.neighbours(node);
        if neighbours.len() < SEARCHED_FROM * targets.len() {
            return self.weighted_neighbours(node).for_each(|(to, weight)| visit(to, weight));
        }
        let first_edge = self.lists.items_before(node);
        for target in targets {
            if let Ok(position) = neighbours.binary_search(target) {
                visit(neighbours[position], self.weight(first_edge + position));
            }
        }
    }

    /// The largest weight, or 1 if none is above 0. Weights divided by it cannot overflow a sum.
    pub fn heaviest(&self) -> f64 {
        let weights = self.weights.iter().flat_map(|weights| weights.iter());
        let largest = weights.copied().fold(0.0, f64::max);
        if largest > 0.0 { largest } else { 1.0 }
    }

    /// For each node, the weight that leaves it and that enters it, in multiples of `unit`.
    pub fn strengths(&self, unit: f64) -> Vec<(f64, f64)> {
        let leaving = |node: u32| match self.weights {
            None => self.degree(node) as f64 / unit,
            Some(_) => self.weighted_neighbours(node).map(|(_, weight)| weight / unit).sum(),
        };
        let leaving = (0..self.node_count() as u32).map(leaving);
        if !self.directed {
            return leaving.map(|strength| (strength, strength)).collect();
        }
        let mut strengths: Vec<_> = leaving.map(|strength| (strength, 0.0)).collect();
        for (edge, to) in self.lists.items().enumerate() {
            strengths[to as usize].1 += self.weight(edge) / unit;
        }
        strengths
    }

    /// The same edges, with each weight replaced. A graph without weights stays as it is.
    #[must_use]
    pub fn map_weights(&self, replace: impl FnMut(f64) -> f64) -> Self {
        let replace_all = |old: &Arc<Vec<f64>>| old.iter().copied().map(replace).collect();
        Self { weights: self.weights.as_ref().map(replace_all).map(Arc::new), ..self.clone() }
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
