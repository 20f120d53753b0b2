//! The `mr` command as a library, so that a crate with jobs of its own gets all of it.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let mut registry = mr_cli::built_in();
//!     // registry.pipeline::<MyPipeline>();
//!     mr_cli::main(registry)
//! }
//! ```
//!
//! This crate holds only arguments, progress and messages. `args` defines the command line, and
//! `commands` turns each command into calls of the other crates: `mr-config` for job files and the
//! site, `mr-ui` for the status page, and `mr-sources` for generating, harvesting and watching.
//! Commands write through `terminal`, and `progress` follows a run while it lasts.

mod allocator;
mod args;
mod commands;
#[cfg(fuzzing)]
pub mod fuzzing;
mod interrupt;
mod progress;
mod terminal;

use std::process::ExitCode;

pub use allocator::Allocator;
use clap::Parser;
pub use mr_jobs::registry as built_in;
use mr_mapreduce::{ErrorKind, Registry};

/// Runs the command that the process's arguments ask for, with the pipelines in `registry`.
///
/// The exit status is 2 if the input or a setting is wrong, and 1 after any other failure.
pub fn main(registry: Registry) -> ExitCode {
    match commands::dispatch(args::Args::parse(), registry) {
        Ok(status) => status,
        Err(error) => {
            terminal::report(&error);
            ExitCode::from(if error.kind() == ErrorKind::BadInput { 2 } else { 1 })
        }
    }
}
