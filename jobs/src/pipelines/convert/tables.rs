//! From any input to the same graph as tables.

use mr_graph::output::{Column, write_graph};
use mr_graph::{Direction, GraphInput, LoadOptions, Weights};
use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use crate::memory;

/// Writes any input as tables.
#[derive(Default, Serialize, Deserialize)]
pub struct Convert {}

impl Pipeline for Convert {
    const NAME: &str = "graph";
    const ABOUT: &str = "Any input as a table of nodes and a table of edges";
    const RESULT: &str = "edges.csv";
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
            .weights(Weights::Any)
            .direction(Direction::KeptAndListedOnce)
            .attributes(true)
            .memory(memory::TABLES)
            .load(step, input)?;
        let attributes = loaded.attributes()?;
        let no_labels = Column::Constant(String::new());
        write_graph(step, &loaded.graph, &loaded.nodes, &attributes, no_labels, loaded.facts)
    }
}
