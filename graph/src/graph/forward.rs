//! A graph whose edges all lead towards the nodes of higher degree.

use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::orient::orient;
use crate::lists::{
    EdgeSplit, ListDataset, ListedAt, Repeats, WeightedSplit, gather_edges, gather_weighted_edges,
};

/// Nodes of higher degree are few, and are ranked by comparison instead of by counting.
const COUNTED_DEGREES: u32 = 1 << 12;

/// An undirected graph in the form that searches for triangles and cliques need.
///
/// Nodes are *ranked* by degree, and each lists only its neighbours of higher rank. With m edges no
/// such list is longer than √(2m), whatever the hubs, and every clique has one owner: its lowest
/// rank. The name is from the *forward* algorithm of Schank and Wagner, "Finding, counting and
/// listing all triangles in large graphs", 2005.
///
/// ```text
/// edges: a-b a-c b-c c-d      rank   0    1      2    3
///                             node   d    a      b    c
///                             later  [3]  [2 3]  [3]  []
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub struct ForwardGraph {
    later: ListDataset,
    node_of_rank: Dataset<u32>,
}

impl ForwardGraph {
    /// Runs a job that builds one. `degrees` has an entry for each node, which need not be exact.
    pub fn from_edges(run: &mut Run, splits: Vec<EdgeSplit>, degrees: &[u32]) -> Result<Self> {
        let node_of_slot = (0..degrees.len() as u32).collect();
        let (graph, _) = Self::gather(run, splits, node_of_slot, degrees)?;
        Ok(graph)
    }

    /// Runs a job that builds one, from sorted lists that have each edge at both of its ends.
    pub fn from_neighbours(run: &mut Run, neighbours: &ListDataset) -> Result<Self> {
        let degrees = Vec::from_iter(neighbours.offsets()?.lengths().map(|degree| degree as u32));
        if run.blocks_for(neighbours.bytes()) > 1 {
            return Self::from_edges(run, EdgeSplit::of_lists(run, neighbours)?, &degrees);
        }
        let Ranking { node_of_rank, rank_of_slot } =
            Ranking::new(&degrees, (0..degrees.len() as u32).collect());
        let node_of_rank = Dataset::from(node_of_rank);
        let later = orient(run, neighbours, &node_of_rank, rank_of_slot.into())?;
        Ok(Self { later, node_of_rank })
    }

    /// For each rank, its sorted neighbours of higher rank. They too are given as ranks.
    pub fn later(&self) -> &ListDataset {
        &self.later
    }

    /// Runs a job that gives each rank its neighbours of lower rank.
    pub fn earlier(&self, run: &mut Run) -> Result<ListDataset> {
        let splits = EdgeSplit::of_lists(run, &self.later)?;
        let nodes = self.later.len();
        // High ranks are hubs, which hold most of these edges.
        let expected_len = |rank: usize| (16 * nodes / (nodes - rank)).isqrt() as u64;
        Ok(gather_edges(run, splits, None, ListedAt::HigherEnd, nodes, expected_len)?.lists)
    }

    /// The node that has each rank.
    pub fn node_of_rank(&self) -> &Dataset<u32> {
        &self.node_of_rank
    }

    /// The graph, and how many loops were dropped. `node_of_slot` turns the numbers in `splits`
    /// into nodes.
    pub(crate) fn gather(
        run: &mut Run,
        splits: Vec<EdgeSplit>,
        node_of_slot: Vec<u32>,
        degrees: &[u32],
    ) -> Result<(Self, u64)> {
        let Ranking { node_of_rank, rank_of_slot } = Ranking::new(degrees, node_of_slot);
        let renumbering = Some(rank_of_slot.into());
        let expected_len = |rank: usize| likely_len(degrees[node_of_rank[rank] as usize]).into();
        let nodes = degrees.len();
        let gathered =
            gather_edges(run, splits, renumbering, ListedAt::LowerEnd, nodes, expected_len)?;
        let graph = Self { later: gathered.lists, node_of_rank: node_of_rank.into() };
        Ok((graph, gathered.self_loops))
    }

    /// Likewise, with the weights by edge index between those two.
    pub(crate) fn gather_weighted(
        run: &mut Run,
        splits: Vec<WeightedSplit>,
        node_of_slot: Vec<u32>,
        degrees: &[u32],
        repeats: Repeats,
    ) -> Result<(Self, Dataset<f64>, u64)> {
        let Ranking { node_of_rank, rank_of_slot } = Ranking::new(degrees, node_of_slot);
        let renumbering = Some(rank_of_slot.into());
        let lens: Vec<u32> =
            node_of_rank.iter().map(|&node| likely_len(degrees[node as usize])).collect();
        let gathered =
            gather_weighted_edges(run, splits, renumbering, ListedAt::LowerEnd, repeats, &lens)?;
        let graph = Self { later: gathered.lists, node_of_rank: node_of_rank.into() };
        Ok((graph, gathered.weights.unwrap_or_default(), gathered.self_loops))
    }
}

/// Most of a hub's edges are listed at their other ends.
fn likely_len(degree: u32) -> u32 {
    degree.isqrt()
}

struct Ranking {
    node_of_rank: Vec<u32>,
    rank_of_slot: Vec<u32>,
}

impl Ranking {
    /// Ranks nodes by degree and then by number, with a counting sort.
    fn new(degrees: &[u32], node_of_slot: Vec<u32>) -> Self {
        let bucket = |degree: u32| degree.min(COUNTED_DEGREES) as usize;
        let mut next_rank = vec![0u32; COUNTED_DEGREES as usize + 1];
        for &degree in degrees {
            next_rank[bucket(degree)] += 1;
        }
        let mut start = 0;
        for entry in &mut next_rank {
            let count = std::mem::replace(entry, start);
            start += count;
        }
        let first_hub = next_rank[COUNTED_DEGREES as usize];

        let mut node_of_rank = vec![0; degrees.len()];
        let mut rank_of_node = Vec::with_capacity(degrees.len());
        for (&degree, node) in degrees.iter().zip(0u32..) {
            let rank = &mut next_rank[bucket(degree)];
            node_of_rank[*rank as usize] = node;
            rank_of_node.push(*rank);
            *rank += 1;
        }

        let hubs = &mut node_of_rank[first_hub as usize..];
        hubs.sort_by_key(|&node| degrees[node as usize]);
        for (&node, rank) in hubs.iter().zip(first_hub..) {
            rank_of_node[node as usize] = rank;
        }

        let mut rank_of_slot = node_of_slot;
        for entry in &mut rank_of_slot {
            *entry = rank_of_node[*entry as usize];
        }
        Self { node_of_rank, rank_of_slot }
    }
}
