//! Graphs as datasets: nodes numbered densely in node order, and lists of neighbours.

mod adjacency;
mod events;
mod forest;
mod forward;
mod lists;
mod nodes;
mod numbering;

pub use adjacency::{Direction, EdgeSource, gather_edges};
pub use events::{Events, read_events};
pub use forest::Forest;
pub use forward::{ForwardGraph, GraphFacts, NO_EDGES, load_graph};
pub use lists::{Csr, ListLayout, Lists};
pub use nodes::{NodeNames, Nodes, node_order};
pub use numbering::number_nodes;

use mr_mapreduce::Registry;

/// Registers the jobs that load a graph.
pub fn register(registry: &mut Registry) {
    registry
        .job::<crate::input::ReadEdges>()
        .job::<numbering::CountMentions>()
        .job::<numbering::SortNames>()
        .job::<adjacency::GatherEdges>();
}
