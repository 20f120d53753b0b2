//! Louvain and Leiden.
//!
//! Both repeat three steps, each time on a smaller level, until nothing joins any more:
//!
//! 1. *Local moving* puts single nodes into the neighbouring community where they gain most.
//!    [`moving`] does it one node at a time, and [`rounds`] for many at once, as jobs.
//! 2. [`division`] divides each community into connected *parts*. This is where the two methods
//!    differ: Louvain takes the components, and Leiden refines.
//! 3. [`contraction`] makes each part a node of the next level.
//!
//! [`search`] runs that loop: with a job for each step while the level is large, and then in one task.
//! A level that does not fit in memory is streamed past the tables of its nodes: in node order for
//! local moving, and sorted by community for the other two steps. [`events`] keeps the communities
//! up to date as edges come and go.
//!
//! V. D. Blondel, J.-L. Guillaume, R. Lambiotte and E. Lefebvre, "Fast unfolding of communities in
//! large networks", 2008. V. A. Traag, L. Waltman and N. J. van Eck, "From Louvain to Leiden:
//! guaranteeing well-connected communities", 2019.

mod as_dataset;
mod contraction;
mod division;
mod events;
mod moving;
mod rounds;
mod search;

pub use rounds::move_in_rounds;
pub use search::Search;

use mr_graph::output::{Column, Table};
use mr_graph::{GraphInput, InputGraph, LoadOptions, Weights};
use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::search::ScoredPartition;
use super::level::Level;
use super::report;
use crate::events::Results;
use crate::memory;
use crate::settings::{check_resolution, require};

pub fn register(registry: &mut Registry) {
    report::register(registry);
    events::register(registry);
    registry
        .map_job::<rounds::ProposeMoves>()
        .map_job::<division::DivideCommunities>()
        .map_job::<contraction::Contract>()
        .map_job::<search::FinishLevels>();
}

/// Finds communities by the Louvain method.
#[derive(Serialize, Deserialize)]
pub struct Louvain {
    resolution: f64,
    seed: u64,
    /// What a run with events writes.
    results: Results,
}

impl Default for Louvain {
    fn default() -> Self {
        Self { resolution: 1.0, seed: 1, results: Results::All }
    }
}

impl Pipeline for Louvain {
    const NAME: &str = "louvain";
    const ABOUT: &str = "Disjoint communities by the Louvain method";
    const RESULT: &str = "communities.txt";
    const TAKES_EVENTS: bool = true;
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        check_resolution(self.resolution)?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let method = Method { search: Search::louvain(self.seed), resolution: self.resolution };
        find_communities(method, input, self.results, step)
    }
}

/// Finds communities by the Leiden method.
#[derive(Serialize, Deserialize)]
pub struct Leiden {
    resolution: f64,
    /// Each starts again at the lowest level, from the communities of the one before.
    iterations: u32,
    seed: u64,
    /// What a run with events writes.
    results: Results,
}

impl Default for Leiden {
    fn default() -> Self {
        Self { resolution: 1.0, iterations: 2, seed: 1, results: Results::All }
    }
}

impl Pipeline for Leiden {
    const NAME: &str = "leiden";
    const ABOUT: &str = "Disjoint communities by the Leiden method, which refines Louvain's";
    const RESULT: &str = "communities.txt";
    const TAKES_EVENTS: bool = true;
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("iterations", self.iterations > 0, "1 or more")?;
        check_resolution(self.resolution)?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let search = Search::leiden(self.iterations, self.seed);
        find_communities(Method { search, resolution: self.resolution }, input, self.results, step)
    }
}

/// All settings that the communities depend on.
#[derive(Clone, Copy, Serialize)]
struct Method {
    search: Search,
    resolution: f64,
}

impl Method {
    /// A run that is killed leaves its progress for the next.
    fn levels(self, run: &mut Run, loaded: &InputGraph) -> Result<Vec<ScoredPartition>> {
        let lowest = Level::of(run, &loaded.graph, self.resolution)?;
        lowest.claim_disk(run, &loaded.facts)?;
        let key = run.key("multilevel/1", &(&loaded.graph, self))?;
        run.resumable(key, |run| self.search.levels(run, &lowest))
    }
}

fn load_options() -> LoadOptions {
    LoadOptions::new().weights(Weights::Strengths).memory(memory::MULTILEVEL)
}

fn find_communities(
    method: Method,
    input: &GraphInput,
    results: Results,
    step: &mut Step,
) -> Result<Summary> {
    if step.events.is_some() {
        return events::run(method, input, results, step);
    }
    results.note_if_unused(step.run);
    let loaded = load_options().load(step, input)?;
    let levels = method.levels(step.run, &loaded)?;

    // Rounded, since these come from rounded weights.
    let modularities: Vec<f64> =
        levels.iter().map(|level| (level.modularity * 1e6).round() / 1e6).collect();
    let coarsest = levels[levels.len() - 1].partition.clone();
    write_levels(step, &loaded, levels)?;
    let summary = report::write_partition(step, &loaded, &coarsest, method.resolution)?
        .figure("levels", modularities.len());
    let points = (1..).map(f64::from).zip(modularities).filter(|(_, value)| value.is_finite());
    Ok(summary.plot("Modularity by level", "Level", points))
}

/// It takes the levels, so that each is freed as its column is made.
fn write_levels(step: &mut Step, loaded: &InputGraph, levels: Vec<ScoredPartition>) -> Result<()> {
    let mut table = Table::new(["node", "level", "community"]);
    for (level, number) in levels.into_iter().zip(1..) {
        let columns = [
            Column::EachNode,
            Column::Constant(format!("{number}")),
            Column::Integers(level.partition.line_numbers().into()),
        ];
        table = table.rows(loaded.graph.node_count(), columns);
    }
    table.write(step, "levels.csv", &loaded.nodes)
}
