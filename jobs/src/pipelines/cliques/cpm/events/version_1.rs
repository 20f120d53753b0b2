//! Takes up a state that was stored in format version 1.
//!
//! The types here are those of the stored bytes, so they never change.

use mr_graph::lists::{EdgeSplit, ListDataset, ListedAt};
use mr_graph::load::{EdgeBatch, Note};
use mr_graph::{GraphFacts, GraphInput, Nodes};
use mr_mapreduce::{Dataset, Result, Run, Step, Text};
use serde::Deserialize;

use super::State;
use crate::events::edited::EditedLists;
use crate::events::{BatchFacts, Communities, GrowingNodes, Journal, Tracked, state_keys};

const NAME: &str = "cpm-state/1";

#[derive(Deserialize)]
struct StoredState {
    nodes: Nodes,
    /// The nodes that batches brought, numbered on from there.
    new_nodes: Dataset<Text>,
    neighbours: StoredLists,
    /// The numbers of each node's communities.
    memberships: StoredLists,
    next_number: u32,
    /// The rows of `changes.csv`.
    log: Dataset<u8>,
    input_facts: GraphFacts,
    batches: Vec<BatchFacts>,
    notes: Vec<Note>,
}

#[derive(Deserialize)]
struct StoredLists {
    base: ListDataset,
    /// Sorted `(list, item)` pairs that are not in the base.
    added: Dataset<(u32, u32)>,
    /// Sorted pairs that are.
    removed: Dataset<(u32, u32)>,
}

/// The latest state that is stored for the step's batches, with how many it has seen.
pub fn latest_state(
    k: usize,
    input: &GraphInput,
    step: &mut Step,
) -> Result<Option<(usize, State)>> {
    let keys = state_keys(NAME, k, input, step)?;
    let mut trusted = 0;
    for batch in step.events.iter().flatten() {
        if EdgeBatch::may_have_action_words(batch)? {
            break;
        }
        trusted += 1;
    }
    for seen in (0..=trusted).rev() {
        if let Some(stored) = step.run.restore::<StoredState>(keys[seen]) {
            return Ok(Some((seen, stored.convert(step.run)?)));
        }
    }
    Ok(None)
}

impl StoredState {
    fn convert(self, run: &mut Run) -> Result<State> {
        let mut nodes = GrowingNodes::new(self.nodes);
        nodes.add(&self.new_nodes.to_vec()?)?;
        let neighbours = self.neighbours.gather(run, ListedAt::First, nodes.len())?;
        let members = self.memberships.gather(run, ListedAt::Second, self.next_number as usize)?;
        let tracked = Tracked {
            communities: Communities::new(members.load()?, nodes.len()),
            nodes,
            journal: Journal::of_rows(self.log.to_vec()?, self.batches)?,
            input_facts: self.input_facts,
            notes: self.notes,
        };
        Ok(State { tracked, neighbours: EditedLists::new(neighbours, None) })
    }
}

impl StoredLists {
    fn gather(&self, run: &mut Run, listed_at: ListedAt, count: usize) -> Result<ListDataset> {
        let mut splits = EdgeSplit::of_lists_except(run, &self.base, &self.removed)?;
        splits.push(EdgeSplit::of_pairs(self.added.clone()));
        ListDataset::gather(run, splits, None, listed_at, count)
    }
}
