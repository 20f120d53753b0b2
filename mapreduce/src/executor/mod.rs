//! One interface to the places where a stage's tasks can run.

mod local;
mod scratch_dir;

pub use local::LocalExecutor;
pub use scratch_dir::ScratchDir;

use crate::gauge::Gauge;
use crate::runner::{Runner, TaskReport, TaskSpec};
use crate::tracker::Verdict;
use crate::{Cancel, Result};

/// Room for recursion as deep as a graph's largest clique.
pub const STACK_BYTES: usize = 64 << 20;

pub struct StageWork<'a> {
    /// How other tools should show the stage.
    pub title: &'a str,
    pub tasks: &'a [TaskSpec],
    pub runner: Runner,
    pub cancel: &'a Cancel,
}

/// `task` is a position in [`StageWork::tasks`].
pub enum StageEvent {
    Started {
        task: usize,
        attempt: u32,
        worker: String,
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

pub type Observer<'a> = &'a mut (dyn FnMut(StageEvent) + Send);

pub trait Executor: Send {
    /// How many tasks it can run at once.
    fn slots(&self) -> usize;

    /// Returns when each task has a final verdict, or a failed task has ended the stage.
    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()>;
}
