//! Pipelines that describe a graph as a whole.

mod components;
mod stats;

pub use components::Components;
pub use stats::Stats;
