//! One interface to the places where a stage's tasks can run.
//!
//! The job runner gives an [`Executor`] a [`StageWork`], and hears of each attempt through a
//! [`StageEvent`]. Placing and retrying tasks is the executor's business. [`LocalExecutor`] does it
//! on this process's threads; those that use other processes are in `cluster`.

mod interface;
mod local;

pub use interface::{Executor, Observer, STACK_BYTES, StageEvent, StageWork};
pub use local::LocalExecutor;
