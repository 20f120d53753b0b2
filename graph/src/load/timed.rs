//! Reads edges with times, and leaves them in the order of the input.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Result, Run};

use super::numbering::number_nodes;
use crate::input::{GraphInput, Note, WantedFields, Weights, WindowSpan, Windows, read_edges};
use crate::lists::EdgeSplit;
use crate::nodes::Nodes;

/// Rows that are not gathered into lists, each in its window of time.
///
/// Their ends are *slots*, which each task that parsed them chose for itself. So several slots may
/// be one node.
#[non_exhaustive]
pub struct TimedEdges {
    /// All rows as they were parsed. It can stand for the input in the key of a checkpoint.
    pub identity: Dataset<(u32, u32)>,
    /// The rows, in order.
    pub parts: Vec<TimedPart>,
    /// The id that the input gave each node.
    pub nodes: Nodes,
    /// The node of each slot. A slot that no row uses may hold any number.
    pub node_of_slot: Dataset<u32>,
    /// How many rows could not be read.
    pub skipped_rows: u64,
    /// For [`show_notes`](super::show_notes).
    pub notes: Vec<Note>,
}

/// The rows that one task parsed.
#[non_exhaustive]
pub struct TimedPart {
    /// The slots of each row's ends.
    pub edges: EdgeSplit,
    /// Each row's weight. Rows past the last one weigh 1.
    pub weights: Dataset<f64>,
    /// Which window each run of consecutive rows is in.
    pub spans: Dataset<WindowSpan>,
}

impl TimedEdges {
    /// Parses the files, and numbers their nodes.
    pub fn load(
        run: &mut Run,
        files: &[InputFile],
        input: &GraphInput,
        windows: Windows,
    ) -> Result<Self> {
        let wanted = WantedFields {
            weights: Weights::Strengths,
            windows: Some(windows),
            ..WantedFields::default()
        };
        let parsed = read_edges(run, files, &[], input, wanted)?;
        let numbered = number_nodes(run, &parsed)?;
        let mut weights = parsed.weights.clone().unwrap_or_default().parts().into_iter();
        let mut parts = Vec::new();
        for ((ends, first_slot), spans) in parsed.parts_with_first_slot().zip(parsed.spans.parts())
        {
            parts.push(TimedPart {
                edges: EdgeSplit::of_rows(ends, first_slot),
                weights: weights.next().unwrap_or_default(),
                spans,
            });
        }
        Ok(Self {
            identity: parsed.ends,
            parts,
            nodes: numbered.nodes,
            node_of_slot: numbered.node_of_slot.into(),
            skipped_rows: parsed.skipped_rows,
            notes: parsed.notes,
        })
    }
}
