//! Reads results back, for the status page and for other programs.
//!
//! [`Membership`] needs only a result's own files. A result does not hold its graph, so
//! [`ResultGraph`], [`query()`] and [`export()`] find the input again, make sure that it has not
//! changed, and load it.
//!
//! A function that takes an engine also reads a result in a store, by its URL.

mod csv;
mod export;
mod graph;
mod membership;
mod network;
mod query;
mod source;
pub mod vocabulary;
mod whole;
mod window;

pub use export::{ExportFormat, Exported, export, export_window, export_window_of};
pub use graph::ResultGraph;
pub use membership::Membership;
pub use mr_formats::Exporter;
pub use query::{CommunityOfNode, NodeReport, RelatedNode, query};
