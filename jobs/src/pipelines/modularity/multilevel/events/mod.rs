//! Keeps Louvain's or Leiden's communities up to date as edges come and go.
//!
//! A batch takes one of two ways, and which one depends on the input and the batches alone.
//!
//! - Mostly it revisits only the [`frontier`]: the nodes near its edges. Those move through an
//!   [`assignment`], and [`connectivity`] keeps each community in one piece.
//! - Single moves cannot join or divide large communities, so modularity would *drift* down. Once
//!   the batches have changed a fiftieth of the graph's weight, a *refresh* runs Leiden on the whole
//!   graph, from the communities that it has.
//!
//! Either way the result is a list of moves, from which [`succession`] gives the communities their
//! numbers. [`sums`] follows their modularity.

mod assignment;
mod connectivity;
mod frontier;
mod succession;
mod sums;

use mr_graph::lists::Repeats;
use mr_graph::load::show_notes;
use mr_graph::output::{Column, Table};
use mr_graph::{Cover, Graph, GraphInput, Weights};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::Series;
use mr_mapreduce::{Error, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::succession::{Move, Succession};
use self::sums::Sums;
use super::{Method, load_options};
use crate::events::changes::Change;
use crate::events::edited::{Edit, EditedLists, reversed};
use crate::events::net_change::{self, Changed, Rules};
use crate::events::report::{self, Found, Written};
use crate::events::{self, Results, Tracked, batch};
use crate::pipelines::modularity::level::Level;
use crate::pipelines::modularity::report::with_modularity;

/// Raise the version when [`State`] changes.
const STATE_NAME: &str = "modularity-state/1";
/// A refresh is due when the weight that has changed since the last is this share of all there was.
const REFRESH_AT: f64 = 0.02;

pub fn register(registry: &mut Registry) {
    events::register(registry);
    registry.map_job::<frontier::RevisitFrontier>();
}

/// Writes the communities that the input has after all of the step's batches.
pub fn run(
    method: Method,
    input: &GraphInput,
    results: Results,
    step: &mut Step,
) -> Result<Summary> {
    let keys = events::state_keys(STATE_NAME, method, input, step)?;
    let state = step.follow(&Updates { method, input }, &keys)?;
    show_notes(&state.tracked.notes, step.run, &step.inputs, input)?;
    let (summary, written) = report::write(step, &state.tracked, Found::Partition, results)?;
    if let Some(written) = written {
        write_level(step, written)?;
    }
    let summary = with_modularity(summary, state.sums.modularity()).figure("levels", 1);
    Ok(if state.is_weighted { summary.section("weights", Weights::Strengths) } else { summary })
}

/// Writes `levels.csv`. The communities are the only level that is kept.
fn write_level(step: &mut Step, Written { members, numbers, order }: Written) -> Result<()> {
    let count = members.item_count();
    let mut number_of = vec![0; count];
    for (nodes, number) in members.iter().zip(numbers) {
        nodes.iter().for_each(|&node| number_of[node as usize] = number);
    }
    let mut nodes = Vec::with_capacity(count);
    order.arrange(&Vec::from_iter(0..count as u32), &mut nodes);
    let communities: Vec<u32> = nodes.iter().map(|&node| number_of[node as usize]).collect();
    let columns = [
        Column::Nodes(nodes.into()),
        Column::Constant("1".into()),
        Column::Integers(communities.into()),
    ];
    let table = Table::new(["node", "level", "community"]).rows(count, columns);
    table.write(step, "levels.csv", &order.nodes)
}

/// A graph's lists, with their weights.
#[derive(Clone, Serialize, Deserialize)]
struct Edges {
    /// Without direction, each edge is listed here at both of its ends.
    outgoing: EditedLists,
    /// Of a directed graph, each edge at its target.
    incoming: Option<EditedLists>,
}

impl Edges {
    fn of(run: &mut Run, graph: &Graph) -> Result<Self> {
        let lists_of =
            |graph: &Graph| EditedLists::new(graph.lists().clone(), graph.weights().cloned());
        let reversed = graph.is_directed().then(|| graph.reversed(run)).transpose()?;
        Ok(Self { outgoing: lists_of(graph), incoming: reversed.as_ref().map(lists_of) })
    }

    fn edit(&mut self, changed: &[Changed]) -> Result<()> {
        let edits: Vec<Edit> = changed.iter().map(|entry| entry.edit).collect();
        if let Some(incoming) = &mut self.incoming {
            incoming.edit(reversed(&edits))?;
        }
        self.outgoing.edit(edits)
    }

    /// The graph, which has so many `nodes`.
    fn whole(&mut self, run: &mut Run, nodes: usize) -> Result<Graph> {
        let (lists, weights) = self.outgoing.fold(run, nodes)?;
        let graph =
            if self.incoming.is_some() { Graph::directed(lists) } else { Graph::undirected(lists) };
        Ok(weights.map_or_else(|| graph.clone(), |weights| graph.with_weights(weights)))
    }

    fn fold_if_due(&mut self, run: &mut Run, nodes: usize) -> Result<()> {
        let mut all = std::iter::once(&mut self.outgoing).chain(&mut self.incoming);
        all.try_for_each(|lists| lists.fold_if_due(run, nodes))
    }
}

/// The graph and its communities after some batches.
#[derive(Serialize, Deserialize)]
struct State {
    tracked: Tracked,
    edges: Edges,
    sums: Sums,
    repeats: Repeats,
    is_weighted: bool,
    /// How much more weight may change before a refresh, in the unit of `sums`.
    until_refresh: f64,
}

struct Updates<'a> {
    method: Method,
    input: &'a GraphInput,
}

