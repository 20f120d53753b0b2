//! Ego-splitting: overlapping communities from a method for disjoint ones.
//!
//! [`personas`] gives a node a *persona* for each connected group among its neighbours. Leiden then
//! divides the graph of personas, and a node belongs wherever one of its personas does.
//!
//! A. Epasto, S. Lattanzi and R. Paes Leme, "Ego-Splitting Framework: from Non-Overlapping to
//! Overlapping Clusters", 2017.

mod personas;

use mr_graph::output::write_communities;
use mr_graph::{Cover, Direction, GraphInput, LoadOptions, Partition, Weights};
use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use self::personas::{LinkPersonas, Personas, SplitEgos};
use crate::measures::Structure;
use crate::memory;
use crate::pipelines::modularity::{self, Level, Search};
use crate::settings::{check_resolution, require};

/// Finds overlapping communities by ego-splitting.
#[derive(Serialize, Deserialize)]
pub struct EgoSplit {
    resolution: f64,
    /// Of Leiden.
    iterations: u32,
    /// Communities of fewer nodes are left out.
    min_size: usize,
    seed: u64,
}

impl Default for EgoSplit {
    fn default() -> Self {
        Self { resolution: 1.0, iterations: 2, min_size: 1, seed: 1 }
    }
}

impl Pipeline for EgoSplit {
    const NAME: &str = "egosplit";
    const ABOUT: &str = "Overlapping communities, by splitting each node among its circles";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        modularity::register(registry);
        registry.map_job::<SplitEgos>().map_job::<LinkPersonas>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("iterations", self.iterations > 0, "1 or more")?;
        check_resolution(self.resolution)?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .weights(Weights::Strengths)
            .direction(Direction::Dropped)
            .memory(memory::AFFILIATIONS)
            .load(step, input)?;
        let personas = Personas::of(step.run, &loaded.graph)?;
        let level = Level::of(step.run, &personas.graph, self.resolution)?;
        let partition = Search::leiden(self.iterations, self.seed).communities(step.run, &level)?;

        let cover = self.cover_of_nodes(&personas, &partition);
        let eq = Structure::measure(step.run, &loaded.graph, &cover.members, self.resolution)?.eq;
        let summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?
            .figure("personas", personas.graph.node_count())
            .figure("eq", eq);
        Ok(loaded.described_in(summary))
    }
}

impl EgoSplit {
    /// Turns communities of personas into communities of nodes, each listed once.
    fn cover_of_nodes(&self, personas: &Personas, partition: &Partition) -> Cover {
        let mut communities: Vec<Vec<u32>> = partition
            .members()
            .iter()
            .map(|members| personas.nodes_of(members))
            .filter(|nodes| nodes.len() >= self.min_size)
            .collect();
        communities.sort_unstable();
        communities.dedup();
        Cover::from_lists(&communities.into_iter().collect())
    }
}
