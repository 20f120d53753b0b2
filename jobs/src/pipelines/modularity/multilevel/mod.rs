//! Louvain (Blondel et al., 2008) and Leiden (Traag, Waltman and van Eck, 2019).

mod contraction;
mod division;
mod moving;
mod rounds;
mod search;

pub use rounds::improve;
pub use search::Search;

use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use super::{Level, report};
use crate::memory;
use crate::settings::{check_resolution, require};
use mr_graph::output::{Column, Table};
use mr_graph::{GraphInput, LoadOptions, Weights};

pub fn register(registry: &mut Registry) {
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
        super::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        check_resolution(self.resolution).and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        find(Search::louvain(self.seed), self.resolution, input, step)
    }
}

/// Finds communities by the Leiden method.
#[derive(Serialize, Deserialize)]
pub struct Leiden {
    resolution: f64,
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
        super::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("iterations", self.iterations > 0, "1 or more")?;
        check_resolution(self.resolution).and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        find(Search::leiden(self.iterations, self.seed), self.resolution, input, step)
    }
}

fn find(search: Search, resolution: f64, input: &GraphInput, step: &mut Step) -> Result<Summary> {
    let loaded = LoadOptions::new()
        .weights(Weights::Strengths)
        .memory(memory::MULTILEVEL)
        .load(step, input)?;
    let level = Level::of(step.run, &loaded.graph, resolution)?;
    let levels = search.levels(step.run, &level)?;
    let mut table = Table::new(["node", "level", "community"]);
    for ((partition, _), number) in levels.iter().zip(1..) {
        let columns = [
            Column::EachNode,
            Column::Constant(format!("{number}")),
            Column::Integers(partition.line_numbers().into()),
        ];
        table = table.rows(level.nodes(), columns);
    }
    table.write(step, "levels.csv", &loaded.nodes)?;
    // Rounded, since these come from rounded weights.
    let points =
        (1..).zip(&levels).map(|(number, (_, q))| (f64::from(number), (q * 1e6).round() / 1e6));
    Ok(report(step, &loaded, &levels[levels.len() - 1].0, resolution)?
        .figure("levels", levels.len())
        .plot("Modularity by level", "Level", points.filter(|point| point.1.is_finite())))
}
