//! From groups, such as papers, to a graph of their members.

use mr_graph::lists::ListArray;
use mr_graph::load::{self, Bipartite};
use mr_graph::output::{Column, write_graph};
use mr_graph::{GraphInput, IdBuffer, NodeNames, Nodes};
use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary, Text};
use serde::{Deserialize, Serialize};

use super::projection::{CountSharedGroups, project};
use crate::settings::require;

/// Makes a weighted graph of who shares a group with whom.
#[derive(Serialize, Deserialize)]
pub struct Project {
    group: Option<load::Column>,
    members: Option<load::Column>,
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

    /// Warns if a field that lists members seems to have been read as one member.
    fn warn_of_unsplit_lists(&self, run: &Run, groups: &ListArray, names: &NodeNames) {
        let looks_like_list = |&node: &u32| {
            !names.is_integer(node) && names.id(node, &mut IdBuffer::new()).contains(&b';')
        };
        if self.separator.is_none()
            && let Some(node) = (0..names.len() as u32).find(looks_like_list)
        {
            run.note(format!(
                "warning: {:?} is one member; if it is a list, set `separator = \";\"`",
                names.text(node)
            ));
        } else if groups.iter().map(<[u32]>::len).max() == Some(1) {
            run.note(
                "warning: no group has two members; if a field lists several, set `separator` to \
                 what stands between them, and otherwise give each member a row",
            );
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
        mr_graph::register(registry);
        registry.map_job::<CountSharedGroups>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("separator", self.separator.as_deref() != Some(""), "some text, such as \";\"")?;
        require("max_group", self.max_group >= 2, "2 or more")?;
        self.reading(input).check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let input = &self.reading(input);
        let loaded = Bipartite::load(step, input)?;
        let ids = loaded.ids.load()?;
        let groups = loaded.members.load()?;
        let Members { nodes, node_of } = Members::among(&ids, &groups);
        let groups = groups.map_items(|id| node_of[id as usize].unwrap_or_default());
        let names = nodes.load()?;
        self.warn_of_unsplit_lists(step.run, &groups, &names);

        let name_of_group = |group| match input.source {
            Some(_) => format!("`{}`", ids.text(group)),
            None => format!("one that has `{}`", names.text(groups.of(group)[0])),
        };
        let projection = project(step.run, &groups, nodes.len(), self.max_group, name_of_group)?;

        let attributes =
            loaded.attributes(nodes.len(), |id| node_of[ids.find(id).ok()? as usize])?;
        let mut facts = projection.facts;
        facts.skipped_rows = loaded.skipped_rows;
        let no_labels = Column::Constant(String::new());
        Ok(write_graph(step, &projection.graph, &nodes, &attributes, no_labels, facts)?
            .figure("groups", groups.iter().filter(|members| !members.is_empty()).count())
            .figure("groups_left_out", projection.groups_left_out))
    }
}

/// The input's ids name both groups and members. Only the members become nodes.
struct Members {
    nodes: Nodes,
    /// For each id its node, if it is a member.
    node_of: Vec<Option<u32>>,
}

impl Members {
    fn among(ids: &NodeNames, groups: &ListArray) -> Self {
        let mut is_member = vec![false; ids.len()];
        for id in groups.items() {
            is_member[id as usize] = true;
        }
        let mut node_of = vec![None; ids.len()];
        let mut names = Vec::new();
        let mut digits = IdBuffer::new();
        for id in (0..ids.len()).filter(|&id| is_member[id]) {
            node_of[id] = Some(names.len() as u32);
            names.push(Text::from(ids.id(id as u32, &mut digits)));
        }
        Self { nodes: Nodes::from_sorted(&names), node_of }
    }
}
