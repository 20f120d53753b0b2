//! The run record: the state that a history's events add up to.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::event::{AttemptState, RunHeader, RunState, StageKind, TaskStats};
use crate::Counters;

/// One attempt at a task. Times are seconds since the run started.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AttemptRecord {
    /// The task's number in its stage.
    pub task: usize,
    /// Which of the task's attempts this is, from 0.
    pub number: u32,
    /// Where it ran.
    pub worker: String,
    /// When it started.
    pub start: f64,
    /// When it ended.
    pub end: Option<f64>,
    /// How far it is.
    pub state: AttemptState,
    /// What it handled, if it succeeded.
    pub stats: Option<TaskStats>,
    /// Why it failed.
    pub error: Option<String>,
    /// The end of its log.
    pub log: String,
}

/// One stage of a job.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageRecord {
    /// Which stage it is.
    pub kind: StageKind,
    /// How many tasks it has.
    pub tasks: usize,
    /// How many of them have succeeded.
    pub done: usize,
    /// Attempts beyond each task's first.
    pub retries: usize,
    /// Records read.
    pub records_in: u64,
    /// Records written.
    pub records_out: u64,
    /// Their size.
    pub bytes: u64,
    /// What went to disk for want of memory.
    pub spilled_bytes: u64,
    /// From its first attempt to its last. For a shuffle, the reduce tasks' share of that.
    pub seconds: f64,
    /// The share of its work that is done, from 0 to 1, with that of running tasks. A stage has this
    /// once its job has run for half a second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub progress: Option<f64>,
    /// While it runs: how much longer it will take at its pace so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds_left: Option<f64>,
    /// Only in a record that was read with its attempts.
    #[serde(skip)]
    pub attempts: Vec<AttemptRecord>,
    #[serde(skip)]
    pub(super) by_task: HashMap<usize, TaskAttempts>,
    /// The sum of its tasks' times.
    #[serde(skip)]
    pub(super) busy_seconds: f64,
}

/// What a stage remembers of one task, to match later events with it.
#[derive(Clone, Debug, Default)]
pub(super) struct TaskAttempts {
    /// For each attempt's number on its executor, its position in the stage's `attempts`. A task
    /// that is submitted again starts from number 0 again, and the latest attempt then counts.
    pub positions: Vec<(u32, usize)>,
    pub has_succeeded: bool,
}

/// One job of a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct JobRecord {
    /// The job's name.
    pub name: String,
    /// The chain step that it belongs to, or empty.
    pub step: String,
    /// Its result came from the cache, so it has no stages.
    pub cached: bool,
    /// It ran to its end.
    pub finished: bool,
    /// The sums of its tasks' counters.
    pub counters: Counters,
    /// Its stages, in order.
    pub stages: Vec<StageRecord>,
}

/// Everything known of a run. This is what `--json` prints.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RunRecord {
    /// What was asked for.
    #[serde(flatten)]
    pub header: RunHeader,
    /// How far it is.
    pub state: RunState,
    /// How long it took, or has taken so far.
    pub seconds: f64,
    /// What it found, in a line.
    pub headline: String,
    /// Why it failed.
    pub error: Option<String>,
    /// What it told the user.
    pub notes: Vec<String>,
    /// The content of `summary.json`.
    pub summary: Value,
    /// Its jobs, in order.
    pub jobs: Vec<JobRecord>,
    /// The chain step that is running.
    #[serde(skip)]
    pub(super) step: String,
}

impl StageRecord {
    /// The share of its work that is done, from 0 to 1, as far as is known.
    pub fn share_done(&self) -> f64 {
        let of_tasks = self.done as f64 / self.tasks.max(1) as f64;
        self.progress.map_or(of_tasks, |progress| progress.max(of_tasks))
    }
}

impl JobRecord {
    /// The time that its stages took.
    pub fn seconds(&self) -> f64 {
        self.stages
            .iter()
            .filter(|stage| stage.kind != StageKind::Shuffle)
            .map(|stage| stage.seconds)
            .sum()
    }
}
