//! Methods that let a node belong to as many communities as its edges call for.
//!
//! [`bigclam`] fits a model in which shared communities make edges likely. [`egosplit`] splits each
//! node into personas, and divides those by modularity. Both ignore direction. They share no code
//! but the modularity methods, which BigCLAM asks how many communities to look for.

mod bigclam;
mod egosplit;

pub use bigclam::BigClam;
pub use egosplit::EgoSplit;

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<BigClam>();
    registry.pipeline::<EgoSplit>();
}
