//! A MapReduce engine whose tasks give the same bytes on threads, on workers and on Spark.
//!
//! A [job] maps splits to pairs, and reduces the pairs of each key. What it writes comes back as
//! [`Dataset`]s, for later jobs to read. A [`Pipeline`] is an ordinary function that submits jobs to
//! a [`Run`]; job files name pipelines through the [`Registry`].
//!
//! ```
//! use mr_mapreduce::job::{MapReduceJob, Writer};
//! use mr_mapreduce::{Combiner, Dataset, Emitter, Groups, Result, Run, Task};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct CountWords;
//!
//! impl MapReduceJob for CountWords {
//!     const NAME: &str = "count-words";
//!     const COMBINE: Option<Combiner<u64>> = Some(|sum, count| *sum += count);
//!     type Split = String;
//!     type Key = String;
//!     type Value = u64;
//!     type Output = Dataset<(String, u64)>;
//!
//!     fn map(&self, text: String, _: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
//!         for word in text.split_whitespace() {
//!             pairs.emit(word.to_owned(), 1);
//!         }
//!         Ok(())
//!     }
//!
//!     fn reduce(
//!         &self,
//!         groups: &mut Groups<String, u64>,
//!         _: &mut Task,
//!         counts: &mut Writer<(String, u64)>,
//!     ) -> Result<()> {
//!         while let Some(word) = groups.next_key() {
//!             counts.write(&(word, groups.values().sum()));
//!         }
//!         Ok(())
//!     }
//! }
//!
//! # fn main() -> Result<()> {
//! let splits = ["to be or".to_owned(), "not to be".to_owned()];
//! let counts = Run::for_test()?.map_reduce(&CountWords, splits, 1)?.to_vec()?;
//! assert_eq!(counts[0], ("be".to_owned(), 2));
//! # Ok(()) }
//! ```
//!
//! # How the parts meet
//!
//! | Step | Where |
//! | --- | --- |
//! | A job file becomes a plan of steps, each a pipeline with its input files | [`pipeline`], [`input`] |
//! | What a user names is a path of this machine, or a URL of files in a store | `location`, `stored` |
//! | A pipeline submits a job. Its splits become a *spec* for each task | `run`, `job_runner` |
//! | An executor runs a stage's tasks, on threads or elsewhere, as the scheduler decides | `executor`, [`cluster`], `tracker` |
//! | A process rebuilds a task from its spec, and calls the job's code | `runner`, [`job`], `task` |
//! | Records are encoded, kept in memory or in the store, and sorted for reducers | `record`, `data`, `shuffle` |
//! | Each step of this is written down | [`history`] |
//! | What a pipeline has worked out is kept for later runs, and its results appear whole | `checkpoint`, `pins`, `output` |
//!
//! The *driver* is the process that runs the pipeline. A *stage* is the map tasks or the reduce tasks
//! of one job, and an *attempt* is one try at a task. Modules depend one way, on those to their right:
//!
//! ```text
//! doctor → start → cluster → engine → pipeline → input → run → job_runner → executor → runner → job → task → data
//! ```

mod build_id;
mod cancel;
mod checkpoint;
pub mod cluster;
mod config;
mod data;
mod doctor;
mod engine;
mod error;
mod executor;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gauge;
pub mod history;
pub mod input;
pub mod job;
mod job_runner;
mod job_table;
mod location;
mod machine;
mod output;
mod pins;
pub mod pipeline;
mod process;
mod record;
mod resume;
mod room;
mod run;
mod runner;
mod scratch_dir;
mod shuffle;
mod size;
mod start;
mod stored;
mod summary;
mod task;
mod tracker;

pub use cancel::Cancel;
pub use checkpoint::CacheKey;
pub use config::{EngineConfig, EngineKind};
pub use data::{ByteReader, Dataset, Pages, Reader};
pub use doctor::Finding;
pub use engine::Engine;
pub use error::{Error, ErrorKind, Result};
#[doc(inline)]
pub use job::{Combiner, Emitter};
#[doc(hidden)]
pub use job::{Job, JobOutput};
pub use mr_derive::Record;
pub use pipeline::registry::Registry;
pub use pipeline::{Pipeline, Step};
#[doc(hidden)]
pub use record::total_width;
pub use record::{Key, Record, Text, hash_partition};
pub use run::Run;
pub use shuffle::Groups;
pub use size::Size;
pub use summary::Summary;
#[doc(hidden)]
pub use task::Channel;
pub use task::{Counters, Task};
#[doc(hidden)]
pub use tracker::simulation::simulate as simulate_scheduler;
