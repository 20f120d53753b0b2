//! Applies batches of added and removed edges to stored communities, after Su and Hsu (2017).
//!
//! Nodes go by their numbers here, since a change of degree would change their ranks. No cliques are
//! stored: [`walk`] finds a clique's community from its nodes' memberships.
//!
//! 1. [`events`] reads a batch, and works out which edges really change.
//! 2. The batch has two *phases*: its removals, and then its additions. Each finds a
//!    [`Replacement`]: the communities that it may have changed, and the node sets in their place.
//!    - The *local search* looks only at the cliques around the phase's edges. It is [`removals`]
//!      with [`ways_round`], or [`additions`]. Both get about by [`walk`].
//!    - If those cliques are too many, [`region`] percolates the communities at the edges' ends
//!      anew, or the whole graph.
//! 3. [`lineage`] numbers the new communities, and says what changes they went through. It goes by
//!    the node sets alone, which are the same either way, so the choice never shows.
//!
//! [`version_1`] takes up a state that was stored in that format.

mod additions;
mod lineage;
mod region;
mod removals;
mod version_1;
mod walk;
mod ways_round;

use mr_graph::lists::{EdgeSplit, ListDataset, ListedAt, Repeats};
use mr_graph::load::{ForwardInput, show_notes};
use mr_graph::{GraphInput, Weights};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::Series;
use mr_mapreduce::{Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::additions::Added;
use self::lineage::{Phase, Replacement};
use self::walk::PhaseData;
use super::percolation::Percolation;
use crate::events::edited::{Edit, EditedLists, GONE};
use crate::events::net_change::{self, Rules};
use crate::events::report::{self, Found};
use crate::events::{self, Results, Tracked, batch};
use crate::memory;

/// Raise the version when [`State`] changes.
const STATE_NAME: &str = "cpm-state/2";
const SIMPLE_GRAPH: Rules = Rules { is_directed: false, repeats: Repeats::Heaviest };
/// A phase with more than this share of the graph's edges does not try the local search.
const LOCAL_UP_TO_ONE_IN: usize = 64;
/// One with so few edges tries it in a graph of any size.
const ALWAYS_LOCAL: usize = 64;

pub fn register(registry: &mut Registry) {
    events::register(registry);
    registry
        .job::<additions::JoinNewCliques>()
        .job::<removals::BreakCliques>()
        .map_job::<region::ExtractRegion>();
}

/// Writes the communities that the input has after all of the step's batches.
pub fn run(
    cpm: &Percolation,
    input: &GraphInput,
    results: Results,
    step: &mut Step,
) -> Result<Summary> {
    let keys = events::state_keys(STATE_NAME, cpm.k, input, step)?;
    let state = step.follow(&Updates { cpm, input }, &keys)?;
    show_notes(&state.tracked.notes, step.run, &step.inputs, input)?;
    let (summary, _) = report::write(step, &state.tracked, Found::Cover, results)?;
    Ok(summary)
}

/// The graph and its communities after some batches.
#[derive(Serialize, Deserialize)]
struct State {
    tracked: Tracked,
    /// Each edge is listed at both of its ends.
    neighbours: EditedLists,
}

struct Updates<'a> {
    cpm: &'a Percolation,
    input: &'a GraphInput,
}

impl Series for Updates<'_> {
    type State = State;

    fn start(&self, step: &mut Step) -> Result<State> {
        let run = &mut *step.run;
        let loaded = ForwardInput::load(run, &step.inputs, self.input)?;
        memory::EVENTS.claim(run, &loaded.facts, &loaded.nodes, false)?;
        let members = self.cpm.cover(run, &loaded.graph)?.members().load()?;

        let edges = EdgeSplit::of_lists(run, loaded.graph.later())?;
        let node_of_rank = Some(loaded.graph.node_of_rank().clone());
        let nodes = loaded.nodes.len();
        let neighbours = ListDataset::gather(run, edges, node_of_rank, ListedAt::BothEnds, nodes)?;
        let notes = loaded.lasting_notes();
        Ok(State {
            tracked: Tracked::new(loaded.nodes, &members, loaded.facts, notes),
            neighbours: EditedLists::new(neighbours, None),
        })
    }

    fn migrate(&self, step: &mut Step) -> Result<Option<(usize, State)>> {
        version_1::latest_state(self.cpm.k, self.input, step)
    }

    fn apply(&self, run: &mut Run, mut state: State, file: &InputFile) -> Result<State> {
        let batch = batch::read(run, file, self.input, Weights::Ignored, &mut state.tracked.nodes)?;
        let mut facts = batch.facts;
        let changed =
            net_change::find(run, &state.neighbours, SIMPLE_GRAPH, batch.rows, &mut facts)?;
        let mut removals = Vec::with_capacity(2 * facts.removed as usize);
        let mut additions = Vec::with_capacity(2 * facts.added as usize);
        for entry in changed.reader() {
            let edit = entry?.edit;
            let of_phase = if edit.weight == GONE { &mut removals } else { &mut additions };
            of_phase.push(edit);
        }
        drop(changed);

        let mut changes = Vec::new();
        for (phase, edits) in [(Phase::Removals, removals), (Phase::Additions, additions)] {
            if edits.is_empty() {
                continue;
            }
            let replacement = self.change_graph(run, &mut state, phase, edits)?;
            let communities = &mut state.tracked.communities;
            let view = communities.view()?;
            changes
                .extend(communities.take_on(lineage::number(&view, replacement, phase)?.finish())?);
        }
        let State { tracked, neighbours } = &mut state;
        tracked.journal.record(facts, &changes)?;
        tracked.communities.fold_if_due(run, tracked.nodes.len())?;
        neighbours.fold_if_due(run, tracked.nodes.len())?;
        Ok(state)
    }
}

impl Updates<'_> {
    /// Makes the `edits` in the state's graph, and says what should become of its communities.
    fn change_graph(
        &self,
        run: &mut Run,
        state: &mut State,
        phase: Phase,
        edits: Vec<Edit>,
    ) -> Result<Replacement> {
        let graph_edges = state.tracked.facts().edges as usize;
        let is_large = edits.len() / 2 > ALWAYS_LOCAL.max(graph_edges / LOCAL_UP_TO_ONE_IN);
        if is_large {
            state.neighbours.edit(edits)?;
            return region::percolate_all(run, self.cpm, state);
        }
        let ends = edits.iter().map(|edit| (edit.list, edit.item));
        let edges: Vec<_> = ends.filter(|(u, v)| u < v).collect();
        let before = state.neighbours.clone();
        state.neighbours.edit(edits)?;

        let data = PhaseData::new(run, self.cpm.k, before, state, edges.len());
        let communities = state.tracked.communities.view()?;
        let common_neighbours = match phase {
            Phase::Removals => match removals::search(run, data, &edges, &communities)? {
                Some(replacement) => return Ok(replacement),
                // A removal brings no node into a community.
                None => Vec::new(),
            },
            Phase::Additions => match additions::search(run, data, &edges, &communities)? {
                Added::Found(replacement) => return Ok(replacement),
                Added::GaveUp { common_neighbours } => common_neighbours,
            },
        };
        region::percolate_around(run, self.cpm, state, &edges, common_neighbours)
    }
}
