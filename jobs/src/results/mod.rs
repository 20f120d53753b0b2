//! Reads results back, for the status page and for other programs.

mod export;
mod graph;
mod membership;
mod network;
mod query;
mod source;

pub use export::{ExportFormat, Exported, export};
pub use graph::ResultGraph;
pub use membership::Membership;
pub use query::{CommunityOfNode, NodeReport, RelatedNode, query};
