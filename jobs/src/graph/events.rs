//! Reads a batch of added and removed edges.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Result, Run};

use super::nodes::NodeNames;
use super::number_nodes;
use crate::input::{GraphInput, NAME_BIT, Wanted, read_edges};

pub struct Events {
    /// Of the batch's own nodes.
    pub ids: NodeNames,
    /// In the order of the file: an edge, and whether it is removed.
    pub rows: Vec<([u32; 2], bool)>,
    pub skipped_rows: u64,
}

pub fn read_events(run: &mut Run, file: &InputFile, input: &GraphInput) -> Result<Events> {
    let (files, wanted) = (std::slice::from_ref(file), Wanted { signs: true });
    let parsed = match read_edges(run, files, input, wanted) {
        // A plain edge list is a batch even for an input whose columns go by name.
        Err(error)
            if matches!(
                error.setting(),
                Some("input.source" | "input.target" | "input.weight" | "input.time")
            ) =>
        {
            read_edges(run, files, &input.without_columns(), wanted)?
        }
        outcome => outcome?,
    };
    parsed.notes.iter().for_each(|note| note.tell(run, files));
    let numbered = number_nodes(run, &parsed)?;
    let (mut rows, mut first_slot) = (Vec::new(), parsed.small_span);
    for ((ends, removals), names) in
        parsed.ends.parts().iter().zip(parsed.removals.parts()).zip(parsed.names.parts())
    {
        let node = |code: u32| {
            numbered.node_of_slot
                [(if code < NAME_BIT { code } else { code - NAME_BIT + first_slot }) as usize]
        };
        rows.extend(
            ends.to_vec()?
                .into_iter()
                .zip(removals.to_vec()?)
                .map(|((a, b), removes)| ([a, b].map(node), removes == 1)),
        );
        first_slot += names.len() as u32;
    }
    Ok(Events { ids: numbered.nodes.load()?, rows, skipped_rows: parsed.skipped_rows })
}
