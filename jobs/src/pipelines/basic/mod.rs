//! The classic MapReduce jobs, over lines of text.
//!
//! - [`wordcount`] is the smallest whole pipeline, and the one to read first.
//! - [`sort`] chains two jobs, and chooses each key's reducer itself.
//! - [`streaming`] runs the user's own commands as mapper and reducer.
//!
//! Each writes its text as `part-NNNNN` files, one for each task of its last stage.

mod lines;
mod sort;
mod streaming;
mod wordcount;

pub use sort::Sort;
pub use streaming::Streaming;
pub use wordcount::WordCount;

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<Sort>();
    registry.pipeline::<Streaming>();
    registry.pipeline::<WordCount>();
}
