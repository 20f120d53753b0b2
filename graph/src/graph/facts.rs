//! What a summary says of a graph.

use mr_mapreduce::pipeline::counted;
use serde::{Deserialize, Serialize};

/// The `graph` section of `summary.json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GraphFacts {
    /// How many nodes it has.
    pub nodes: u64,
    /// How many edges it has, each counted once.
    pub edges: u64,
    /// Whether edges lead one way only.
    pub directed: bool,
    /// How many rows of the input joined a node to itself, and were dropped.
    pub self_loops: u64,
    /// How many repeated an edge.
    pub duplicates: u64,
    /// How many could not be read.
    pub skipped_rows: u64,
}

impl GraphFacts {
    /// Of an undirected graph, from whose input nothing was dropped.
    pub fn new(nodes: usize, edges: usize) -> Self {
        Self { nodes: nodes as u64, edges: edges as u64, ..Self::default() }
    }

    /// The graph's size in words, such as "34 nodes and 78 edges".
    pub fn describe(&self) -> String {
        format!("{} and {}", counted(self.nodes, "node"), counted(self.edges, "edge"))
    }
}
