//! From an archive of folk tales to a graph.
//!
//! A story mentions *entities*: keywords, places, persons and events. Stories and entities make a
//! bipartite graph, which is written as it is, or projected onto the stories.
//!
//! J. Asogwa, "Detecting Overlapping Communities in ISEBEL", 2022.

use hashbrown::HashMap;
use mr_graph::lists::ListArray;
use mr_graph::load::{Malformed, Story};
use mr_graph::output::{Column, write_graph};
use mr_graph::results::vocabulary::STORY;
use mr_graph::{Attributes, Graph, GraphFacts, Nodes, node_order};
use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary, Text};
use serde::{Deserialize, Serialize};

use super::archive::{Archive, ReadStories};
use super::projection::{CountSharedGroups, project};
use crate::settings::require;

/// Figures of the summary, each with the kind of node that it counts.
const COUNTED_KINDS: [(&str, &str); 5] = [
    ("stories", STORY),
    ("keywords", "keyword"),
    ("places", "place"),
    ("persons", "person"),
    ("events", "event"),
];

/// What the edges join.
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

/// The job file's `[input]`.
#[derive(Default, Serialize, Deserialize)]
pub struct ArchiveInput {
    malformed: Malformed,
}

impl Pipeline for Stories {
    const NAME: &str = "stories";
    const ABOUT: &str = "A graph of folk tales and what they mention, from ISEBEL XML";
    const RESULT: &str = "edges.csv";
    type Input = ArchiveInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.job::<ReadStories>().map_job::<CountSharedGroups>();
    }

    fn check(&self, _: &ArchiveInput) -> Result<()> {
        require("max_group", self.max_group >= 2, "2 or more")
    }

    fn run(&self, input: &ArchiveInput, step: &mut Step) -> Result<Summary> {
        let Archive { stories, skipped_files } =
            Archive::read(step.run, &step.inputs, input.malformed)?;
        let mentions = Mentions::of(&stories);
        let result = match self.graph {
            Links::Entities => mentions.to_graph(),
            Links::Stories => mentions.project_onto(step.run, &stories, self.max_group)?,
        };
        let mut summary = result.write(step, skipped_files)?;
        for (figure, kind) in COUNTED_KINDS {
            let count = mentions.nodes.iter().filter(|node| node.kind == kind).count();
            summary = summary.figure(figure, count);
        }
        Ok(summary
            .figure("links", mentions.entities_of.item_count())
            .figure("skipped_files", skipped_files))
    }
}

/// A story or an entity.
#[derive(Clone, Copy)]
struct Node<'a> {
    id: &'a str,
    label: &'a str,
    kind: &'a str,
}

impl<'a> Node<'a> {
    fn of_story(story: &'a Story) -> Self {
        Self { id: &story.id, label: &story.title, kind: STORY }
    }

    /// One node for each id, in node order. Each has the first label that it is given.
    fn distinct(nodes: impl Iterator<Item = Self>) -> Vec<Self> {
        let mut by_id = HashMap::new();
        for node in nodes {
            let known = by_id.entry(node.id).or_insert(node);
            if known.label.is_empty() {
                known.label = node.label;
            }
        }
        let mut nodes: Vec<Self> = by_id.into_values().collect();
        nodes.sort_unstable_by(|a, b| node_order(a.id.as_bytes(), b.id.as_bytes()));
        nodes
    }
}

/// The bipartite graph of stories and entities.
struct Mentions<'a> {
    nodes: Vec<Node<'a>>,
    /// Each id's position in `nodes`.
    number_of: HashMap<&'a str, u32>,
    /// A list for each node, which is empty unless that is a story.
    entities_of: ListArray,
}

impl<'a> Mentions<'a> {
    fn of(stories: &'a [Story]) -> Self {
        let entities = stories.iter().flat_map(|story| &story.entities).map(|entity| Node {
            id: &entity.id,
            label: &entity.label,
            kind: &entity.kind,
        });
        let nodes = Node::distinct(stories.iter().map(Node::of_story).chain(entities));
        let number_of: HashMap<_, u32> = nodes.iter().map(|node| node.id).zip(0..).collect();

        let mut pairs = Vec::new();
        for story in stories {
            let from = number_of[&*story.id];
            let mentioned = story.entities.iter().map(|entity| number_of[&*entity.id]);
            pairs.extend(mentioned.filter(|&to| to != from).map(|to| (from, to)));
        }
        let entities_of = ListArray::from_pairs(nodes.len(), pairs);
        Self { nodes, number_of, entities_of }
    }

    /// Each edge is labelled with the kind of its entity.
    fn to_graph(&self) -> LabelledGraph<'a> {
        let kinds = self.entities_of.items().map(|entity| self.nodes[entity as usize].kind);
        LabelledGraph {
            nodes: self.nodes.clone(),
            graph: Graph::undirected(self.entities_of.clone().into()),
            edge_labels: Column::texts(kinds),
        }
    }

    /// Takes the stories that mention an entity as a group.
    fn project_onto(
        &self,
        run: &mut Run,
        stories: &'a [Story],
        max_group: usize,
    ) -> Result<LabelledGraph<'a>> {
        let nodes = Node::distinct(stories.iter().map(Node::of_story));
        let entities_of: ListArray =
            nodes.iter().map(|story| self.entities_of.of(self.number_of[story.id])).collect();
        let stories_of = entities_of.transposed(self.nodes.len());
        let name = |entity: u32| format!("`{}`", self.nodes[entity as usize].label);
        let graph = project(run, &stories_of, nodes.len(), max_group, name)?.graph;
        Ok(LabelledGraph { nodes, graph, edge_labels: Column::Constant(String::new()) })
    }
}

/// The pipeline's result.
struct LabelledGraph<'a> {
    nodes: Vec<Node<'a>>,
    graph: Graph,
    edge_labels: Column,
}

impl LabelledGraph<'_> {
    fn write(self, step: &mut Step, skipped_files: usize) -> Result<Summary> {
        let Self { nodes, graph, edge_labels } = self;
        let mut attributes = Attributes::default();
        for (node, number) in nodes.iter().zip(0..) {
            let label = if node.label.is_empty() { node.id } else { node.label };
            attributes.set("label", nodes.len(), number, label.to_owned());
            attributes.set("type", nodes.len(), number, node.kind.to_owned());
        }
        let mut facts = GraphFacts::new(nodes.len(), graph.lists().item_count());
        facts.skipped_rows = skipped_files as u64;
        let ids: Vec<Text> = nodes.iter().map(|node| node.id.into()).collect();
        write_graph(step, &graph, &Nodes::from_sorted(&ids), &attributes, edge_labels, facts)
    }
}
