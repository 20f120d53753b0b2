//! What a summary says of a graph.

use mr_mapreduce::pipeline::counted;
use serde::{Deserialize, Serialize};

use crate::input::Parsed;

pub const NO_EDGES: &str = "the graph has no edges";

/// The `graph` section of `summary.json`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct GraphFacts {
    pub nodes: u64,
    pub edges: u64,
    pub directed: bool,
    pub self_loops: u64,
    pub duplicates: u64,
    pub skipped_rows: u64,
}

impl GraphFacts {
    /// Of an undirected graph. `loops` includes those that only stand for a node.
    pub fn of(parsed: &Parsed, nodes: usize, edges: usize, loops: u64) -> Self {
        Self {
            nodes: nodes as u64,
            edges: edges as u64,
            directed: false,
            self_loops: loops - parsed.listed_nodes,
            duplicates: (parsed.ends.len() - edges) as u64 - loops,
            skipped_rows: parsed.skipped_rows,
        }
    }

    /// The graph's size in words.
    pub fn describe(&self) -> String {
        format!("{} and {}", counted(self.nodes, "node"), counted(self.edges, "edge"))
    }
}
