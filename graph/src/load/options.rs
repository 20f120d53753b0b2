//! Loads an input as a graph with weights and direction.

use mr_mapreduce::{Dataset, Result, Run, Step, Summary, Text};
use serde::{Deserialize, Serialize};

use super::facts::{NO_EDGES, facts_of, lasting, repeats_of};
use super::memory::{MemoryEstimate, claim_for_sorting};
use super::numbering::number_nodes_of_splits;
use crate::graph::{Graph, GraphFacts};
use crate::input::{
    Column, Duplicates, GraphInput, Note, ParsedRows, WantedFields, Weights, read_edges, show_notes,
};
use crate::lists::{ListedAt, Repeats, gather_edges, gather_weighted_edges};
use crate::nodes::{Attributes, Nodes};

/// What becomes of the edges' direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Direction {
    /// The graph is directed if the input or its settings say so.
    #[default]
    Kept,
    /// Likewise, but an undirected edge is listed only at its lower end. That halves the lists, for
    /// a pipeline that visits edges and never asks for a node's neighbours.
    KeptAndListedOnce,
    /// The graph is undirected. A note says so if the input was not.
    Dropped,
}

/// How to load a graph. The [crate](crate) has an example.
#[derive(Clone, Copy, Default, Serialize)]
#[must_use]
pub struct LoadOptions {
    weights: Weights,
    #[serde(rename = "orientation")]
    direction: Direction,
    attributes: bool,
    /// It does not change the graph, so it is no part of the cache's key.
    #[serde(skip)]
    memory: MemoryEstimate,
}

impl LoadOptions {
    /// Without weights or attributes, and directed if the input is.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says whether to read weights, and what they mean.
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights, ..self }
    }

    /// Says what becomes of the edges' direction.
    pub fn direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }

    /// Says whether to read the nodes' [`Attributes`].
    pub fn attributes(self, attributes: bool) -> Self {
        Self { attributes, ..self }
    }

    /// Says how much memory the pipeline needs for the graph.
    pub fn memory(self, memory: MemoryEstimate) -> Self {
        Self { memory, ..self }
    }

    /// Loads a step's input, or finds it in the cache, and tells the user how it was read.
    pub fn load(self, step: &mut Step, input: &GraphInput) -> Result<InputGraph> {
        let loaded = self.load_quietly(step, input)?;
        show_notes(&loaded.notes, step.run, &step.inputs, input)?;
        Ok(loaded)
    }

    /// Likewise, but it is left to the caller to tell the [notes](InputGraph::lasting_notes).
    pub fn load_quietly(self, step: &mut Step, input: &GraphInput) -> Result<InputGraph> {
        let files = &step.inputs;
        let key = step.run.key("weighted-graph/1", &(input.identify(step.run, files)?, self))?;
        let loaded = step.run.checkpoint(key, |run| {
            let parsed = read_edges(run, files, &input.node_tables(run)?, input, self.wanted())?;
            self.gather(run, parsed, input)
        })?;
        self.memory.claim(step.run, &loaded.facts, &loaded.nodes, loaded.graph.is_weighted())?;
        Ok(loaded)
    }

    pub(crate) fn wanted(self) -> WantedFields {
        WantedFields {
            weights: self.weights,
            attributes: self.attributes,
            ..WantedFields::default()
        }
    }

    /// Makes a graph of parsed rows.
    pub(crate) fn gather(
        self,
        run: &mut Run,
        parsed: ParsedRows,
        input: &GraphInput,
    ) -> Result<InputGraph> {
        let directed = parsed.directed && self.direction != Direction::Dropped;
        let listed_at = match self.direction {
            _ if directed => ListedAt::Source,
            Direction::KeptAndListedOnce => ListedAt::LowerEnd,
            _ => ListedAt::BothEnds,
        };
        let repeats = match self.weights {
            Weights::Ignored => Repeats::Heaviest,
            _ => repeats_of(&parsed, input),
        };

        let numbered = number_nodes_of_splits(run, &parsed)?;
        let has_weights = repeats == Repeats::Sum || parsed.weights.is_some();
        claim_for_sorting(run, &parsed, &numbered.nodes, listed_at, has_weights)?;
        let weighted_splits = numbered.weighted_splits(&parsed);
        let renumbering = Some(numbered.node_of_slot.into());
        let degrees = numbered.mentions;
        let nodes = degrees.len();
        let gathered = if has_weights {
            gather_weighted_edges(run, weighted_splits, renumbering, listed_at, repeats, &degrees)?
        } else {
            let expected_len = |node: usize| degrees[node].into();
            gather_edges(run, numbered.splits, renumbering, listed_at, nodes, expected_len)?
        };

        let edges = gathered.lists.item_count() / listed_at.items_per_edge() as usize;
        let facts = GraphFacts { directed, ..facts_of(&parsed, nodes, edges, gathered.self_loops) };
        Ok(InputGraph {
            graph: Graph::new(gathered.lists, gathered.weights, directed),
            nodes: numbered.nodes,
            notes: self.notes(&parsed, input, &facts),
            facts,
            attribute_rows: parsed.attributes,
            weights: self.weights,
        })
    }

    fn notes(self, parsed: &ParsedRows, input: &GraphInput, facts: &GraphFacts) -> Vec<Note> {
        let mut notes = parsed.notes.clone();
        if parsed.directed && !facts.directed {
            notes.push("this method knows no direction, so the edges' direction is dropped".into());
        }
        if let Some(Column::Name(name)) = &input.weight
            && self.weights != Weights::Ignored
            && parsed.weights.is_none()
        {
            notes.push(format!("warning: no edge has a value for `{name}`, so all weigh 1").into());
        }
        if facts.edges == 0 {
            notes.push(NO_EDGES.into());
        }
        notes
    }
}

/// A step's input, as [`LoadOptions::load`] gives it.
#[derive(Serialize, Deserialize)]
#[non_exhaustive]
pub struct InputGraph {
    /// The edges, between node numbers.
    pub graph: Graph,
    /// The id that the input gave each node.
    pub nodes: Nodes,
    /// Its size, and what was dropped.
    pub facts: GraphFacts,
    /// An id, an attribute's name and its value.
    pub(crate) attribute_rows: Dataset<(Text, Text, Text)>,
    weights: Weights,
    notes: Vec<Note>,
}

impl InputGraph {
    /// Adds the facts to a summary, and what the weights meant.
    pub fn described_in(&self, summary: Summary) -> Summary {
        let summary = summary.section("graph", &self.facts);
        if self.graph.is_weighted() { summary.section("weights", self.weights) } else { summary }
    }

    /// What it means if a batch gives one of its edges again. `input` is what it was read with.
    pub fn repeats(&self, input: &GraphInput) -> Repeats {
        let by_default = self.graph.is_weighted();
        let sums = input.duplicates.map_or(by_default, |rule| rule == Duplicates::Sum);
        if sums { Repeats::Sum } else { Repeats::Heaviest }
    }

    /// The notes that stay true when edges are added.
    pub fn lasting_notes(&self) -> Vec<Note> {
        lasting(&self.notes)
    }

    /// The nodes' attributes. There are none unless [`LoadOptions::attributes`] asked for them.
    pub fn attributes(&self) -> Result<Attributes> {
        let names = self.nodes.load()?;
        Attributes::gather(&self.attribute_rows, names.len(), |id| names.find(id).ok())
    }
}
