//! Graphs as datasets: nodes numbered densely in node order, and lists of neighbours.

mod adjacency;
mod attributes;
mod components;
mod events;
mod facts;
mod footprint;
mod forest;
mod forward;
mod lists;
mod load;
mod nodes;
mod numbering;
mod overlaps;
mod partition;
mod strong;
mod tally;
mod triangles;
mod union;
mod vectors;
mod weighing;
mod weighted;

pub use adjacency::{Direction, EdgeSource, gather_edges};
pub use attributes::Attributes;
pub use components::weak_components;
pub use events::{Events, read_events};
pub use facts::{GraphFacts, NO_EDGES};
pub use footprint::Footprint;
pub use forest::Forest;
pub use forward::{ForwardGraph, LoadedGraph, load_graph, load_weighted_graph};
pub use lists::{Csr, ListLayout, Lists, even_ranges};
pub use load::{Loaded, Needs, Orientation};
pub use nodes::{NodeNames, Nodes, node_order};
pub use numbering::number_nodes;
pub use overlaps::RankedSets;
pub use partition::Partition;
pub use strong::{for_each_strong_component, strong_components};
pub use tally::Tally;
pub use triangles::count_triangles;
pub use union::unite;
pub use vectors::Vectors;
pub use weighted::{Adjacency, Graph};

use mr_mapreduce::Registry;

/// Registers the jobs that load a graph.
pub fn register(registry: &mut Registry) {
    registry
        .job::<crate::input::ReadEdges>()
        .job::<numbering::CountMentions>()
        .job::<numbering::SortNames>()
        .job::<adjacency::GatherEdges>()
        .job::<weighing::GatherWeights>()
        .job::<components::JoinComponents>()
        .job::<strong::SplitComponents>()
        .job::<triangles::CountTriangles>();
}
