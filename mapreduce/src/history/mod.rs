//! What runs did: one file of events for each, which progress, `mr status` and the page all read.

mod event;
mod record;
mod recorder;
mod sampler;
mod store;

pub(crate) use event::Event;
pub use event::{AttemptState, RunHeader, RunState, StageKind, StepRecord, TaskStats};
pub use record::{AttemptRecord, JobRecord, RunRecord, StageRecord};
pub use recorder::Recorder;
pub use store::History;
