//! Methods that divide a graph so as to raise its modularity.
//!
//! Modularity is the share of the edge weight that lies inside communities, less the share that
//! chance would put there. Gains are derived from Leicht and Newman's directed modularity, of which
//! the undirected one is the case where each edge runs both ways.
//!
//! | Part | Holds |
//! | --- | --- |
//! | [`level`] | The graph with whole-number weights, and the null model that gains are measured against |
//! | [`rounding`] | The job that makes those whole numbers |
//! | [`multilevel`] | Louvain and Leiden, which move nodes and contract communities |
//! | [`hierarchy`] | Fast Greedy and Girvan-Newman, which give a whole merge tree |
//! | [`report`] | The result files and the summary that all four share |
//!
//! A *level* is the input graph, or one whose nodes are sets of the nodes of the level below. A
//! *volume* is the weight of all edges at a node or a community. A *gain* is a rise in modularity
//! times the total weight, so that it can be compared with the weight of an edge.
//!
//! E.-S. Apostol, A.-C. Cojocaru and C.-O. Truică, "Large-Scale Graphs Community Detection using
//! Spark GraphFrames", 2024.

mod hierarchy;
mod level;
mod multilevel;
mod report;
mod rounding;

pub use hierarchy::{FastGreedy, GirvanNewman};
pub use level::Level;
pub use multilevel::{Leiden, Louvain, Search, move_in_rounds};

use mr_mapreduce::Registry;

pub fn add_pipelines(registry: &mut Registry) {
    registry.pipeline::<FastGreedy>();
    registry.pipeline::<GirvanNewman>();
    registry.pipeline::<Leiden>();
    registry.pipeline::<Louvain>();
}

/// Registers the jobs of all four methods, for pipelines that build on them.
pub fn register(registry: &mut Registry) {
    multilevel::register(registry);
    hierarchy::register(registry);
}
