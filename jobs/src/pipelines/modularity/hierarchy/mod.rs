//! Methods that give a whole merge tree: Fast Greedy and Girvan-Newman.
//!
//! Both take one step at a time, but no step reaches beyond its connected component. So components
//! are the tasks, and the driver interleaves their steps as one thread would have taken them.

mod divisive;
mod greedy;
mod tree;

use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use crate::memory;
use crate::settings::check_resolution;
use mr_graph::algorithms::weak_components;
use mr_graph::{GraphInput, LoadOptions, Weights};

pub fn register(registry: &mut Registry) {
    registry.map_job::<greedy::MergeGreedily>().map_job::<divisive::RemoveBridges>();
}

/// Where to cut the tree.
#[derive(Serialize, Deserialize)]
struct Cut {
    resolution: f64,
    /// 0 cuts where modularity is highest.
    communities: usize,
}

impl Default for Cut {
    fn default() -> Self {
        Self { resolution: 1.0, communities: 0 }
    }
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
        super::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        check_resolution(self.0.resolution).and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .weights(Weights::Strengths)
            .memory(memory::MERGE_TREE)
            .load(step, input)?;
        let components = weak_components(step.run, &loaded.graph)?.members();
        let merges = greedy::merges(step.run, &loaded.graph, components, self.0.resolution)?;
        self.0.report(step, &loaded, merges)
    }
}

/// Finds communities by Girvan and Newman's method.
#[derive(Default, Serialize, Deserialize)]
pub struct GirvanNewman(Cut);

impl GirvanNewman {
    /// How many communities it finds in a graph, with the default settings.
    pub fn count(run: &mut mr_mapreduce::Run, graph: &mr_graph::Graph) -> Result<usize> {
        let merges = divisive::merges(run, graph)?;
        let scores = tree::modularities(run, graph, &merges, 1.0)?;
        Ok(graph.node_count() - tree::best_step(&scores))
    }
}

impl Pipeline for GirvanNewman {
    const NAME: &str = "girvan-newman";
    const ABOUT: &str = "A merge tree of communities, by removing bridges; for small graphs";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        super::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        check_resolution(self.0.resolution).and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .weights(Weights::Strengths)
            .memory(memory::MERGE_TREE)
            .load(step, input)?;
        let merges = divisive::merges(step.run, &loaded.graph)?;
        self.0.report(step, &loaded, merges)
    }
}
