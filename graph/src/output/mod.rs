//! Writes result files.

mod communities;
mod graph;
mod table;

pub use communities::{Cover, CoverFigures, Membership, write_communities};
pub use graph::write_graph;
pub use table::{Column, FORMULAS, Table, warn_of_formulas};

use mr_mapreduce::Registry;

/// Registers the jobs that format results.
pub fn register(registry: &mut Registry) {
    registry.job::<communities::FormatCommunities>().job::<table::FormatRows>();
}
