//! From groups, such as papers, to a graph of their members.

use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use super::projection::{CountSharedGroups, project};
use crate::settings::require;
use mr_graph::graph::{
    self, Attributes, Csr, Direction, GraphFacts, Nodes, gather_edges, number_nodes,
};
use mr_graph::input::{self, GraphInput, Wanted, read_edges, tell_all};
use mr_graph::output::{self, Column, write_graph};

/// Makes a weighted graph of who shares a group with whom.
#[derive(Serialize, Deserialize)]
pub struct Project {
    group: Option<input::Column>,
    members: Option<input::Column>,
    separator: Option<String>,
    max_group: usize,
}

impl Default for Project {
    fn default() -> Self {
        Self { group: None, members: None, separator: None, max_group: 1000 }
    }
}

impl Project {
    /// A group is read as the source of an edge to each member.
    fn reading(&self, input: &GraphInput) -> GraphInput {
        GraphInput {
            source: self.group.clone().or(input.source.clone()),
            target: self.members.clone().or(input.target.clone()),
            separator: self.separator.clone(),
            ..input.clone()
        }
    }
}

impl Pipeline for Project {
    const NAME: &str = "project";
    const ABOUT: &str = "A weighted graph of who shares a group, such as a paper, with whom";
    const RESULT: &str = "edges.csv";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        graph::register(registry);
        output::register(registry);
        registry.job::<CountSharedGroups>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("separator", self.separator.as_deref() != Some(""), "some text, such as \";\"")?;
        require("max_group", self.max_group >= 2, "2 or more")?;
        self.reading(input).check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let (input, run) = (&self.reading(input), &mut *step.run);
        let wanted = Wanted { groups: true, attributes: true, ..Wanted::default() };
        let parsed = read_edges(run, &step.inputs, &input.node_tables(run)?, input, wanted)?;
        tell_all(&parsed.notes, run, &step.inputs, input)?;
        // Groups and members are numbered together, and told apart by their side of the rows.
        let numbered = number_nodes(run, &parsed)?;
        let (ids, renumbering) = (numbered.nodes.load()?, Some(numbered.node_of_slot.into()));
        let expected_len = |id: usize| numbered.mentions[id].into();
        let (groups, _) = gather_edges(
            run,
            numbered.sources,
            renumbering,
            Direction::AsGiven,
            ids.len(),
            expected_len,
        )?;
        let (groups, mut node_of) = (groups.load()?, vec![None; ids.len()]);
        groups.items.iter().for_each(|&id| node_of[id as usize] = Some(0));
        node_of.iter_mut().flatten().zip(0..).for_each(|(node, number)| *node = number);
        let kept = (0..ids.len() as u32).filter(|&id| node_of[id as usize].is_some());
        let nodes = Nodes::from_sorted(&Vec::from_iter(
            kept.map(|id| ids.id(id, &mut itoa::Buffer::new()).into()),
        ));
        let members: Vec<u32> =
            groups.items.iter().filter_map(|&id| node_of[id as usize]).collect();
        let groups = Csr { items: members.into(), ..groups };
        let names = nodes.load()?;
        if let Some(id) = names.texts().find(|id| self.separator.is_none() && id.contains(&b';')) {
            run.note(format!(
                "warning: {:?} is one member; if it is a list, set `separator = \";\"`",
                String::from_utf8_lossy(id)
            ));
        } else if groups.iter().map(<[u32]>::len).max() == Some(1) {
            run.note(
                "warning: no group has two members; if a field lists several, set `separator` to \
                 what stands between them, and otherwise give each member a row",
            );
        }
        let name = |group| match input.source {
            Some(_) => format!("`{}`", ids.text(group)),
            None => format!("one that has `{}`", names.text(groups.of(group)[0])),
        };
        let projection = project(run, &groups, nodes.len(), self.max_group, name)?;
        let attributes = Attributes::gather(&parsed.attributes, nodes.len(), |id| {
            node_of[ids.find(id).ok()? as usize]
        })?;
        let facts = GraphFacts { skipped_rows: parsed.skipped_rows, ..projection.facts };
        let no_labels = Column::Constant(String::new());
        Ok(write_graph(step, &projection.graph, &nodes, &attributes, no_labels, facts)?
            .figure("groups", groups.iter().filter(|members| !members.is_empty()).count())
            .figure("groups_left_out", projection.groups_left_out))
    }
}
