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

use mr_graph::lists::{BlockedLists, ListBlock, ListDataset};
use mr_graph::{Graph, GraphFacts};
use mr_mapreduce::{Dataset, Error, Record, Result, Run};
use serde::{Deserialize, Serialize};

use super::rounding::{as_whole_numbers, with_rounded_weights};

/// A process holds a level only if it has room for so many of that size: the lowest level stays
/// while those above it are made.
const LEVELS_HELD: u64 = 2;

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
        let entries = graph.lists().item_count();
        if u32::try_from(entries).is_err() {
            return Err(Error::fatal(format!(
                "the graph has {entries} list entries, but modularity's limit is {}: two for each \
                 undirected edge",
                u32::MAX
            )));
        }
        let graph = with_rounded_weights(run, graph)?;
        let volumes: Vec<Volume> = graph
            .strengths(1.0)?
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

        let symmetric = graph.symmetric(run)?;
        let weights =
            symmetric.weights().map(|weights| as_whole_numbers(run, weights)).transpose()?;
        Ok(Self { lists: symmetric.lists().clone(), weights, volumes: volumes.into(), null_model })
    }

    pub fn node_count(&self) -> usize {
        self.lists.len()
    }

    /// How long a visit to every node takes, in list entries.
    pub(super) fn size(&self) -> usize {
        self.lists.item_count() + self.node_count()
    }

    /// The lists with their weights, for a job. They are in blocks if they do not fit.
    pub(super) fn blocked(&self, run: &Run) -> BlockedLists {
        self.in_blocks(run.blocks_for(LEVELS_HELD * self.list_bytes()))
    }

    /// Says how much disk a search takes that starts here, in the graph with these `facts`.
    pub(super) fn claim_disk(&self, run: &Run, facts: &GraphFacts) -> Result<()> {
        // The lists in the shuffle that sorts them by community, and as they come out of it.
        run.claim_disk(2 * self.list_bytes(), &format!("the levels of {}", facts.describe()))
    }

    fn list_bytes(&self) -> u64 {
        self.lists.item_bytes() + self.weights.as_ref().map_or(0, Dataset::bytes)
    }

    pub(super) fn in_blocks(&self, blocks: usize) -> BlockedLists {
        BlockedLists::in_blocks(&self.lists, self.weights.as_ref(), blocks)
    }

    pub(super) fn load_nodes(&self) -> Result<LevelNodes> {
        Ok(LevelNodes { volumes: self.volumes.load()?, null_model: self.null_model })
    }

    /// Brings all of it into memory.
    pub(super) fn load(&self) -> Result<LevelView> {
        let every_node = 0..self.node_count() as u32;
        let lists = self.in_blocks(1).reader()?.block_with(every_node)?.clone();
        Ok(LevelView { lists, nodes: self.load_nodes()? })
    }

    /// The modularity of having each node as a community.
    pub(super) fn modularity(&self) -> Result<f64> {
        // Both sums count each pair twice. What is not between nodes is inside them.
        let between = self.weights.as_ref().map_or(Ok(self.lists.item_count() as u64), sum_of)?;
        let volumes = self.volumes.load()?;
        let expected_inside: f64 =
            volumes.iter().map(|&own| self.null_model.expected(own, own)).sum();
        let total = self.null_model.total_weight;
        Ok((total - (between as f64 + expected_inside) / 2.0) / total)
    }
}

fn sum_of(weights: &Dataset<u32>) -> Result<u64> {
    let mut sum = 0;
    let mut weights = weights.reader();
    while let Some(batch) = weights.next_batch()? {
        sum += batch.iter().map(|&weight| u64::from(weight)).sum::<u64>();
    }
    Ok(sum)
}

/// A [`Level`] in memory, but for its lists.
#[derive(Clone)]
pub struct LevelNodes {
    pub volumes: Arc<Vec<Volume>>,
    pub null_model: NullModel,
}

impl LevelNodes {
    pub fn count(&self) -> usize {
        self.volumes.len()
    }

    #[inline(always)]
    pub fn volume(&self, node: u32) -> Volume {
        self.volumes[node as usize]
    }
}

/// A [`Level`] in memory, with a block of its lists or all of them.
pub struct LevelView {
    pub lists: ListBlock<u32>,
    pub nodes: LevelNodes,
}

impl LevelView {
    #[inline(always)]
    pub fn degree(&self, node: u32) -> usize {
        self.lists.offsets().length(node)
    }

    /// Calls `visit` with each neighbour of `node`, and the weight of the edge to it.
    #[inline(always)]
    pub fn for_each_edge(&self, node: u32, visit: impl FnMut(u32, u32)) {
        self.lists.with_values(node).for_each(1, visit);
    }

    /// As [`ListBlock::prefetch`], for the nodes' lists and for their neighbours' places in `table`.
    #[inline]
    pub fn prefetch(&self, nodes: &[u32], table: &[u32]) {
        self.lists.prefetch(nodes);
        let neighbours = nodes.iter().flat_map(|&node| self.lists.of(node));
        std::hint::black_box(neighbours.fold(0, |all, &to| all ^ table[to as usize]));
    }
}
