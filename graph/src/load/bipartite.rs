//! Loads groups and their members, such as papers and their authors.

use mr_mapreduce::{Dataset, Result, Step, Text};

use super::numbering::number_nodes;
use crate::input::{GraphInput, WantedFields, read_edges, show_notes};
use crate::lists::{ListDataset, ListedAt, gather_edges};
use crate::nodes::{Attributes, Nodes};

/// Groups and their members. Each row's source is a group, and its targets are members.
#[non_exhaustive]
pub struct Bipartite {
    /// Groups and members, numbered together. One id may be both.
    pub ids: Nodes,
    /// For each id, its sorted members. Only a group has any.
    pub members: ListDataset,
    /// How many rows could not be read.
    pub skipped_rows: u64,
    attribute_rows: Dataset<(Text, Text, Text)>,
}

impl Bipartite {
    /// Loads a step's input, and tells the user how it was read.
    pub fn load(step: &mut Step, input: &GraphInput) -> Result<Self> {
        let run = &mut *step.run;
        let wanted = WantedFields { groups: true, attributes: true, ..WantedFields::default() };
        let parsed = read_edges(run, &step.inputs, &input.node_tables(run)?, input, wanted)?;
        show_notes(&parsed.notes, run, &step.inputs, input)?;
        let numbered = number_nodes(run, &parsed)?;
        let gathered = gather_edges(
            run,
            numbered.splits,
            Some(numbered.node_of_slot.into()),
            ListedAt::First,
            numbered.nodes.len(),
            |id| numbered.mentions[id].into(),
        )?;
        Ok(Self {
            ids: numbered.nodes,
            members: gathered.lists,
            skipped_rows: parsed.skipped_rows,
            attribute_rows: parsed.attributes,
        })
    }

    /// The attributes of those ids to which `find` gives a number, which is below `nodes`.
    pub fn attributes(
        &self,
        nodes: usize,
        find: impl Fn(&[u8]) -> Option<u32>,
    ) -> Result<Attributes> {
        Attributes::gather(&self.attribute_rows, nodes, find)
    }
}
