//! mr's library of pipelines, built on the public API of `mr-mapreduce` and `mr-graph`.
//!
//! [`registry`] gives all of them, and [`READY_FILES`] a job file for each. In the source,
//! `pipelines/` has a folder for each family. The modules beside it hold what families share: the
//! measures of communities, the state that events change, estimates of memory, seeded randomness,
//! and checks of parameters.

mod events;
#[cfg(fuzzing)]
pub mod fuzzing;
mod measures;
mod memory;
mod pipelines;
mod progress;
mod random;
mod ready_files;
mod settings;

pub use mr_graph::GraphInput;

pub use pipelines::registry;
pub use ready_files::READY_FILES;

/// Reads results back, for the status page and for other programs.
pub mod results {
    pub use mr_graph::results::{
        CommunityOfNode, ExportFormat, Exported, Membership, NodeReport, RelatedNode, ResultGraph,
        export, export_window, export_window_of, query,
    };
}
