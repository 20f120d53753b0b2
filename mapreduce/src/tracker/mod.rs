//! The jobtracker: two state machines, driven by calls and ticks, with no I/O and no clock.
//!
//! [`Scheduler`] hands the tasks of stages to workers and decides which attempt of each commits.
//! It runs inside `mr submit` on the local engine, and inside `mr master`. [`JobPlan`] runs in
//! the driver on every engine and decides which tasks of a job still have to run.
//!
//! ```text
//!            assign            report: an Ending
//! pending ──────────▶ running ───────────────────▶ closed     the Verdict is Final
//!    ▲                   │
//!    └───────────────────┘ it failed, or lost its worker      the Verdict is Retry
//! ```
//!
//! An [`Ending`] is what a worker says of an attempt, and a [`Verdict`] is what the scheduler makes
//! of that. A task that is *closed* gets no more attempts. A *straggler* is a slow attempt, which is
//! raced against a second one.

mod job_plan;
mod scheduler;
pub mod simulation;
mod stage;
#[cfg(test)]
mod tests;

pub use job_plan::{JobPlan, Phase};
pub use scheduler::{Attempt, Ending, Policy, Scheduler, SchedulerSettings, Verdict};
