//! Runs the readers of `mr-formats` on the engine.
//!
//! The driver has each file planned for and cut into pieces, in `read`. The map tasks of the job in
//! `read_job` then read the pieces into a `collector`, which turns ids into 32-bit *codes* that
//! hold within one task. What the tasks report, `review` turns into errors and [`Note`]s. The rows
//! of codes come back as [`ParsedRows`], for [`crate::load`] to number and to gather into lists.
//!
//! `options` holds the settings, and `adapters` fits the engine's files and errors to those of
//! `mr-formats`. `vectors`, `communities` and `stories` read the inputs that are not edges.

mod adapters;
mod collector;
mod communities;
mod dictionary;
mod note;
mod options;
mod read;
mod read_job;
mod review;
mod stories;
mod vectors;

pub(crate) use adapters::engine_error;
pub use collector::{NAME_BIT, WindowSpan};
pub use communities::read_communities;
#[cfg(fuzzing)]
pub use mr_formats::split_members;
pub use mr_formats::{
    Column, ListFormat, Malformed, WantedFields, Weights, Windows, plain_integer,
};
pub use note::{Note, show_notes};
pub use options::{Duplicates, GraphInput};
pub use read::{ParsedRows, read_edges};
pub use read_job::ReadEdges;
pub use stories::{Story, read_records};
pub use vectors::{VectorInput, read_vectors};
