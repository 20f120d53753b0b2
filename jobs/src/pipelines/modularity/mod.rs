//! Methods that divide a graph so as to raise its modularity.
//!
//! E.-S. Apostol, A.-C. Cojocaru and C.-O. Truică, "Large-Scale Graphs Community Detection using
//! Spark GraphFrames", 2024. Gains are derived from Leicht and Newman's directed modularity, of
//! which the undirected one is the case where each edge runs both ways.

mod hierarchy;
mod level;
mod multilevel;

pub use hierarchy::{FastGreedy, GirvanNewman};
pub use level::Level;
pub use multilevel::{Leiden, Louvain, Search, improve};

use mr_mapreduce::{Registry, Result, Step, Summary};

use crate::measures::{self, Structure};
use mr_graph::output::write_communities;
use mr_graph::{Cover, InputGraph, Partition};

pub fn register(registry: &mut Registry) {
    mr_graph::register(registry);
    measures::register(registry);
    multilevel::register(registry);
    hierarchy::register(registry);
}

/// Writes the communities, and sums them up with their modularity by the input's own weights.
fn report(
    step: &mut Step,
    loaded: &InputGraph,
    partition: &Partition,
    resolution: f64,
) -> Result<Summary> {
    let cover = Cover::of_partition(partition);
    let modularity =
        Structure::measure(step.run, &loaded.graph, &cover.members, resolution)?.modularity;
    let summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?
        .remark(modularity.map_or(String::new(), |value| format!("; modularity {value:.4}")))
        .figure("modularity", modularity);
    Ok(loaded.described_in(summary))
}
