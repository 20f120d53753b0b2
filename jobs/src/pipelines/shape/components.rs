//! Connected components, as communities.

use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use mr_graph::graph::{self, Footprint, Needs, Orientation, strong_components, weak_components};
use mr_graph::input::{GraphInput, Weights};
use mr_graph::output::{self, Cover, write_communities};

/// Finds weakly or strongly connected components.
#[derive(Default, Serialize, Deserialize)]
pub struct Components {
    strong: bool,
}

impl Pipeline for Components {
    const NAME: &str = "components";
    const ABOUT: &str = "Weakly or strongly connected components";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        graph::register(registry);
        output::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = Needs {
            orientation: Orientation::KeptAndListedOnce,
            ..Needs::new(Footprint::COMPONENTS, Weights::Ignored)
        }
        .load(step, input)?;
        let mut components = weak_components(step.run, &loaded.graph)?;
        match (self.strong, loaded.graph.directed) {
            (true, true) => components = strong_components(step.run, &loaded.graph, &components)?,
            (true, false) => step.run.note(
                "the graph is undirected, so its strong components are its weak ones; \
                 `input.directed = true` changes that",
            ),
            (false, _) => {}
        }
        let summary = write_communities(
            step,
            Cover::of_partition(&components),
            &loaded.nodes,
            &loaded.facts.describe(),
        )?;
        Ok(loaded.described_in(summary.figure("components", components.sets)))
    }
}
