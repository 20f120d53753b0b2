//! The jobtracker: two state machines, driven by calls and ticks, with no I/O and no clock.
//!
//! [`Scheduler`] hands the tasks of stages to workers and decides which attempt of each commits.
//! It runs inside `mr submit` on the local engine, and inside `mr master`. [`JobPlan`] runs in
//! the driver on every engine and decides which tasks of a job still have to run.

mod job_plan;
mod scheduler;
mod stage;
#[cfg(test)]
mod tests;

pub use job_plan::{JobPlan, Phase};
pub use scheduler::{Attempt, Ending, Policy, Scheduler, SchedulerSettings, Verdict};

pub mod simulation;
