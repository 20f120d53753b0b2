//! A graph as datasets, and the jobs that change its direction.

use std::ops::Range;

use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::view::GraphView;
use crate::lists::{
    EdgeSplit, ListDataset, ListedAt, Repeats, WeightedSplit, gather_weighted_edges,
};

/// Each node's sorted neighbours, as side data for a job. Clones share their data.
///
/// An undirected edge is listed at both ends, unless the graph was loaded with
/// [`KeptAndListedOnce`](crate::Direction::KeptAndListedOnce). A directed one is listed at its
/// source. There are no loops and no repeated edges.
#[derive(Clone, Serialize, Deserialize)]
pub struct Graph {
    lists: ListDataset,
    /// `None` if all weigh 1.
    weights: Option<Dataset<f64>>,
    directed: bool,
}

impl Graph {
    /// Without weights, from each node's sorted neighbours.
    pub fn undirected(lists: ListDataset) -> Self {
        Self { lists, weights: None, directed: false }
    }

    /// Without weights, from the sorted targets of each node's edges.
    pub fn directed(lists: ListDataset) -> Self {
        Self { lists, weights: None, directed: true }
    }

    pub(crate) fn new(lists: ListDataset, weights: Option<Dataset<f64>>, directed: bool) -> Self {
        Self { lists, weights, directed }
    }

    /// The same edges, with a weight for each [edge index](crate::lists).
    #[must_use]
    pub fn with_weights(&self, weights: Dataset<f64>) -> Self {
        Self { weights: Some(weights), ..self.clone() }
    }

    /// The same edges, each of weight 1.
    #[must_use]
    pub fn without_weights(&self) -> Self {
        Self { weights: None, ..self.clone() }
    }

    /// Nodes are the numbers below this.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.lists.len()
    }

    /// Whether edges lead one way only.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// If not, every edge weighs 1.
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// The neighbour lists alone.
    pub fn lists(&self) -> &ListDataset {
        &self.lists
    }

    /// The weights, by [edge index](crate::lists).
    pub fn weights(&self) -> Option<&Dataset<f64>> {
        self.weights.as_ref()
    }

    /// Splits for a job that visits each node's neighbours once: ranges of nodes, in order, with
    /// about as many edges in each.
    pub fn node_ranges(&self, run: &Run) -> Result<Vec<Range<u32>>> {
        let tasks = run.tasks_for(self.lists.bytes());
        Ok(self.lists.offsets()?.ranges(tasks))
    }

    /// Brings the graph into memory. The tasks of one process share one copy.
    pub fn load(&self) -> Result<GraphView> {
        let weights = self.weights.as_ref().map(Dataset::load).transpose()?;
        Ok(GraphView { lists: self.lists.load()?, weights, directed: self.directed })
    }

    /// With every edge turned round. It runs a job if the graph is directed.
    pub fn reversed(&self, run: &mut Run) -> Result<Self> {
        if self.is_weighted() {
            self.relisted_with_weights(run, ListedAt::Second)
        } else {
            self.relisted(run, ListedAt::Second)
        }
    }

    /// Without direction or weights. It runs a job if the graph is directed.
    pub fn simple(&self, run: &mut Run) -> Result<Self> {
        self.without_weights().relisted(run, ListedAt::BothEnds)
    }

    /// Without direction. The edges each way between two nodes add up, weighted or not. It runs a
    /// job if the graph is directed.
    pub fn symmetric(&self, run: &mut Run) -> Result<Self> {
        self.relisted_with_weights(run, ListedAt::BothEnds)
    }

    fn relisted(&self, run: &mut Run, listed_at: ListedAt) -> Result<Self> {
        if !self.directed {
            return Ok(self.clone());
        }
        let splits = EdgeSplit::of_lists(run, &self.lists)?;
        let lists = ListDataset::gather(run, splits, None, listed_at, self.node_count())?;
        Ok(Self::new(lists, None, listed_at != ListedAt::BothEnds))
    }

    fn relisted_with_weights(&self, run: &mut Run, listed_at: ListedAt) -> Result<Self> {
        if !self.directed {
            return Ok(self.clone());
        }
        let splits = self.weighted_splits(run)?;
        let expected_lens = vec![1; self.node_count()];
        let gathered =
            gather_weighted_edges(run, splits, None, listed_at, Repeats::Sum, &expected_lens)?;
        Ok(Self::new(gathered.lists, gathered.weights, listed_at != ListedAt::BothEnds))
    }

    fn weighted_splits(&self, run: &Run) -> Result<Vec<WeightedSplit>> {
        let weights = self.weights.clone().unwrap_or_default();
        let mut splits = Vec::new();
        let mut start = 0;
        for edges in EdgeSplit::of_lists(run, &self.lists)? {
            let end = start + edges.edge_count();
            splits.push((edges, weights.slice(start..end)));
            start = end;
        }
        Ok(splits)
    }
}

impl From<GraphView> for Graph {
    fn from(view: GraphView) -> Self {
        Self::new(view.lists.into(), view.weights.map(Dataset::from), view.directed)
    }
}
