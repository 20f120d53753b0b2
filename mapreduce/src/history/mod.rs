//! What runs did: one file of events for each, which progress, `mr status` and the page all read.
//!
//! A [`History`] is a directory of runs. While a run goes on, its [`Recorder`] appends events to a
//! file, and folds each into a [`RunRecord`]. Another process gets the same record by replaying the
//! file, so there is one account of a run, whoever asks and whenever.
//!
//! ```text
//! 20240131-140500-123-9f3a/   the run's id: its start in UTC, and four random digits
//!     events.jsonl            an event on each line; locked while the run's process lives
//!     record.json             the folded record, once the run has ended
//!     cancel                  an empty file by which another process asks the run to stop
//! ```

mod event;
mod fold;
mod record;
mod recorder;
mod sampler;
mod store;

pub(crate) use event::Event;
pub use event::{AttemptState, RunHeader, RunState, StageKind, StepRecord, TaskStats};
pub use record::{AttemptRecord, JobRecord, RunRecord, StageRecord};
pub use recorder::Recorder;
pub use store::History;
