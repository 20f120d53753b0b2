//! What the pipelines share that keep communities up to date under `--events`.
//!
//! Each stores a state after every batch, as a [`Series`](mr_mapreduce::pipeline::Series). All of it
//! is *edited*: a large part that stays as it was stored, and small [piles](pile) of changes beside
//! that. So a batch reads a few pages of the state, and stores little more than itself.
//!
//! | A batch | Where |
//! | --- | --- |
//! | Is read, and its new nodes get numbers | [`batch`], [`nodes`] |
//! | Is reduced to the edges that really change | [`net_change`] |
//! | Changes the graph's lists | [`edited`] |
//! | Changes some communities | The pipeline, through a [`Revision`] of [`Communities`] |
//! | Is written down | [`changes`], [`journal`] |
//!
//! [`report`] writes the results from the last state.

pub mod batch;
pub mod changes;
mod communities;
pub mod edited;
mod journal;
pub mod net_change;
mod nodes;
mod pile;
pub mod report;
mod revision;
pub mod sorted;

pub use communities::{Communities, CommunityView};
pub use journal::{BatchFacts, Journal};
pub use nodes::GrowingNodes;
pub use revision::{Outcome, Revision};

use mr_graph::lists::ListArray;
use mr_graph::load::Note;
use mr_graph::{GraphFacts, GraphInput, Nodes};
use mr_mapreduce::{CacheKey, Registry, Result, Run, Step};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) {
    registry.job::<net_change::InfluenceArea>().map_job::<edited::FoldEdits>();
}

/// The parameter `results`.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Results {
    #[default]
    All,
    /// Only the communities that the last batch changed.
    Changes,
}

impl Results {
    /// For a run without events.
    pub fn note_if_unused(self, run: &Run) {
        if self == Self::Changes {
            run.note("without --events nothing changes, so all results are written");
        }
    }
}

/// The part of a state that is the same for every method.
///
/// It is stored, so raise the versions in the states' names when it changes, or any type within it.
#[derive(Serialize, Deserialize)]
pub struct Tracked {
    pub nodes: GrowingNodes,
    pub communities: Communities,
    pub journal: Journal,
    /// Of the graph before any batch.
    pub input_facts: GraphFacts,
    /// What loading the input had to tell, for later runs to tell again.
    pub notes: Vec<Note>,
}

impl Tracked {
    /// Before any batch. The communities' `members` are in the order of their lines.
    pub fn new(nodes: Nodes, members: &ListArray, facts: GraphFacts, notes: Vec<Note>) -> Self {
        // Communities are numbered from 1, so the list for 0 is empty.
        let by_number: ListArray = std::iter::once(&[][..]).chain(members.iter()).collect();
        Self {
            communities: Communities::new(by_number, nodes.len()),
            nodes: GrowingNodes::new(nodes),
            journal: Journal::default(),
            input_facts: facts,
            notes,
        }
    }

    /// Of the graph after the last batch.
    pub fn facts(&self) -> GraphFacts {
        let total = |count| self.journal.total(count);
        let mut facts = self.input_facts.clone();
        facts.nodes = self.nodes.len() as u64;
        facts.edges = facts.edges + total(|batch| batch.added) - total(|batch| batch.removed);
        facts.self_loops += total(|batch| batch.self_loops);
        facts.skipped_rows += total(|batch| batch.skipped_rows);
        facts
    }
}

/// The key of the state called `name` before any batch, and after each. Every key depends on the one
/// before. `settings` are those that the communities depend on.
pub fn state_keys(
    name: &str,
    settings: impl Serialize,
    input: &GraphInput,
    step: &Step,
) -> Result<Vec<CacheKey>> {
    let mut key = step.run.key(name, &(input.identify(step.run, &step.inputs)?, settings))?;
    let mut keys = vec![key];
    for batch in step.events.iter().flatten() {
        key = step.run.key(name, &(key, GraphInput::identify_file(batch)))?;
        keys.push(key);
    }
    Ok(keys)
}
