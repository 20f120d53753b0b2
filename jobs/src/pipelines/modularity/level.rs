//! A graph as the modularity methods see it.
//!
//! Weights are rounded to whole shares of their total. Sums are then exact in any order, ties are
//! real ties, and scaling all weights changes nothing.

use std::sync::Arc;

use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use mr_graph::lists::{ListArray, ListDataset};
use mr_graph::{Graph, GraphView};

/// About what the rounded weights add up to. It is no round number, so that simple fractions of it
/// do not fall halfway between two whole numbers.
const TOTAL_WEIGHT: f64 = 2e9 + std::f64::consts::FRAC_1_PI;

/// The weight that leaves a node or a community, and the weight that enters it.
pub type Volume = (u32, u32);

/// Undirected lists without loops. Direction and loops live on in the volumes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Level {
    pub(super) lists: ListDataset,
    pub(super) weights: Option<Dataset<u32>>,
    pub(super) volumes: Dataset<Volume>,
    pub(super) scale: Scale,
}

/// A [`Level`] in memory.
pub struct Links {
    pub lists: ListArray,
    pub weights: Option<Arc<Vec<u32>>>,
    pub volumes: Arc<Vec<Volume>>,
    pub scale: Scale,
}

/// What is the same at every level.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Scale {
    /// The weight of all edges, each counted once.
    pub total: f64,
    penalty: f64,
}

impl Scale {
    /// The weight that chance would put between two sets of nodes, times the resolution.
    #[inline(always)]
    pub fn expected(self, a: Volume, b: Volume) -> f64 {
        self.penalty * (f64::from(a.0) * f64::from(b.1) + f64::from(a.1) * f64::from(b.0))
    }
}

#[inline(always)]
pub fn plus(a: Volume, b: Volume) -> Volume {
    (a.0 + b.0, a.1 + b.1)
}

#[inline(always)]
pub fn minus(a: Volume, b: Volume) -> Volume {
    (a.0 - b.0, a.1 - b.1)
}

impl Level {
    pub fn of(run: &mut Run, graph: &Graph, resolution: f64) -> Result<Self> {
        let graph = rounded(graph.load()?);
        let whole = |(out, into): (f64, f64)| (out as u32, into as u32);
        let volumes: Vec<Volume> = graph.strengths(1.0).into_iter().map(whole).collect();
        let listed = volumes.iter().map(|volume| f64::from(volume.0)).sum::<f64>();
        let times_listed = if graph.is_directed() { 1.0 } else { 2.0 };
        let penalty = resolution / (times_listed * listed).max(1.0);
        let graph = Graph::from(graph).symmetric(run)?;
        let weights = graph.weights().map(Dataset::load).transpose()?;
        Ok(Self {
            lists: graph.lists().clone(),
            weights: weights
                .map(|all| all.iter().map(|&weight| weight as u32).collect::<Vec<_>>().into()),
            volumes: volumes.into(),
            scale: Scale { total: listed / times_listed, penalty },
        })
    }

    pub fn nodes(&self) -> usize {
        self.lists.len()
    }

    /// How long a visit to every node takes, in list entries.
    pub(super) fn size(&self) -> usize {
        self.lists.item_count() + self.nodes()
    }

    pub(super) fn load(&self) -> Result<Links> {
        Ok(Links {
            lists: self.lists.load()?,
            weights: self.weights.as_ref().map(Dataset::load).transpose()?,
            volumes: self.volumes.load()?,
            scale: self.scale,
        })
    }
}

fn rounded(graph: GraphView) -> GraphView {
    if !graph.is_weighted() {
        return graph;
    }
    let edges = graph.lists().item_count();
    let unit = graph.heaviest();
    // No edge is rounded away, which may add 1 for each.
    let room = TOTAL_WEIGHT.min(f64::from(u32::MAX) - edges as f64);
    let factor = room / (0..edges).map(|edge| graph.weight(edge) / unit).sum::<f64>();
    let round =
        |weight: f64| if weight > 0.0 { (weight / unit * factor).round().max(1.0) } else { 0.0 };
    graph.map_weights(round)
}

impl Links {
    pub fn nodes(&self) -> usize {
        self.lists.len()
    }

    #[inline(always)]
    pub fn for_each(&self, node: u32, mut visit: impl FnMut(u32, u32)) {
        let entries = self.lists.indices(node);
        let neighbours = self.lists.of(node);
        match &self.weights {
            None => neighbours.iter().for_each(|&to| visit(to, 1)),
            Some(all) => {
                neighbours.iter().zip(&all[entries]).for_each(|(&to, &weight)| visit(to, weight))
            }
        }
    }

    /// As [`ListArray::prefetch`], for the nodes' lists and for their neighbours' places in `table`.
    #[inline]
    pub fn warm(&self, nodes: &[u32], table: &[u32]) {
        self.lists.prefetch(nodes);
        let neighbours = nodes.iter().flat_map(|&node| self.lists.of(node));
        std::hint::black_box(neighbours.fold(0, |all, &to| all ^ table[to as usize]));
    }

    /// The modularity of having each node as a community.
    pub fn modularity(&self) -> f64 {
        let between = match &self.weights {
            None => self.lists.item_count() as u64,
            Some(weights) => weights.iter().map(|&weight| u64::from(weight)).sum(),
        };
        let expected: f64 = self.volumes.iter().map(|&own| self.scale.expected(own, own)).sum();
        (self.scale.total - (between as f64 + expected) / 2.0) / self.scale.total
    }
}
