//! The graph itself: [`Graph`] as datasets, and [`GraphView`] in a task's memory.
//!
//! [`ForwardGraph`] is the same edges in the order that searches for cliques need.

mod dataset;
mod facts;
mod forward;
mod orient;
mod sums;
mod view;

pub use dataset::Graph;
pub use facts::GraphFacts;
pub use forward::ForwardGraph;
pub(crate) use orient::Orient;
pub use view::GraphView;
