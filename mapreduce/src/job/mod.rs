//! What the author of a job implements.
//!
//! A job is plain data, which is sent to every task. Its fields are its parameters and, if they are
//! [`Dataset`](crate::Dataset)s, its *side data*. Each map task also gets one *split*, which says what
//! part of the input is its own. A task must be a pure function of those: it may run twice, or in
//! another process.
//!
//! | To | Implement | Submit with |
//! | --- | --- | --- |
//! | Work on each split alone | [`MapJob`] | [`Run::map`](crate::Run::map) |
//! | Bring together the values of each key | [`MapReduceJob`] | [`Run::map_reduce`](crate::Run::map_reduce) |
//!
//! Either names its `Output`, which is what submitting it returns: one dataset, or a struct of
//! datasets and counters that derives [`Outputs`](trait@Outputs). Tasks get [`Writers`] of the same shape.
//!
//! ```
//! use mr_mapreduce::job::{MapJob, Outputs, Writers};
//! use mr_mapreduce::{Dataset, Result, Run, Task};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Sieve {
//!     divisor: u64,
//! }
//!
//! #[derive(Outputs)]
//! struct Sieved {
//!     kept: Dataset<u64>,
//!     dropped: u64,
//! }
//!
//! impl MapJob for Sieve {
//!     const NAME: &str = "sieve";
//!     type Split = std::ops::Range<u64>;
//!     type Output = Sieved;
//!
//!     fn map(&self, numbers: Self::Split, _: &mut Task, out: &mut Writers<Sieved>) -> Result<()> {
//!         for number in numbers {
//!             if number % self.divisor == 0 {
//!                 out.dropped.add(1);
//!             } else {
//!                 out.kept.write(&number);
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//!
//! # fn main() -> Result<()> {
//! let sieved = Run::for_test()?.map(&Sieve { divisor: 3 }, [1..4, 4..8])?;
//! assert_eq!(sieved.kept.to_vec()?, [1, 2, 4, 5, 7]);
//! assert_eq!(sieved.dropped, 2);
//! # Ok(()) }
//! ```

mod channels;
mod map_only;
mod map_reduce;
mod outputs;

#[doc(hidden)]
pub use channels::{Job, JobOutput};
pub use map_only::MapJob;
pub use map_reduce::{Combiner, Emitter, MapReduceJob};
pub use mr_derive::{Outputs, SortKey};
pub(crate) use outputs::{Collector, gather, open_writers};
pub use outputs::{Outputs, Writers};

pub use crate::record::SortKey;
pub use crate::task::{Counter, Writer};

/// What the code that the derive macros write has to name. It may change in any release.
#[doc(hidden)]
pub mod derived {
    pub use super::outputs::{Collector, Opener};
    pub use crate::record::{joined_bits, joined_radix};
}
