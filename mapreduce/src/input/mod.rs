//! Finds input files and cuts text into splits.

mod file;
mod lines;
mod resolve;

pub use file::InputFile;
pub use lines::{Lines, MAX_LINE_BYTES, Piece, TextSplit};
pub(crate) use resolve::local_dataset;
