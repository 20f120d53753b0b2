//! Reads results back, for the status page and for other programs.

mod graph;
mod membership;

pub use graph::ResultGraph;
pub use membership::Membership;
