//! Connected components, as communities.

use mr_graph::algorithms::{strong_components, weak_components};
use mr_graph::output::write_communities;
use mr_graph::{Cover, Direction, GraphInput, LoadOptions};
use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use crate::memory;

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
        mr_graph::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .direction(Direction::KeptAndListedOnce)
            .memory(memory::COMPONENTS)
            .load(step, input)?;
        let is_strong = self.strong && loaded.graph.is_directed();
        if is_strong {
            memory::STRONG_COMPONENTS.claim(step.run, &loaded.facts, &loaded.nodes, false)?;
        }
        let mut components = weak_components(step.run, &loaded.graph)?;
        if is_strong {
            components = strong_components(step.run, &loaded.graph, &components)?;
        } else if self.strong {
            step.run.note(
                "the graph is undirected, so its strong components are its weak ones; \
                 `input.directed = true` changes that",
            );
        }
        let cover = Cover::of_partition(&components);
        let summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?;
        Ok(loaded.described_in(summary.figure("components", components.sets)))
    }
}
