//! Reads edges from the files that people have.
//!
//! The driver looks at the start of each file to decide how to read it. Map tasks then turn the
//! files into rows of node codes, which [`crate::graph`] numbers and gathers into lists.

mod collector;
mod columns;
mod communities;
mod document;
mod foreign;
mod hive;
mod json;
mod members;
mod node_table;
mod note;
mod options;
mod parquet;
mod read_job;
mod reading;
mod report;
mod sink;
mod table;
mod text;
mod time;
mod vectors;
mod weight;
mod windows;
mod xlsx;

pub use collector::{NAME_BIT, Wanted, Weights, plain_integer};
pub use communities::{ListFormat, read_communities};
pub use document::isebel::{Story, read_records};
pub use members::split_members;
pub use note::{Note, tell_all};
pub use options::GraphInput;
pub use options::{Column, Duplicates, Malformed};
pub use read_job::{Parsed, ReadEdges, read_edges};
pub use table::{Delimiter, Scanned, Scanner};
pub use vectors::{VectorInput, read_vectors};
pub use windows::{Stretch, Windows};
