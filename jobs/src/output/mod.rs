//! Writes result files.

mod communities;
pub mod escape;

pub use communities::{Cover, FormatCommunities, write_communities};
