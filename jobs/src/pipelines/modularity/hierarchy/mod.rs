//! Methods that give a whole merge tree: Fast Greedy and Girvan-Newman.
//!
//! [`greedy`] builds the tree from single nodes upwards. [`divisive`] builds it from the top, by
//! removing the edges that [`betweenness`] ranks highest. Both take one step at a time, but no step
//! reaches beyond its connected component. So components are the tasks, and [`tree`] interleaves
//! their steps as one thread would have taken them. [`cut`] then chooses the communities, and
//! writes them with the tree.

mod betweenness;
mod cut;
mod divisive;
mod greedy;
mod tree;

use mr_graph::{Graph, GraphInput, InputGraph, LoadOptions, Weights};
use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::cut::Cut;
use super::report;
use crate::memory;

pub fn register(registry: &mut Registry) {
    report::register(registry);
    registry.map_job::<greedy::MergeGreedily>().map_job::<divisive::RemoveBridges>();
}

/// Finds communities by Clauset, Newman and Moore's method.
#[derive(Default, Serialize, Deserialize)]
pub struct FastGreedy(Cut);

impl Pipeline for FastGreedy {
    const NAME: &str = "fastgreedy";
    const ABOUT: &str = "A merge tree of communities, by the greatest gain in modularity";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.0.check()?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let Self(cut) = self;
        let loaded = load(step, input)?;
        let merges = greedy::merges(step.run, &loaded.graph, cut.resolution)?;
        cut.report(step, &loaded, merges)
    }
}

/// Finds communities by Girvan and Newman's method.
#[derive(Default, Serialize, Deserialize)]
pub struct GirvanNewman(Cut);

impl GirvanNewman {
    /// How many communities it finds in a graph, with the default settings.
    pub fn count_communities(run: &mut Run, graph: &Graph) -> Result<usize> {
        let merges = divisive::merges(run, graph)?;
        let modularities = tree::modularities(run, graph, &merges, 1.0)?;
        Ok(graph.node_count() - tree::best_step(&modularities))
    }
}

impl Pipeline for GirvanNewman {
    const NAME: &str = "girvan-newman";
    const ABOUT: &str = "A merge tree of communities, by removing bridges; for small graphs";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.0.check()?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let Self(cut) = self;
        let loaded = load(step, input)?;
        let merges = divisive::merges(step.run, &loaded.graph)?;
        cut.report(step, &loaded, merges)
    }
}

fn load(step: &mut Step, input: &GraphInput) -> Result<InputGraph> {
    LoadOptions::new().weights(Weights::Strengths).memory(memory::MERGE_TREE).load(step, input)
}
