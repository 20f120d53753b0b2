//! Writes result files.

mod communities;
mod graph;
mod table;

pub use communities::write_communities;
pub use graph::write_graph;
pub use table::{Column, Table, warn_of_formulas};

pub use crate::escape::{looks_like_formula, push_csv, push_escaped};

use mr_mapreduce::Registry;

/// Registers the jobs that format results.
pub(crate) fn register(registry: &mut Registry) {
    registry.job::<communities::FormatCommunities>().job::<table::FormatRows>();
}
