//! Writes result files.
//!
//! | To write | Use |
//! | --- | --- |
//! | `communities.txt` and `membership.csv` | [`write_communities`] |
//! | A few communities, with their numbers | [`write_numbered`] |
//! | `nodes.csv` and `edges.csv` | [`write_graph`] |
//! | Any other CSV file, such as a value for each node | [`Table`] |
//!
//! Each runs a job whose tasks turn node numbers into ids and format the text. The driver only
//! joins their parts. A job that writes ids itself can quote them with [`push_csv`] or
//! [`push_escaped`].

mod communities;
mod digits;
mod formulas;
mod graph;
mod numbered;
mod table;

pub use communities::{describe_communities, write_communities};
pub use formulas::warn_of_formulas;
pub use graph::write_graph;
pub use numbered::write_numbered;
pub use table::{Column, Table};

pub use crate::escape::{looks_like_formula, push_csv, push_escaped};

use mr_mapreduce::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry.map_job::<communities::FormatCommunities>().map_job::<table::FormatRows>();
    registry.map_job::<numbered::FormatNumbered>();
}
