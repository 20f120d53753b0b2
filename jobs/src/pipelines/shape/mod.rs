//! Pipelines that describe a graph as a whole: its [`components`], and its figures in [`stats`].
//!
//! Neither has a job of its own. They call [`mr_graph::algorithms`], as a user's pipeline could.

mod components;
mod figures;
mod stats;

pub use components::Components;
pub use stats::Stats;

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<Components>();
    registry.pipeline::<Stats>();
}
