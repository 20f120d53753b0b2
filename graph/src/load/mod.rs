//! Turns input files into graphs, and into the other things that pipelines start from.
//!
//! Most pipelines need only [`LoadOptions`](crate::LoadOptions). Every loader takes the same three
//! steps:
//!
//! 1. The driver looks at the start of each file to decide how to read it, and a job parses the
//!    files into rows.
//! 2. Jobs number the nodes that the rows name.
//! 3. A job gathers the rows into lists.
//!
//! | The input is | Load it as |
//! | --- | --- |
//! | A graph, to search for cliques | [`ForwardInput`] |
//! | Groups and their members | [`Bipartite`] |
//! | Edges to add and to remove | [`EdgeBatch`] |
//! | Edges with times | [`TimedEdges`] |
//! | A row of numbers for each node | [`FeatureTable`] |
//! | Known communities | [`read_communities`] |
//! | Stories in ISEBEL XML | [`read_story_records`] |
//!
//! A loader finds things that the user should know, such as a header that it guessed. These are
//! [`Note`]s, so that they can be told again when the input comes from the cache.

mod batch;
mod bipartite;
mod facts;
mod features;
mod forward;
pub(crate) mod memory;
mod numbering;
pub(crate) mod options;
mod timed;

pub use batch::EdgeBatch;
pub use bipartite::Bipartite;
pub use features::FeatureTable;
pub use forward::ForwardInput;
pub use timed::{TimedEdges, TimedPart};

pub use crate::input::{
    Column, ListFormat, Malformed, Note, Story, VectorInput, WindowSpan, Windows, read_communities,
    read_records as read_story_records, show_notes,
};

use mr_mapreduce::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry.map_job::<crate::input::ReadEdges>();
    numbering::register(registry);
}
