//! Pipelines whose result is a graph, as tables of nodes and edges, for a later step to read.
//!
//! - [`tables`] writes the graph that its input already is.
//! - [`project`] reads groups, such as papers with their authors, and links those who share one.
//! - [`stories`] reads folk tales from an [`archive`], and links them to what they mention or to
//!   each other.
//!
//! The last two have their kernel in [`projection`].

mod archive;
mod project;
mod projection;
mod stories;
mod tables;

pub use project::Project;
pub use stories::Stories;
pub use tables::Convert;

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<Convert>();
    registry.pipeline::<Project>();
    registry.pipeline::<Stories>();
}
