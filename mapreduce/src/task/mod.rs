//! What a running task has to work with.
//!
//! The engine lends each attempt its [`TaskResources`], and makes a [`Task`] from them, through which
//! a job reads, counts and reports. What the job writes goes through a [`Writer`] or a [`Counter`]
//! for each output. All of those end in the attempt's one `Written`, so that its outputs share a
//! memory limit, and one file if they spill.

mod context;
mod resources;
mod writer;
mod written;

pub use context::{Channel, Task};
pub(crate) use resources::TaskResources;
pub use writer::{Counter, Writer};
pub use written::Counters;
pub(crate) use written::Written;
