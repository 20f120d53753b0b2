//! Loads an input as a [`ForwardGraph`].

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::facts::{NO_EDGES, facts_of, lasting, repeats_of};
use super::memory::claim_for_sorting;
use super::numbering::number_nodes_of_splits;
use crate::graph::{ForwardGraph, GraphFacts};
use crate::input::{GraphInput, Note, ParsedRows, WantedFields, Weights, read_edges};
use crate::lists::{ListedAt, Repeats};
use crate::nodes::Nodes;

/// An input as a simple undirected graph, to search for cliques.
#[derive(Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForwardInput {
    /// The edges, between ranks.
    pub graph: ForwardGraph,
    /// The id that the input gave each node.
    pub nodes: Nodes,
    /// Its size, and what was dropped.
    pub facts: GraphFacts,
    /// For [`show_notes`](super::show_notes).
    pub notes: Vec<Note>,
}

impl ForwardInput {
    /// Loads the files, or finds them in the cache.
    pub fn load(run: &mut Run, files: &[InputFile], input: &GraphInput) -> Result<Self> {
        let key = run.key("forward-graph/1", &input.identify(run, files)?)?;
        run.checkpoint(key, |run| {
            let node_tables = input.node_tables(run)?;
            let parsed = read_edges(run, files, &node_tables, input, WantedFields::default())?;
            let numbered = number_nodes_of_splits(run, &parsed)?;
            claim_for_sorting(run, &parsed, &numbered.nodes, ListedAt::LowerEnd, false)?;
            let degrees = &numbered.mentions;
            let (graph, loops) =
                ForwardGraph::gather(run, numbered.splits, numbered.node_of_slot, degrees)?;
            Ok(Self::new(graph, numbered.nodes, parsed, loops))
        })
    }

    /// Likewise, with the weights by [edge index](crate::lists). `None` if the input has none.
    pub fn load_weighted(
        run: &mut Run,
        files: &[InputFile],
        input: &GraphInput,
    ) -> Result<Option<(Self, Dataset<f64>)>> {
        let key = run.key("weighted-forward-graph/1", &input.identify(run, files)?)?;
        run.checkpoint(key, |run| {
            let wanted = WantedFields { weights: Weights::Strengths, ..WantedFields::default() };
            let parsed = read_edges(run, files, &input.node_tables(run)?, input, wanted)?;
            let repeats = repeats_of(&parsed, input);
            let has_weights = parsed.weights.is_some() || repeats == Repeats::Sum;
            if !has_weights && !parsed.ends.is_empty() {
                return Ok(None);
            }
            let numbered = number_nodes_of_splits(run, &parsed)?;
            claim_for_sorting(run, &parsed, &numbered.nodes, ListedAt::LowerEnd, true)?;
            let (graph, weights, loops) = ForwardGraph::gather_weighted(
                run,
                numbered.weighted_splits(&parsed),
                numbered.node_of_slot,
                &numbered.mentions,
                repeats,
            )?;
            Ok(Some((Self::new(graph, numbered.nodes, parsed, loops), weights)))
        })
    }

    /// The notes that stay true when edges are added.
    pub fn lasting_notes(&self) -> Vec<Note> {
        lasting(&self.notes)
    }

    fn new(graph: ForwardGraph, nodes: Nodes, parsed: ParsedRows, loops: u64) -> Self {
        let edges = graph.later().item_count();
        let facts = facts_of(&parsed, nodes.len(), edges, loops);
        let mut notes = parsed.notes;
        if parsed.directed {
            notes.push("cliques have no direction, so the edges' direction is dropped".into());
        }
        if edges == 0 {
            notes.push(NO_EDGES.into());
        }
        Self { graph, nodes, facts, notes }
    }
}
