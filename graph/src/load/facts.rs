//! What parsed rows say about the graph that is made of them.

use crate::graph::GraphFacts;
use crate::input::{GraphInput, Note, ParsedRows};
use crate::lists::Repeats;

pub const NO_EDGES: &str = "the graph has no edges";

/// Of an undirected graph. `loops` includes the rows that only stand for a node.
pub fn facts_of(parsed: &ParsedRows, nodes: usize, edges: usize, loops: u64) -> GraphFacts {
    GraphFacts {
        self_loops: loops - parsed.listed_nodes,
        duplicates: (parsed.ends.len() - edges) as u64 - loops,
        skipped_rows: parsed.skipped_rows,
        ..GraphFacts::new(nodes, edges)
    }
}

pub fn repeats_of(parsed: &ParsedRows, input: &GraphInput) -> Repeats {
    if parsed.sums_repeats(input) { Repeats::Sum } else { Repeats::Heaviest }
}

/// The notes that stay true when edges are added.
pub fn lasting(notes: &[Note]) -> Vec<Note> {
    notes.iter().filter(|&note| *note != NO_EDGES.into()).cloned().collect()
}
