//! Applies batches of added and removed edges to stored communities.
//!
//! A batch's removals come first, then its additions. Each of the two phases looks only at the
//! cliques around its edges. If those are too many, it percolates the communities at the edges'
//! ends anew. Both ways yield the same node sets, and [`lineage`] numbers communities from those
//! sets alone, so the choice never shows in the result.

mod additions;
mod area;
mod batch;
mod edited;
mod lineage;
mod region;
mod removals;
mod report;
mod state;
mod walk;
mod ways_round;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Registry, Result, Run, Step, Summary};

use self::edited::{Edited, Pairs};
use self::lineage::{Communities, Phase, Replacement};
use self::state::{BatchFacts, State};
use super::Percolation;
use mr_graph::GraphInput;
use mr_graph::load::tell_all;

/// A phase with more than this share of the graph's edges does not try the local search.
const LOCAL_UP_TO_ONE_IN: usize = 25;

pub fn register(registry: &mut Registry) {
    registry
        .job::<area::InfluenceArea>()
        .job::<additions::JoinNewCliques>()
        .job::<removals::BreakCliques>()
        .job::<region::ExtractRegion>();
}

impl Percolation {
    pub(super) fn run_with_events(
        &self,
        input: &GraphInput,
        batches: &[InputFile],
        step: &mut Step,
    ) -> Result<Summary> {
        let mut keys =
            vec![step.run.key(State::NAME, &(input.identify(step.run, &step.inputs)?, self.k))?];
        for batch in batches {
            keys.push(
                step.run
                    .key(State::NAME, &(keys[keys.len() - 1], GraphInput::identify_file(batch)))?,
            );
        }
        let stored = (1..keys.len())
            .rev()
            .find_map(|seen| Some((seen, step.run.restore::<State>(keys[seen])?)));
        let (seen, mut state) = match stored {
            Some(found) => found,
            None => (
                0,
                step.run
                    .checkpoint(keys[0], |run| State::of_input(run, self, &step.inputs, input))?,
            ),
        };
        tell_all(&state.notes, step.run, &step.inputs, input)?;
        let mut communities = Communities::of(&state)?;
        for (batch, &key) in batches.iter().zip(&keys[1..]).skip(seen) {
            let mut applied = false;
            state = step.run.checkpoint(key, |run| {
                applied = true;
                self.apply(run, state, &mut communities, batch, input)
            })?;
            // Another run may have stored this batch meanwhile.
            if !applied {
                communities = Communities::of(&state)?;
            }
        }
        report::write(step, &state, &communities)
    }

    fn apply(
        &self,
        run: &mut Run,
        mut state: State,
        communities: &mut Communities,
        file: &InputFile,
        input: &GraphInput,
    ) -> Result<State> {
        let (rows, skipped_rows) = batch::read(run, file, input, &mut state)?;
        let change = area::find(run, &state.neighbours, rows.events)?;
        let (added, removed) = (change.added.len() as u64 / 2, change.removed.len() as u64 / 2);
        let ignored = change.ignored + rows.unknown_removals;
        let mut facts = BatchFacts {
            added,
            removed,
            ignored,
            self_loops: rows.self_loops,
            skipped_rows,
            changes: [0; 6],
        };
        let mut log = Vec::new();
        for (phase, pairs) in
            [(Phase::Removals, &change.removed), (Phase::Additions, &change.added)]
        {
            if pairs.is_empty() {
                continue;
            }
            let after = match phase {
                Phase::Removals => state.neighbours.edit(&[], pairs)?,
                Phase::Additions => state.neighbours.edit(pairs, &[])?,
            };
            let replacement = self.replace(run, &state, communities, &after, phase, pairs)?;
            let outcome =
                communities.replace(replacement, phase, &mut state.memberships.view()?)?;
            outcome.changes.iter().for_each(|change| {
                change.log(state.batches.len() + 1, &mut log, &mut facts.changes)
            });
            state.memberships = state.memberships.edit(&outcome.joined, &outcome.left)?;
            state.neighbours = after;
        }
        state.finish_batch(run, facts, log, communities.next_number())?;
        Ok(state)
    }

    /// What becomes of the communities when the graph changes from the state's to `after`.
    fn replace(
        &self,
        run: &mut Run,
        state: &State,
        communities: &Communities,
        after: &Edited,
        phase: Phase,
        pairs: &Pairs,
    ) -> Result<Replacement> {
        let edges: Vec<_> = pairs.iter().copied().filter(|(u, v)| u < v).collect();
        if edges.len() > 64.max(state.neighbours.len() / 2 / LOCAL_UP_TO_ONE_IN) {
            return region::percolate_all(run, self, state, communities, after);
        }
        let scene = walk::Scene::new(self.k, state, after, communities);
        let (local, common_neighbours) = match phase {
            Phase::Removals => {
                (removals::search(run, scene, edges.clone(), communities)?, Vec::new())
            }
            Phase::Additions => additions::search(run, scene, edges.clone(), communities)?,
        };
        local.map_or_else(
            || {
                region::percolate_around(
                    run,
                    self,
                    state,
                    communities,
                    after,
                    &edges,
                    common_neighbours,
                )
            },
            Ok,
        )
    }
}
