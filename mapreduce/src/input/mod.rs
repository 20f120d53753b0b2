//! Finds input files and cuts text into splits.

mod file;
mod lines;
mod local;
mod resolve;

pub use file::InputFile;
pub use lines::{Lines, MAX_LINE_BYTES, Piece, TextSplit};
pub(crate) use local::local_dataset;
