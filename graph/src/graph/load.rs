//! Loads an input as a graph with weights and direction.

use mr_mapreduce::{Dataset, Result, Run, Step, Summary, Text};
use serde::{Deserialize, Serialize};

use super::weighing::gather_weights;
use super::{
    Attributes, Direction, Footprint, Graph, GraphFacts, NO_EDGES, Nodes, gather_edges,
    number_nodes,
};
use crate::input::{Column, GraphInput, Note, Parsed, Wanted, Weights, read_edges, tell_all};

/// What becomes of the edges' direction.
#[derive(Clone, Copy, Default, PartialEq, Serialize)]
pub enum Orientation {
    /// As the input and its settings say.
    #[default]
    Kept,
    /// Likewise, but an undirected edge is listed only at its lower end.
    KeptAndListedOnce,
    Dropped,
}

/// What a pipeline needs of a graph.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Needs {
    pub weights: Weights,
    pub orientation: Orientation,
    pub attributes: bool,
    #[serde(skip)]
    pub footprint: Footprint,
}

#[derive(Serialize, Deserialize)]
pub struct Loaded {
    pub graph: Graph,
    pub nodes: Nodes,
    pub facts: GraphFacts,
    pub attribute_rows: Dataset<(Text, Text, Text)>,
    weights: Weights,
    notes: Vec<Note>,
}

impl Needs {
    pub fn new(footprint: Footprint, weights: Weights) -> Self {
        Self { footprint, weights, ..Self::default() }
    }

    /// Loads a step's input, or finds it in the cache, and tells the user how it was read.
    pub fn load(self, step: &mut Step, input: &GraphInput) -> Result<Loaded> {
        let files = &step.inputs;
        let key = step.run.key("weighted-graph/1", &(input.identify(step.run, files)?, self))?;
        let loaded = step.run.checkpoint(key, |run| {
            let parsed = read_edges(run, files, &input.node_tables(run)?, input, self.wanted())?;
            self.gather(run, parsed, input)
        })?;
        tell_all(&loaded.notes, step.run, files, input)?;
        self.footprint.claim(step.run, &loaded.facts, loaded.graph.weights.is_some())?;
        Ok(loaded)
    }

    pub fn wanted(self) -> Wanted {
        Wanted { weights: self.weights, attributes: self.attributes, ..Wanted::default() }
    }

    /// Makes a graph of parsed rows.
    pub fn gather(self, run: &mut Run, parsed: Parsed, input: &GraphInput) -> Result<Loaded> {
        let numbered = number_nodes(run, &parsed)?;
        let directed = parsed.directed && self.orientation != Orientation::Dropped;
        let direction = match self.orientation {
            _ if directed => Direction::Outward,
            Orientation::KeptAndListedOnce => Direction::Forward,
            _ => Direction::Both,
        };
        let sums = self.weights != Weights::Ignored && parsed.sums_repeats(input);
        let columns = numbered.cut_alike(&parsed.weights.clone().unwrap_or_default());
        let (renumbering, degrees) = (Some(numbered.node_of_slot.into()), numbered.mentions);
        let (lists, weights, loops) = if sums || parsed.weights.is_some() {
            let sources = numbered.sources.into_iter().zip(columns).collect();
            let (lists, weights, loops) =
                gather_weights(run, sources, renumbering, direction, sums, &degrees)?;
            (lists, Some(weights), loops)
        } else {
            let expected_len = |node: usize| degrees[node].into();
            let (lists, loops) = gather_edges(
                run,
                numbered.sources,
                renumbering,
                direction,
                degrees.len(),
                expected_len,
            )?;
            (lists, None, loops)
        };
        let edges = lists.items.len() / direction.entries_per_edge() as usize;
        let facts = GraphFacts { directed, ..GraphFacts::of(&parsed, degrees.len(), edges, loops) };
        let mut notes = parsed.notes;
        if parsed.directed && !directed {
            notes.push("this method knows no direction, so the edges' direction is dropped".into());
        }
        if let Some(Column::Name(name)) = &input.weight
            && self.weights != Weights::Ignored
            && parsed.weights.is_none()
        {
            notes.push(format!("warning: no edge has a value for `{name}`, so all weigh 1").into());
        }
        notes.extend((edges == 0).then(|| NO_EDGES.into()));
        let graph = Graph { lists, weights, directed };
        Ok(Loaded {
            graph,
            nodes: numbered.nodes,
            facts,
            attribute_rows: parsed.attributes,
            weights: self.weights,
            notes,
        })
    }
}

impl Loaded {
    /// Adds to a summary what it says of the graph.
    pub fn described_in(&self, summary: Summary) -> Summary {
        let summary = summary.section("graph", &self.facts);
        if self.graph.weights.is_some() {
            summary.section("weights", self.weights)
        } else {
            summary
        }
    }

    /// Empty unless [`Needs::attributes`] asked for them.
    pub fn attributes(&self) -> Result<Attributes> {
        let names = self.nodes.load()?;
        Attributes::gather(&self.attribute_rows, names.len(), |id| names.find(id).ok())
    }
}
