//! Reads a batch of added and removed edges.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Result, Run};

use super::nodes::NodeNames;
use super::number_nodes;
use crate::input::{GraphInput, Wanted, read_edges};

pub struct Events {
    /// Of the batch's own nodes.
    pub ids: NodeNames,
    /// In the order of the file: an edge, and whether it is removed.
    pub rows: Vec<([u32; 2], bool)>,
    pub skipped_rows: u64,
    /// How many of the loops in `rows` only stand for a node.
    pub listed_nodes: u64,
}

pub fn read_events(run: &mut Run, file: &InputFile, input: &GraphInput) -> Result<Events> {
    let (files, wanted) = (std::slice::from_ref(file), Wanted { signs: true, ..Wanted::default() });
    let parsed = match read_edges(run, files, &[], input, wanted) {
        // A plain edge list is a batch even for an input whose columns go by name.
        Err(error)
            if matches!(
                error.setting(),
                Some("input.source" | "input.target" | "input.weight" | "input.time")
            ) =>
        {
            read_edges(run, files, &[], &input.without_columns(), wanted)?
        }
        outcome => outcome?,
    };
    parsed.notes.iter().for_each(|note| note.tell(run, files));
    let numbered = number_nodes(run, &parsed)?;
    let rows = numbered
        .rows(&parsed)?
        .into_iter()
        .zip(parsed.removals.to_vec()?)
        .map(|(ends, removes)| (ends, removes == 1))
        .collect();
    Ok(Events {
        ids: numbered.nodes.load()?,
        rows,
        skipped_rows: parsed.skipped_rows,
        listed_nodes: parsed.listed_nodes,
    })
}
