//! From an archive of folk tales to a graph.
//!
//! J. Asogwa, "Detecting Overlapping Communities in ISEBEL", 2022.

use hashbrown::HashMap;
use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary, Text};
use serde::{Deserialize, Serialize};

use super::archive::{ReadStories, read_stories};
use super::projection::{CountSharedGroups, project};
use crate::settings::require;
use mr_graph::lists::ListArray;
use mr_graph::load::{Malformed, Story};
use mr_graph::output::{Column, write_graph};
use mr_graph::results::vocabulary::STORY;
use mr_graph::{Attributes, Graph, GraphFacts, Nodes, node_order};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Links {
    /// Each story to its entities.
    Entities,
    /// Stories to each other, by how many entities they share.
    Stories,
}

/// Makes a graph of ISEBEL stories.
#[derive(Serialize, Deserialize)]
pub struct Stories {
    graph: Links,
    max_group: usize,
}

impl Default for Stories {
    fn default() -> Self {
        Self { graph: Links::Entities, max_group: 1000 }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct ArchiveInput {
    malformed: Malformed,
}

#[derive(Clone, Copy)]
struct Node<'a> {
    id: &'a str,
    label: &'a str,
    kind: &'a str,
}

/// The distinct nodes, in node order. Each has the first label that it is given.
fn distinct<'a>(
    mentions: impl Iterator<Item = Node<'a>>,
) -> (Vec<Node<'a>>, HashMap<&'a str, u32>) {
    let mut by_id = HashMap::new();
    for node in mentions {
        let known = by_id.entry(node.id).or_insert(node);
        known.label = if known.label.is_empty() { node.label } else { known.label };
    }
    let mut nodes: Vec<Node> = by_id.into_values().collect();
    nodes.sort_unstable_by(|a, b| node_order(a.id.as_bytes(), b.id.as_bytes()));
    let number_of = nodes.iter().map(|node| node.id).zip(0..).collect();
    (nodes, number_of)
}

impl Pipeline for Stories {
    const NAME: &str = "stories";
    const ABOUT: &str = "A graph of folk tales and what they mention, from ISEBEL XML";
    const RESULT: &str = "edges.csv";
    type Input = ArchiveInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.job::<ReadStories>().job::<CountSharedGroups>();
    }

    fn check(&self, _: &ArchiveInput) -> Result<()> {
        require("max_group", self.max_group >= 2, "2 or more")
    }

    fn run(&self, input: &ArchiveInput, step: &mut Step) -> Result<Summary> {
        let (stories, skipped_files) = read_stories(step.run, &step.inputs, input.malformed)?;
        let tales =
            stories.iter().map(|Story { id, title, .. }| Node { id, label: title, kind: STORY });
        let mentions = stories
            .iter()
            .flat_map(|story| story.entities.iter().map(move |entity| (story, entity)));
        let entities = mentions.clone().map(|(_, entity)| Node {
            id: &entity.id,
            label: &entity.label,
            kind: &entity.kind,
        });
        let (all, number_of) = distinct(tales.clone().chain(entities));
        let pairs = mentions.map(|(story, entity)| (number_of[&*story.id], number_of[&*entity.id]));
        let links =
            ListArray::from_pairs(all.len(), pairs.filter(|pair| pair.0 != pair.1).collect());
        let link_count = links.item_count();
        let (nodes, graph, labels) = match self.graph {
            Links::Entities => {
                let labels = Column::texts(links.items().map(|entity| all[entity as usize].kind));
                (all.clone(), Graph::undirected(links.into()), labels)
            }
            Links::Stories => {
                let (tales, _) = distinct(tales);
                let entities_of: ListArray =
                    tales.iter().map(|tale| links.of(number_of[tale.id])).collect();
                let name = |entity: u32| format!("`{}`", all[entity as usize].label);
                let graph = project(
                    step.run,
                    &entities_of.transposed(all.len()),
                    tales.len(),
                    self.max_group,
                    name,
                )?
                .graph;
                (tales, graph, Column::Constant(String::new()))
            }
        };
        let mut attributes = Attributes::default();
        for (node, number) in nodes.iter().zip(0..) {
            attributes.set(
                "label",
                nodes.len(),
                number,
                if node.label.is_empty() { node.id } else { node.label }.to_owned(),
            );
            attributes.set("type", nodes.len(), number, node.kind.to_owned());
        }
        let mut facts = GraphFacts::new(nodes.len(), graph.lists().item_count());
        facts.skipped_rows = skipped_files as u64;
        let ids = Nodes::from_sorted(&Vec::from_iter(nodes.iter().map(|node| Text::from(node.id))));
        let mut summary = write_graph(step, &graph, &ids, &attributes, labels, facts)?;
        for (figure, kind) in [
            ("stories", STORY),
            ("keywords", "keyword"),
            ("places", "place"),
            ("persons", "person"),
            ("events", "event"),
        ] {
            summary = summary.figure(figure, all.iter().filter(|node| node.kind == kind).count());
        }
        Ok(summary.figure("links", link_count).figure("skipped_files", skipped_files))
    }
}
