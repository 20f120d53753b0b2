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
//! local moving, and sorted by community for the other two steps.
//!
//! V. D. Blondel, J.-L. Guillaume, R. Lambiotte and E. Lefebvre, "Fast unfolding of communities in
//! large networks", 2008. V. A. Traag, L. Waltman and N. J. van Eck, "From Louvain to Leiden:
//! guaranteeing well-connected communities", 2019.

mod as_dataset;
mod contraction;
mod division;
mod moving;
mod rounds;
mod search;

pub use rounds::move_in_rounds;
pub use search::Search;

use mr_graph::output::{Column, Table};
use mr_graph::{GraphInput, InputGraph, LoadOptions, Weights};
use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use self::search::ScoredPartition;
use super::level::Level;
use super::report;
use crate::memory;
use crate::settings::{check_resolution, require};

pub fn register(registry: &mut Registry) {
    report::register(registry);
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
}

impl Default for Louvain {
    fn default() -> Self {
        Self { resolution: 1.0, seed: 1 }
    }
}

impl Pipeline for Louvain {
    const NAME: &str = "louvain";
    const ABOUT: &str = "Disjoint communities by the Louvain method";
    const RESULT: &str = "communities.txt";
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
        find_communities(Search::louvain(self.seed), self.resolution, input, step)
    }
}

/// Finds communities by the Leiden method.
#[derive(Serialize, Deserialize)]
pub struct Leiden {
    resolution: f64,
    /// Each starts again at the lowest level, from the communities of the one before.
    iterations: u32,
    seed: u64,
}

impl Default for Leiden {
    fn default() -> Self {
        Self { resolution: 1.0, iterations: 2, seed: 1 }
    }
}

impl Pipeline for Leiden {
    const NAME: &str = "leiden";
    const ABOUT: &str = "Disjoint communities by the Leiden method, which refines Louvain's";
    const RESULT: &str = "communities.txt";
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
        find_communities(Search::leiden(self.iterations, self.seed), self.resolution, input, step)
    }
}

fn find_communities(
    search: Search,
    resolution: f64,
    input: &GraphInput,
    step: &mut Step,
) -> Result<Summary> {
    let options = LoadOptions::new().weights(Weights::Strengths).memory(memory::MULTILEVEL);
    let loaded = options.load(step, input)?;
    let lowest = Level::of(step.run, &loaded.graph, resolution)?;
    lowest.claim_disk(step.run, &loaded.facts)?;
    let key = step.run.key("multilevel/1", &(&loaded.graph, search, resolution))?;
    let levels = step.run.resumable(key, |run| search.levels(run, &lowest))?;
    drop(lowest);

    // Rounded, since these come from rounded weights.
    let modularities: Vec<f64> =
        levels.iter().map(|level| (level.modularity * 1e6).round() / 1e6).collect();
    let coarsest = levels[levels.len() - 1].partition.clone();
    write_levels(step, &loaded, levels)?;
    let summary = report::write_partition(step, &loaded, &coarsest, resolution)?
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
