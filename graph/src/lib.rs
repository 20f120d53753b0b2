//! Graphs and their communities as datasets, for pipelines on `mr-mapreduce`.

#![allow(missing_docs)]

pub mod escape;
pub mod graph;
pub mod input;
pub mod output;
pub mod paths;
pub mod progress;
pub mod random;
pub mod results;
