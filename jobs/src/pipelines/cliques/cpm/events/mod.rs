//! Applies batches of added and removed edges to stored communities, after Su and Hsu (2017).
//!
//! A [`State`] is stored after each batch, so a run starts from the last batch that an earlier run
//! has seen. Nodes go by their numbers here, since a change of degree would change their ranks.
//!
//! 1. [`batch`] reads a file's rows, and [`area`] works out which edges really change.
//! 2. The batch has two *phases*: its removals, and then its additions. Each finds a
//!    [`Replacement`]: the communities that it may have changed, and the node sets in their place.
//!    - The *local search* looks only at the cliques around the phase's edges. It is [`removals`]
//!      with [`ways_round`], or [`additions`]. Both get about by [`walk`].
//!    - If those cliques are too many, [`region`] percolates the communities at the edges' ends
//!      anew.
//! 3. [`lineage`] numbers the new communities, and says what [`changes`] they went through. It goes
//!    by the node sets alone, which are the same either way, so the choice never shows.
//!
//! The state keeps its lists [`edited`], and [`report`] writes the results from the last one.

mod additions;
mod area;
mod batch;
mod changes;
mod edited;
mod lineage;
mod region;
mod removals;
mod report;
mod sorted;
mod state;
mod walk;
mod ways_round;

use mr_graph::GraphInput;
use mr_graph::load::{EdgeBatch, show_notes};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{CacheKey, Registry, Result, Run, Step, Summary};

use self::additions::Added;
use self::changes::ChangeCounts;
use self::edited::{EditedLists, Pairs};
use self::lineage::{Communities, Phase, Replacement};
use self::state::{BatchFacts, State};
use self::walk::PhaseData;
use super::percolation::Percolation;

/// A phase with more than this share of the graph's edges does not try the local search.
const LOCAL_UP_TO_ONE_IN: usize = 25;
/// One with so few edges tries it in a graph of any size.
const ALWAYS_LOCAL: usize = 64;

pub fn register(registry: &mut Registry) {
    registry
        .job::<area::InfluenceArea>()
        .job::<additions::JoinNewCliques>()
        .job::<removals::BreakCliques>()
        .map_job::<region::ExtractRegion>();
}

/// Writes the communities that the input has after all of the `batches`.
pub fn run(
    cpm: &Percolation,
    input: &GraphInput,
    batches: &[InputFile],
    step: &mut Step,
) -> Result<Summary> {
    let keys = state_keys(cpm, input, batches, step)?;
    let (seen, mut state) = latest_state(cpm, input, &keys, step)?;
    show_notes(&state.notes, step.run, &step.inputs, input)?;
    let mut communities = Communities::of(&state)?;
    for (batch, &key) in batches.iter().zip(&keys[1..]).skip(seen) {
        let mut applied = false;
        state = step.run.checkpoint(key, |run| {
            applied = true;
            apply_batch(run, cpm, state, &mut communities, batch, input)
        })?;
        // Another run may have stored this batch meanwhile.
        if !applied {
            communities = Communities::of(&state)?;
        }
    }
    report::write(step, &state, &communities)
}

/// The key of the state before any batch, and after each. Every key depends on the one before.
fn state_keys(
    cpm: &Percolation,
    input: &GraphInput,
    batches: &[InputFile],
    step: &mut Step,
) -> Result<Vec<CacheKey>> {
    let graph = input.identify(step.run, &step.inputs)?;
    let mut key = step.run.key(State::NAME, &(graph, cpm.k))?;
    let mut keys = vec![key];
    for batch in batches {
        key = step.run.key(State::NAME, &(key, GraphInput::identify_file(batch)))?;
        if EdgeBatch::may_have_action_words(batch)? {
            key = step.run.key("cpm-actions/1", &key)?;
        }
        keys.push(key);
    }
    Ok(keys)
}

/// How many batches the last stored state has seen, and that state. If none is stored, this makes
/// the first.
fn latest_state(
    cpm: &Percolation,
    input: &GraphInput,
    keys: &[CacheKey],
    step: &mut Step,
) -> Result<(usize, State)> {
    for seen in (1..keys.len()).rev() {
        if let Some(state) = step.run.restore(keys[seen]) {
            return Ok((seen, state));
        }
    }
    let first =
        step.run.checkpoint(keys[0], |run| State::of_input(run, cpm, &step.inputs, input))?;
    Ok((0, first))
}

/// The state after one more batch. `communities` are the state's, and change with it.
fn apply_batch(
    run: &mut Run,
    cpm: &Percolation,
    mut state: State,
    communities: &mut Communities,
    file: &InputFile,
    input: &GraphInput,
) -> Result<State> {
    let batch_number = state.batches.len() + 1;
    let batch = batch::read(run, file, input, &mut state)?;
    let net = area::net_change(run, &state.neighbours, batch.events)?;
    let mut facts = BatchFacts {
        added: net.added.len() as u64 / 2,
        removed: net.removed.len() as u64 / 2,
        ignored: net.ignored + batch.unknown_removals,
        self_loops: batch.self_loops,
        skipped_rows: batch.skipped_rows,
        changes: ChangeCounts::default(),
    };
    let mut log = Vec::new();
    for (phase, pairs) in [(Phase::Removals, &net.removed), (Phase::Additions, &net.added)] {
        if pairs.is_empty() {
            continue;
        }
        let after = match phase {
            Phase::Removals => state.neighbours.edit(&[], pairs)?,
            Phase::Additions => state.neighbours.edit(pairs, &[])?,
        };
        let replacement = find_replacement(run, cpm, &state, communities, &after, phase, pairs)?;
        let outcome = communities.replace(replacement, phase, &mut state.memberships.view()?)?;
        for change in &outcome.changes {
            change.log(batch_number, &mut log, &mut facts.changes);
        }
        state.memberships = state.memberships.edit(&outcome.joined, &outcome.left)?;
        state.neighbours = after;
    }
    state.finish_batch(run, facts, log, communities.next_number())?;
    Ok(state)
}

/// What becomes of the communities when the graph changes from the state's to `after`. `pairs` has
/// the edges that differ, from both of their ends.
fn find_replacement(
    run: &mut Run,
    cpm: &Percolation,
    state: &State,
    communities: &Communities,
    after: &EditedLists,
    phase: Phase,
    pairs: &Pairs,
) -> Result<Replacement> {
    let edges: Vec<_> = pairs.iter().copied().filter(|(u, v)| u < v).collect();
    let graph_edges = state.neighbours.len() / 2;
    if edges.len() > ALWAYS_LOCAL.max(graph_edges / LOCAL_UP_TO_ONE_IN) {
        return region::percolate_all(run, cpm, state, communities, after);
    }
    let data = PhaseData::new(cpm.k, state, after, communities);
    let common_neighbours = match phase {
        Phase::Removals => match removals::search(run, data, &edges, communities)? {
            Some(replacement) => return Ok(replacement),
            // A removal brings no node into a community.
            None => Vec::new(),
        },
        Phase::Additions => match additions::search(run, data, &edges, communities)? {
            Added::Found(replacement) => return Ok(replacement),
            Added::GaveUp { common_neighbours } => common_neighbours,
        },
    };
    region::percolate_around(run, cpm, state, communities, after, &edges, common_neighbours)
}
