//! Finds input files and cuts text into splits.
//!
//! A *location* is what a user names: a file, a directory or a glob, on this machine or in a store.
//! [`Run::find_files`](crate::Run::find_files) turns it into [`InputFile`]s, which read alike wherever
//! they are, and whether or not they are compressed.
//!
//! [`Run::text_splits`](crate::Run::text_splits) cuts those files at line ends into [`Piece`]s, and
//! groups the pieces into a [`TextSplit`] for each map task. The task reads each piece as [`Lines`].

mod digests;
mod file;
mod lines;
mod listed;
mod local;
mod names;
mod resolve;
mod results;
mod split;

pub(crate) use digests::KnownDigests;
pub use file::InputFile;
pub use lines::{Lines, MAX_LINE_BYTES};
pub use split::{Piece, TextSplit};

pub use crate::location::check_local;
