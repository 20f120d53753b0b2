//! Writes a partition as a step's result.

use mr_graph::output::write_communities;
use mr_graph::{Cover, InputGraph, Partition};
use mr_mapreduce::{Registry, Result, Step, Summary};

use super::rounding;
use crate::measures::{self, Structure};

/// Registers the jobs that load a graph, and that measure and write its communities.
pub fn register(registry: &mut Registry) {
    mr_graph::register(registry);
    rounding::register(registry);
    measures::register(registry);
}

/// Writes the communities, and sums them up with their modularity by the input's own weights.
pub fn write_partition(
    step: &mut Step,
    loaded: &InputGraph,
    partition: &Partition,
    resolution: f64,
) -> Result<Summary> {
    let cover = Cover::of_partition(partition);
    let modularity =
        Structure::measure(step.run, &loaded.graph, &cover.members, resolution)?.modularity;
    let summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?;
    Ok(loaded.described_in(with_modularity(summary, modularity)))
}

/// Adds it to the figures, and to the headline if it is defined.
pub fn with_modularity(summary: Summary, modularity: Option<f64>) -> Summary {
    summary
        .remark(modularity.map_or(String::new(), |value| format!("; modularity {value:.4}")))
        .figure("modularity", modularity)
}
