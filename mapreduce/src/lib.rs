//! A MapReduce engine whose tasks give the same bytes on threads, on workers and on Spark.
//!
//! A [`Job`] maps splits to pairs, and reduces the pairs of each key. It writes typed records to
//! [`Channel`]s, which come back as [`Dataset`]s for later jobs. A [`Pipeline`] is an ordinary
//! function that submits jobs to a [`Run`]; job files name pipelines through the [`Registry`].
//!
//! ```
//! use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
//!
//! /// Sums numbers by their remainder.
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct SumByRemainder { divisor: u64 }
//!
//! const SUMS: Channel<(u64, u64)> = Channel::new(0);
//!
//! impl Job for SumByRemainder {
//!     const NAME: &str = "sum-by-remainder";
//!     type Split = Dataset<u64>;
//!     type Key = u64;
//!     type Value = u64;
//!
//!     fn map(&self, numbers: Dataset<u64>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
//!         for number in task.read(&numbers) {
//!             let number = number?;
//!             pairs.emit(number % self.divisor, number);
//!         }
//!         Ok(())
//!     }
//!
//!     fn reduce(&self, groups: &mut Groups<u64, u64>, task: &mut Task) -> Result<()> {
//!         while let Some(remainder) = groups.next_key() {
//!             task.write(SUMS, &(remainder, groups.values().sum()));
//!         }
//!         Ok(())
//!     }
//! }
//!
//! # fn main() -> Result<()> {
//! let splits = [Dataset::from(vec![1, 2, 3]), Dataset::from(vec![4, 5])];
//! let output = Run::for_test()?.map_reduce(&SumByRemainder { divisor: 2 }, splits, 1)?;
//! assert_eq!(output.dataset(SUMS).to_vec()?, [(0, 6), (1, 9)]);
//! # Ok(()) }
//! ```

mod cancel;
mod checkpoint;
pub mod cluster;
mod data;
mod engine;
mod error;
mod executor;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gauge;
pub mod history;
pub mod input;
mod job;
mod job_runner;
pub mod pipeline;
mod record;
mod registry;
mod run;
mod runner;
mod shuffle;
mod size;
mod task;
mod tracker;

pub use cancel::Cancel;
pub use checkpoint::CacheKey;
pub use data::{ByteReader, Dataset, Reader};
pub use engine::{Engine, EngineConfig, EngineKind};
pub use error::{Error, ErrorKind, Result};
pub use job::{Channel, Combiner, Counters, Job, JobOutput};
pub use pipeline::{Pipeline, Step, Summary};
#[doc(hidden)]
pub use record::total_width;
pub use record::{Key, Record, Text, hash_partition};
pub use registry::Registry;
pub use run::Run;
pub use shuffle::{Emitter, Groups};
pub use size::Size;
pub use task::Task;
#[doc(hidden)]
pub use tracker::simulation::simulate as simulate_scheduler;
