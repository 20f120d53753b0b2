//! What an executor is given, and what it tells of its work.

use crate::gauge::Gauge;
use crate::process::Budget;
use crate::runner::{Runner, TaskReport, TaskSpec};
use crate::tracker::Verdict;
use crate::{Cancel, Error, Result};

/// Room for recursion as deep as a graph's largest clique.
pub const STACK_BYTES: usize = 64 << 20;

/// The tasks of one stage that have yet to run.
pub struct StageWork<'a> {
    /// How other tools should show the stage.
    pub title: &'a str,
    pub tasks: &'a [TaskSpec],
    /// The job's code, for an executor in this process. Others look it up by the spec's id.
    pub runner: Runner,
    pub cancel: &'a Cancel,
}

/// What happens in a stage. `task` is a position in [`StageWork::tasks`].
pub enum StageEvent {
    Started {
        task: usize,
        attempt: u32,
        worker: String,
        /// For an executor that learns of an attempt only after it has begun.
        seconds_ago: f64,
        /// The executor keeps it up to date, as well as it can.
        gauge: Gauge,
    },
    Ended {
        task: usize,
        attempt: u32,
        verdict: Verdict,
        report: Box<TaskReport>,
    },
    /// Something that the user should know.
    Note(String),
}

impl StageEvent {
    /// An attempt starts at this moment.
    pub fn started(task: usize, attempt: u32, worker: String, gauge: Gauge) -> Self {
        Self::Started { task, attempt, worker, seconds_ago: 0.0, gauge }
    }

    /// An attempt has ended with no report of its own, for this reason.
    pub fn ended_by(error: Error, task: usize, attempt: u32, verdict: Verdict) -> Self {
        Self::Ended { task, attempt, verdict, report: Box::new(error.into()) }
    }
}

/// Takes the events of a stage, one at a time.
pub type Observer<'a> = &'a mut (dyn FnMut(StageEvent) + Send);

/// A place where tasks can run.
pub trait Executor: Send {
    /// How many tasks it can run at once.
    fn slots(&self) -> usize;

    /// What is within the budget of each of its processes, if it knows them.
    fn least_budget(&self) -> Option<Budget> {
        None
    }

    /// Returns when each task has a final verdict, or a failed task has ended the stage.
    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()>;
}
