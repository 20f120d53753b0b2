//! Graphs and their communities as datasets, for pipelines on `mr-mapreduce`.

#![allow(missing_docs)]

pub mod algorithms;
mod communities;
mod escape;
mod graph;
mod input;
pub mod lists;
pub mod load;
mod nodes;
pub mod output;
pub mod results;

pub use communities::{Cover, CoverFigures, Partition, SoftMembership};
pub use graph::{ForwardGraph, Graph, GraphFacts, GraphView};
pub use input::{GraphInput, Weights};
pub use load::memory::MemoryEstimate;
pub use load::options::{Direction, InputGraph, LoadOptions};
pub use nodes::{Attributes, NodeNames, Nodes, node_order};

/// The private readers, for the targets in `fuzz/`.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::input::*;
}

/// Registers every job of this crate. A pipeline that uses it calls this in its own `register`.
pub fn register(registry: &mut mr_mapreduce::Registry) {
    load::register(registry);
    lists::register(registry);
    algorithms::register(registry);
    output::register(registry);
}
