//! A graph with its weights and direction.

use std::ops::Range;
use std::sync::Arc;

use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::weighing::gather_weights;
use super::{Csr, Direction, EdgeSource, Lists, gather_edges};

/// Each node's sorted neighbours. An undirected edge is listed at both ends, and a directed one at
/// its source.
#[derive(Clone, Serialize, Deserialize)]
pub struct Graph {
    pub lists: Lists,
    /// For each entry of the lists. `None` if all weigh 1.
    pub weights: Option<Dataset<f64>>,
    pub directed: bool,
}

/// A [`Graph`] in memory.
#[derive(Clone)]
pub struct Adjacency {
    pub lists: Csr,
    pub weights: Option<Arc<Vec<f64>>>,
    pub directed: bool,
}

impl Graph {
    pub fn nodes(&self) -> usize {
        self.lists.len()
    }

    pub fn load(&self) -> Result<Adjacency> {
        let weights = self.weights.as_ref().map(Dataset::load).transpose()?;
        Ok(Adjacency { lists: self.lists.load()?, weights, directed: self.directed })
    }

    /// Splits for a job that visits each node's list once.
    pub fn shares(&self, run: &Run) -> Result<Vec<Range<u32>>> {
        Ok(self
            .lists
            .load()?
            .shares(run.tasks_for(self.lists.items.bytes() + self.lists.offsets.bytes())))
    }

    pub fn without_weights(&self) -> Self {
        Self { weights: None, ..self.clone() }
    }

    /// With every edge turned round.
    pub fn reversed(&self, run: &mut Run) -> Result<Self> {
        self.regathered(run, Direction::Swapped, self.weights.is_some())
    }

    /// Without direction or weights.
    pub fn simple(&self, run: &mut Run) -> Result<Self> {
        self.without_weights().regathered(run, Direction::Both, false)
    }

    /// Without direction. The edges each way between two nodes add up, weighted or not.
    pub fn symmetric(&self, run: &mut Run) -> Result<Self> {
        self.regathered(run, Direction::Both, true)
    }

    fn regathered(&self, run: &mut Run, direction: Direction, weighs: bool) -> Result<Self> {
        if !self.directed {
            return Ok(self.clone());
        }
        let sources = EdgeSource::from_lists(run, &self.lists, &Dataset::default())?;
        let (nodes, directed) = (self.nodes(), direction != Direction::Both);
        if !weighs {
            let (lists, _) = gather_edges(run, sources, None, direction, nodes, |_| 1)?;
            return Ok(Self { lists, weights: None, directed });
        }
        let (weights, mut end) = (self.weights.clone().unwrap_or_default(), 0);
        let with_weights = |source: EdgeSource| {
            end += source.len();
            let weights = weights.slice(end - source.len()..end);
            (source, weights)
        };
        let sources = sources.into_iter().map(with_weights).collect();
        let (lists, weights, _) =
            gather_weights(run, sources, None, direction, true, &vec![1; nodes])?;
        Ok(Self { lists, weights: Some(weights), directed })
    }
}

impl From<Adjacency> for Graph {
    fn from(Adjacency { lists, weights, directed }: Adjacency) -> Self {
        Self { lists: lists.into(), weights: weights.map(Dataset::from), directed }
    }
}

impl Adjacency {
    pub fn nodes(&self) -> usize {
        self.lists.len()
    }

    /// The weight of the list entry at this position.
    #[inline(always)]
    pub fn weight(&self, entry: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[entry])
    }

    /// A node's neighbours, each with its edge's weight.
    #[inline(always)]
    pub fn arcs(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        let entries = self.lists.range(node);
        self.lists.items[entries.clone()].iter().zip(entries).map(|(&to, at)| (to, self.weight(at)))
    }

    /// Visits, in order, at least the node's arcs to the sorted `targets`. A hub's list is searched
    /// rather than scanned.
    #[inline(always)]
    pub fn for_each_arc_that_may_reach(
        &self,
        node: u32,
        targets: &[u32],
        mut visit: impl FnMut(u32, f64),
    ) {
        let (neighbours, first) = (self.lists.of(node), self.lists.range(node).start);
        if neighbours.len() < 16 * targets.len() {
            return self.arcs(node).for_each(|(to, weight)| visit(to, weight));
        }
        for at in targets.iter().filter_map(|target| neighbours.binary_search(target).ok()) {
            visit(neighbours[at], self.weight(first + at));
        }
    }

    /// The largest weight, or 1 if none is above 0. Weights divided by it cannot overflow a sum.
    pub fn heaviest(&self) -> f64 {
        let largest = self.weights.iter().flat_map(|all| all.iter()).copied().fold(0.0, f64::max);
        if largest > 0.0 { largest } else { 1.0 }
    }

    /// The weight that leaves and that enters each node, in multiples of `unit`.
    pub fn strengths(&self, unit: f64) -> Vec<(f64, f64)> {
        let leaving = |node: u32| match self.weights {
            None => self.lists.range(node).len() as f64 / unit,
            Some(_) => self.arcs(node).map(|(_, weight)| weight / unit).sum(),
        };
        let both = |out| (out, if self.directed { 0.0 } else { out });
        let mut strengths: Vec<_> = (0..self.nodes() as u32).map(leaving).map(both).collect();
        if self.directed {
            for (entry, &to) in self.lists.items.iter().enumerate() {
                strengths[to as usize].1 += self.weight(entry) / unit;
            }
        }
        strengths
    }

    /// The graph among `members`, which are sorted, with nodes numbered by their position there.
    pub fn induced(&self, members: &[u32]) -> Self {
        let (mut offsets, mut items, mut weights) = (vec![0], Vec::new(), Vec::new());
        for &member in members {
            for (to, weight) in self.arcs(member) {
                if let Ok(position) = members.binary_search(&to) {
                    items.push(position as u32);
                    weights.extend(self.weights.is_some().then_some(weight));
                }
            }
            offsets.push(items.len() as u32);
        }
        Self {
            lists: Csr { offsets: offsets.into(), items: items.into() },
            weights: self.weights.is_some().then(|| weights.into()),
            directed: self.directed,
        }
    }
}
