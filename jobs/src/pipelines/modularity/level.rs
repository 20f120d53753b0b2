//! A graph as the modularity methods see it.
//!
//! Weights are rounded to whole shares of their total. Sums are then exact in any order, ties are
//! real ties, and scaling all weights changes nothing.
//!
//! The gain of joining two sets of nodes depends only on the weight between them, in either
//! direction, and on their volumes. So the lists need neither direction nor loops:
//!
//! ```text
//! edges     0 → 1, 1 → 0, 1 → 2
//! lists     0: 1 (weight 2)    1: 0 (weight 2), 2 (weight 1)    2: 1 (weight 1)
//! volumes   0: 1 out, 1 in     1: 2 out, 1 in                   2: 0 out, 1 in
//! ```

use std::ops::{Add, AddAssign, Sub};
use std::sync::Arc;

use mr_graph::lists::{ListArray, ListDataset};
use mr_graph::{Graph, GraphView};
use mr_mapreduce::{Dataset, Record, Result, Run};
use serde::{Deserialize, Serialize};

/// About what the rounded weights add up to. It is no round number, so that simple fractions of it
/// do not fall halfway between two whole numbers.
const TOTAL_WEIGHT: f64 = 2e9 + std::f64::consts::FRAC_1_PI;

/// The weight of the edges at a node or a community. Without direction, the two are equal.
#[derive(Clone, Copy, Default, Record)]
pub struct Volume {
    outgoing: u32,
    incoming: u32,
}

impl Add for Volume {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { outgoing: self.outgoing + other.outgoing, incoming: self.incoming + other.incoming }
    }
}

impl AddAssign for Volume {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Volume {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { outgoing: self.outgoing - other.outgoing, incoming: self.incoming - other.incoming }
    }
}

/// A random graph with the same volumes. It is the same at every level.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct NullModel {
    /// The weight of all edges, each counted once.
    pub total_weight: f64,
    /// Turns a product of volumes into a weight. It includes the resolution.
    scale: f64,
}

impl NullModel {
    /// The weight that chance would put between two sets of nodes, times the resolution.
    #[inline(always)]
    pub fn expected(self, a: Volume, b: Volume) -> f64 {
        let from_a = f64::from(a.outgoing) * f64::from(b.incoming);
        let from_b = f64::from(a.incoming) * f64::from(b.outgoing);
        self.scale * (from_a + from_b)
    }

    /// The gain of joining two sets of nodes that have `weight` between them.
    #[inline(always)]
    pub fn gain(self, weight: u32, a: Volume, b: Volume) -> f64 {
        f64::from(weight) - self.expected(a, b)
    }
}

/// Undirected lists without loops. Direction and loops live on in the volumes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Level {
    pub(super) lists: ListDataset,
    /// For each list entry. Without them, each edge weighs 1.
    pub(super) weights: Option<Dataset<u32>>,
    pub(super) volumes: Dataset<Volume>,
    pub(super) null_model: NullModel,
}

impl Level {
    /// The lowest level, whose nodes are those of `graph`.
    pub fn of(run: &mut Run, graph: &Graph, resolution: f64) -> Result<Self> {
        let graph = with_rounded_weights(graph.load()?);
        let volumes: Vec<Volume> = graph
            .strengths(1.0)
            .into_iter()
            .map(|(out, into)| Volume { outgoing: out as u32, incoming: into as u32 })
            .collect();

        // An undirected edge is in the lists of both its ends.
        let times_listed = if graph.is_directed() { 1.0 } else { 2.0 };
        let listed_weight: f64 = volumes.iter().map(|volume| f64::from(volume.outgoing)).sum();
        let null_model = NullModel {
            total_weight: listed_weight / times_listed,
            scale: resolution / (times_listed * listed_weight).max(1.0),
        };

        let symmetric = Graph::from(graph).symmetric(run)?;
        let weights = symmetric.weights().map(as_whole_numbers).transpose()?;
        Ok(Self { lists: symmetric.lists().clone(), weights, volumes: volumes.into(), null_model })
    }

    pub fn node_count(&self) -> usize {
        self.lists.len()
    }

    /// How long a visit to every node takes, in list entries.
    pub(super) fn size(&self) -> usize {
        self.lists.item_count() + self.node_count()
    }

    pub(super) fn load(&self) -> Result<LevelView> {
        Ok(LevelView {
            lists: self.lists.load()?,
            weights: self.weights.as_ref().map(Dataset::load).transpose()?,
            volumes: self.volumes.load()?,
            null_model: self.null_model,
        })
    }
}

/// Scales the weights so that any sum of them fits in a `u32`, and rounds them.
fn with_rounded_weights(graph: GraphView) -> GraphView {
    if !graph.is_weighted() {
        return graph;
    }
    let entries = graph.lists().item_count();
    // In multiples of the heaviest, the sum cannot overflow.
    let unit = graph.heaviest();
    let total: f64 = (0..entries).map(|entry| graph.weight(entry) / unit).sum();
    // No edge is rounded away, which may add 1 for each.
    let room = TOTAL_WEIGHT.min(f64::from(u32::MAX) - entries as f64);
    let factor = room / total;
    let round =
        |weight: f64| if weight > 0.0 { (weight / unit * factor).round().max(1.0) } else { 0.0 };
    graph.map_weights(round)
}

fn as_whole_numbers(weights: &Dataset<f64>) -> Result<Dataset<u32>> {
    let whole: Vec<u32> = weights.load()?.iter().map(|&weight| weight as u32).collect();
    Ok(whole.into())
}

/// A [`Level`] in memory.
pub struct LevelView {
    pub lists: ListArray,
    weights: Option<Arc<Vec<u32>>>,
    pub volumes: Arc<Vec<Volume>>,
    pub null_model: NullModel,
}

impl LevelView {
    pub fn node_count(&self) -> usize {
        self.lists.len()
    }

    #[inline(always)]
    pub fn degree(&self, node: u32) -> usize {
        self.lists.indices(node).len()
    }

    #[inline(always)]
    pub fn volume(&self, node: u32) -> Volume {
        self.volumes[node as usize]
    }

    /// Calls `visit` with each neighbour of `node`, and the weight of the edge to it.
    #[inline(always)]
    pub fn for_each_edge(&self, node: u32, mut visit: impl FnMut(u32, u32)) {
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
    pub fn prefetch(&self, nodes: &[u32], table: &[u32]) {
        self.lists.prefetch(nodes);
        let neighbours = nodes.iter().flat_map(|&node| self.lists.of(node));
        std::hint::black_box(neighbours.fold(0, |all, &to| all ^ table[to as usize]));
    }

    /// The modularity of having each node as a community.
    pub fn modularity(&self) -> f64 {
        // Both sums count each pair twice. What is not between nodes is inside them.
        let between = match &self.weights {
            None => self.lists.item_count() as u64,
            Some(weights) => weights.iter().map(|&weight| u64::from(weight)).sum(),
        };
        let expected_inside: f64 =
            self.volumes.iter().map(|&own| self.null_model.expected(own, own)).sum();
        let total = self.null_model.total_weight;
        (total - (between as f64 + expected_inside) / 2.0) / total
    }
}