impl Series for Updates<'_> {
    type State = State;

    fn start(&self, step: &mut Step) -> Result<State> {
        let loaded = load_options().load_quietly(step, self.input)?;
        let run = &mut *step.run;
        let mut levels = self.method.levels(run, &loaded)?;
        let coarsest = levels.swap_remove(levels.len() - 1).partition;
        let members = Cover::of_partition(&coarsest).members;

        let notes = loaded.lasting_notes();
        let tracked = Tracked::new(loaded.nodes.clone(), &members, loaded.facts.clone(), notes);
        let sums = Sums::measure(run, &loaded.graph, &tracked.communities, self.method.resolution)?;
        Ok(State {
            tracked,
            edges: Edges::of(run, &loaded.graph)?,
            until_refresh: REFRESH_AT * sums.totals.weight,
            sums,
            repeats: loaded.repeats(self.input),
            is_weighted: loaded.graph.is_weighted(),
        })
    }

    fn apply(&self, run: &mut Run, mut state: State, file: &InputFile) -> Result<State> {
        let first_new = state.tracked.nodes.len() as u32;
        let nodes = &mut state.tracked.nodes;
        let batch = batch::read(run, file, self.input, Weights::Strengths, nodes)?;
        let is_directed = state.edges.incoming.is_some();
        if batch.is_directed && !is_directed {
            run.note(format!(
                "{}: its edges' direction is dropped, since the input has none; \
                 `input.directed = true` keeps it",
                file.name()
            ));
        }
        let repeats = state.repeats.with(batch.repeats);
        if repeats != state.repeats && first_new > 0 {
            run.note(format!(
                "{}: from here on an edge's repeats add up, though earlier ones counted once; \
                 `input.duplicates` sets one rule for all",
                file.name()
            ));
        }
        state.repeats = repeats;
        state.is_weighted |= batch.has_weights || state.repeats == Repeats::Sum;

        let rules = Rules { is_directed, repeats: state.repeats };
        let mut facts = batch.facts;
        let changed = net_change::find(run, &state.edges.outgoing, rules, batch.rows, &mut facts)?;
        let changed = changed.to_vec()?;
        if changed.iter().any(|entry| entry.edit.weight.is_infinite()) {
            return Err(Error::bad_input(format!(
                "{}: the repeats of an edge add up to a weight above 1e308; scale the weights \
                 down, or set `input.duplicates = \"once\"`",
                file.name()
            )));
        }
        state.edges.edit(&changed)?;
        state.until_refresh -=
            changed.iter().map(|entry| state.sums.growth(entry).abs()).sum::<f64>();

        let changes = match state.revisit_frontier(run, changed, first_new)? {
            Some(changes) => changes,
            None => self.refresh(run, &mut state)?,
        };
        let State { tracked, edges, sums, .. } = &mut state;
        tracked.journal.record(facts, &changes)?;
        tracked.communities.fold_if_due(run, tracked.nodes.len())?;
        edges.fold_if_due(run, tracked.nodes.len())?;
        sums.volumes.fold_if_due(run, tracked.communities.next_number() as usize)?;
        Ok(state)
    }
}

impl State {
    /// `None` if it is time for a refresh, or the frontier turned out to cost as much as one. The
    /// nodes from `first_new` on have no community yet.
    fn revisit_frontier(
        &mut self,
        run: &mut Run,
        changed: Vec<Changed>,
        first_new: u32,
    ) -> Result<Option<Vec<Change>>> {
        if self.until_refresh < 0.0 {
            return Ok(None);
        }
        let Some(revisited) = frontier::revisit(run, self, changed, first_new)? else {
            return Ok(None);
        };
        let view = self.tracked.communities.view()?;
        let Succession { outcome, number_of } = Succession::of(&view, revisited.moves)?;
        self.sums.take_on(revisited.totals, &revisited.volumes, &number_of, view.next_number)?;
        self.tracked.communities.take_on(outcome).map(Some)
    }
}

impl Updates<'_> {
    /// Improves all communities, from those that the state has.
    fn refresh(&self, run: &mut Run, state: &mut State) -> Result<Vec<Change>> {
        let nodes = state.tracked.nodes.len();
        let graph = state.edges.whole(run, nodes)?;
        let communities = &mut state.tracked.communities;
        communities.bring_into_memory(run, nodes)?;

        // A node without a community begins alone.
        let mut number_of = vec![0; nodes];
        for (members, number) in communities.load()?.iter().zip(0..) {
            members.iter().for_each(|&node| number_of[node as usize] = number);
        }
        let first_label = communities.next_number();
        let label_of =
            |(&number, node): (&u32, u32)| if number == 0 { first_label + node } else { number };
        let start = number_of.iter().zip(0..).map(label_of).collect();

        let Method { search, resolution } = self.method;
        let level = Level::of(run, &graph, resolution)?;
        let improved = search.improve(run, &level, start, state.tracked.journal.batches.len())?;
        drop(level);

        let sets = number_of.into_iter().zip(improved.set_of).zip(0..);
        let moves = sets.map(|((from, set), node)| Move { node, from, to: first_label + set });
        let succession = Succession::of(&communities.view()?, moves.collect())?;
        let changes = communities.take_on(succession.outcome)?;
        state.sums = Sums::measure(run, &graph, communities, resolution)?;
        state.until_refresh = REFRESH_AT * state.sums.totals.weight;
        Ok(changes)
    }
}
