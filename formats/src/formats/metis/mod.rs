//! METIS: a header, and then on line i the neighbours of node i, so each edge is there twice.

use std::hash::BuildHasher;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::reader::{Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::document::{Document, Item, Visitor, check_declared_nodes};
use crate::syntax::lines::TextReader;
use crate::values::quoted;

/// The format has no mark, and other tools use the extension `.graph` too.
const OR_ELSE: &str = "if this is an edge list, set `input.format = \"edges\"`";

#[derive(Clone, Serialize, Deserialize)]
pub struct Metis(Document);

impl Reader for Metis {
    const NAME: &str = "metis";
    const EXTENSIONS: &[&str] = &["graph", "metis"];

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        Ok(Plan::new(Self(Document::without_labels(probe)), "METIS"))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, parse, rows)
    }
}

struct Header {
    nodes: u64,
    edges: u64,
    /// How many sizes and weights of the node itself start each line.
    node_values: usize,
    has_edge_weights: bool,
}

impl Header {
    fn read(text: &mut TextReader) -> Result<Self> {
        let [nodes, edges, ref rest @ ..] = text.next_numbers()?[..] else {
            let cause = "a METIS file starts with its numbers of nodes and edges";
            return Err(text.fault(format!("{cause}; {OR_ELSE}")));
        };
        check_declared_nodes(nodes, text.stored_bytes).map_err(|cause| text.fault(cause))?;
        // Three decimal digits say whether there are node sizes, node weights and edge weights.
        let flags = rest.first().copied().unwrap_or(0);
        let weights_per_node = rest.get(1).copied().unwrap_or(1);
        let sizes = flags / 100 % 10;
        let weights = (flags / 10 % 10).saturating_mul(weights_per_node);
        let node_values = sizes.saturating_add(weights) as usize;
        Ok(Self { nodes, edges, node_values, has_edge_weights: flags % 10 == 1 })
    }
}

fn parse(mut text: TextReader, visit: Visitor) -> Result<()> {
    let Header { nodes, edges, node_values, has_edge_weights } = Header::read(&mut text)?;
    let hasher = foldhash::quality::FixedState::default();
    let mut node = 0;
    let mut entries = 0u64;
    // The XOR of a hash of each entry's edge, in which the two listings of an edge cancel out.
    let mut imbalance = 0;
    loop {
        let line = match text.next_uncommented_line()? {
            Some(line) => line,
            // The empty lines of lone nodes may be missing at the end, once all edges have come.
            None if node < nodes && entries.div_ceil(2) == edges => String::new(),
            None => break,
        };
        node += 1;
        let words: Vec<&str> = line.split_whitespace().skip(node_values).collect();
        if node <= nodes {
            visit(Item::Node(node.to_string(), Vec::new()), text.token_line)?;
        } else if !words.is_empty() {
            return Err(text.fault(format!("the header declares only {nodes} nodes; {OR_ELSE}")));
        }
        for entry in words.chunks(if has_edge_weights { 2 } else { 1 }) {
            let Some(other) = entry[0].parse().ok().filter(|other| (1..=nodes).contains(other))
            else {
                let word = quoted(entry[0]);
                return Err(
                    text.fault(format!("{word} is not a node from 1 to {nodes}; {OR_ELSE}"))
                );
            };
            entries += 1;
            if node != other {
                imbalance ^= hasher.hash_one((node.min(other), node.max(other)));
            }
            if node <= other {
                let ends = [node.to_string(), other.to_string()];
                visit(Item::edge(ends, entry.get(1).copied()), text.token_line)?;
            }
        }
    }
    if entries.div_ceil(2) != edges || imbalance != 0 {
        return Err(text.fault(format!(
            "the file does not list each of its {edges} edges from both ends; is it complete?"
        )));
    }
    Ok(())
}
