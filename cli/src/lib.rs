//! The `mr` command as a library, so that a crate with jobs of its own gets all of it.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let mut registry = mr_cli::built_in();
//!     // registry.pipeline::<MyPipeline>();
//!     mr_cli::main(registry)
//! }
//! ```

mod allocator;
mod args;
mod commands;
mod document;
#[cfg(fuzzing)]
pub mod fuzzing;
mod job_file;
mod site;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
/// The allocator that `mr` uses. Tasks allocate and free large buffers, which it reuses
/// without going back to the system.
pub use mimalloc::MiMalloc as Allocator;
pub use mr_jobs::registry as built_in;
use mr_mapreduce::{ErrorKind, Registry};

/// Runs the command that the process's arguments ask for, with the pipelines in `registry`.
pub fn main(registry: Registry) -> ExitCode {
    commands::dispatch(args::Args::parse(), registry).unwrap_or_else(|error| {
        terminal::report(&error);
        ExitCode::from(if error.kind() == ErrorKind::BadInput { 2 } else { 1 })
    })
}
