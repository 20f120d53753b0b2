//! Graphs and their communities as datasets, for pipelines on [`mr_mapreduce`].
//!
//! This pipeline reads a graph in any format that mr knows, and writes the mean degree of each
//! node's neighbours:
//!
//! ```
//! use std::ops::Range;
//!
//! use mr_graph::output::{Column, Table};
//! use mr_graph::{Direction, Graph, GraphInput, LoadOptions};
//! use mr_mapreduce::job::{MapJob, Writer};
//! use mr_mapreduce::{Dataset, Pipeline, Registry, Result, Run, Step, Summary, Task};
//! use serde::{Deserialize, Serialize};
//!
//! #[derive(Serialize, Deserialize)]
//! struct MeanDegrees {
//!     graph: Graph,
//! }
//!
//! impl MapJob for MeanDegrees {
//!     const NAME: &str = "mean-degrees";
//!     type Split = Range<u32>;
//!     type Output = Dataset<f64>;
//!
//!     fn map(&self, nodes: Range<u32>, _: &mut Task, means: &mut Writer<f64>) -> Result<()> {
//!         let graph = self.graph.load()?;
//!         for node in nodes {
//!             let sum: usize = graph.neighbours(node).iter().map(|&to| graph.degree(to)).sum();
//!             means.write(&(sum as f64 / graph.degree(node) as f64));
//!         }
//!         Ok(())
//!     }
//! }
//!
//! fn mean_degrees(run: &mut Run, graph: &Graph) -> Result<Dataset<f64>> {
//!     run.map(&MeanDegrees { graph: graph.clone() }, graph.node_ranges(run)?)
//! }
//!
//! #[derive(Default, Serialize, Deserialize)]
//! struct Friends {}
//!
//! impl Pipeline for Friends {
//!     const NAME: &str = "friends";
//!     const ABOUT: &str = "How many friends each node's friends have";
//!     const RESULT: &str = "friends.csv";
//!     const PATHS: &[&str] = GraphInput::PATHS;
//!     type Input = GraphInput;
//!
//!     fn register(registry: &mut Registry) {
//!         mr_graph::register(registry);
//!         registry.map_job::<MeanDegrees>();
//!     }
//!
//!     fn check(&self, input: &GraphInput) -> Result<()> {
//!         input.check()
//!     }
//!
//!     fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
//!         let loaded = LoadOptions::new().direction(Direction::Dropped).load(step, input)?;
//!         let means = mean_degrees(step.run, &loaded.graph)?;
//!         Table::new(["node", "mean_degree"])
//!             .rows(loaded.nodes.len(), [Column::EachNode, Column::Reals(means)])
//!             .write(step, Self::RESULT, &loaded.nodes)?;
//!         Ok(loaded.described_in(Summary::new(loaded.facts.describe())))
//!     }
//! }
//!
//! # fn main() -> Result<()> {
//! // A test can make a graph of its own.
//! let path: mr_graph::lists::ListArray = [vec![1], vec![0, 2], vec![1]].into_iter().collect();
//! let means = mean_degrees(&mut Run::for_test()?, &Graph::undirected(path.into()))?;
//! assert_eq!(means.to_vec()?, [2.0, 1.0, 2.0]);
//! # Ok(()) }
//! ```
//!
//! # How the parts meet
//!
//! A *node* is a `u32` from 0, and its *id* is what the input called it. Nodes are numbered in
//! [`node_order`], so the order of the input's rows changes no result.
//!
//! What is large has two forms. The first is made of datasets, so it is cheap to clone and to send
//! as a job's field. Its `load` gives the second, in memory.
//!
//! | | For a job | In a task |
//! | --- | --- | --- |
//! | Edges | [`Graph`] | [`GraphView`] |
//! | Ids | [`Nodes`] | [`NodeNames`] |
//! | Any lists of numbers | [`lists::ListDataset`] | [`lists::ListArray`] |
//! | Lists larger than memory | [`lists::BlockedLists`] | [`lists::ListBlock`], one at a time |
//!
//! | Step | Where |
//! | --- | --- |
//! | Files become a graph | [`LoadOptions`], with the user's [`GraphInput`]. Other kinds of input are in [`load`] |
//! | Jobs work on it | Your own, with [`algorithms`] and [`lists`] |
//! | They find communities | [`Partition`], [`Cover`] |
//! | Results become files | [`output`] |
//! | Other programs read those | [`results`] |

pub mod algorithms;
mod communities;
mod escape;
mod graph;
mod input;
pub mod lists;
pub mod load;
mod nodes;
pub mod output;
pub mod results;

pub use communities::{Cover, CoverDataset, CoverFigures, Partition, SoftMembership};
pub use graph::{ForwardGraph, Graph, GraphFacts, GraphView};
pub use input::{GraphInput, Weights};
pub use load::memory::MemoryEstimate;
pub use load::options::{Direction, InputGraph, LoadOptions};
pub use nodes::{Attributes, IdBuffer, NodeNames, Nodes, PagedNames, node_order};

/// The private readers, for the targets in `fuzz/`.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::input::*;
}

/// Registers every job of this crate. A pipeline that uses it calls this in its own `register`.
pub fn register(registry: &mut mr_mapreduce::Registry) {
    load::register(registry);
    lists::register(registry);
    registry.map_job::<graph::Orient>();
    algorithms::register(registry);
    communities::register(registry);
    output::register(registry);
}
