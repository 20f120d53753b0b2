//! The pages. Each is a function from its data and the query string to a `Page`.
//!
//! `runs`, `cluster` and `storage` are the entries of the menu. A run has two tabs, which share a
//! `heading`: the folder `run` shows how it went, and `results` what it found.

mod cluster;
mod failure;
mod heading;
pub mod results;
pub mod run;
mod runs;
mod storage;

pub use cluster::cluster;
pub use failure::failure;
pub use runs::runs;
pub use storage::storage;
