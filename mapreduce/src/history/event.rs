//! The lines of a history file. Fields may be added, with defaults; none may change.
//!
//! ```text
//! {"at":0.0,"event":"run_started","version":1,"run":{"id":"20240131-140500-123-9f3a",…}}
//! {"at":0.01,"event":"job_started","name":"count-words","maps":8,"reducers":2}
//! {"at":0.01,"event":"attempt_started","stage":"map","task":0,"attempt":0,"worker":"thread 1",…}
//! {"at":0.32,"event":"attempt_ended","stage":"map","task":0,"attempt":0,"state":"succeeded",…}
//! ```

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Counters, EngineKind};

pub const VERSION: u32 = 1;

macro_rules! display_as_serialised {
    ($($type:ty),+) => {$(
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(&format!("{self:?}").to_lowercase())
            }
        }
    )+};
}
display_as_serialised!(RunState, StageKind, AttemptState);

/// How far a run is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RunState {
    /// Its process is alive.
    #[default]
    Running,
    /// Its results are in place.
    Succeeded,
    /// It met an error, or its process died.
    Failed,
    /// It was stopped on request.
    Cancelled,
}

/// The stages of a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StageKind {
    /// Splits become pairs.
    #[default]
    Map,
    /// Reduce tasks fetch and sort their pairs.
    Shuffle,
    /// Groups become output.
    Reduce,
}

/// How far an attempt is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AttemptState {
    /// It has not ended.
    Running,
    /// Its output was used.
    Succeeded,
    /// It met an error, or lost its worker.
    Failed,
    /// It was not needed any more.
    Killed,
}

/// What one attempt handled.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TaskStats {
    /// Records read.
    pub records_in: u64,
    /// Records written, to the shuffle and to channels.
    pub records_out: u64,
    /// Their size.
    pub bytes: u64,
    /// The part of them that did not fit in memory.
    pub spilled_bytes: u64,
    /// Pairs sent to reducers.
    pub shuffle_records: u64,
    /// Their size.
    pub shuffle_bytes: u64,
    /// Sorted runs that a reduce task wrote.
    pub sort_spilled_bytes: u64,
    /// The time that it spent fetching and sorting.
    pub sort_seconds: f64,
    /// The time that the task took in all.
    pub seconds: f64,
}

/// A step of a run, as it was asked for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StepRecord {
    /// Empty unless the run is a chain.
    pub name: String,
    /// The pipeline that it runs.
    pub pipeline: String,
    /// Where its input is.
    pub inputs: Vec<String>,
    /// Its parameters, with defaults filled in.
    pub params: Value,
}

/// What is known of a run when it starts.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RunHeader {
    /// Names the run. Later runs sort later.
    pub id: String,
    /// When it started, in RFC 3339 form.
    pub started: String,
    /// Where its tasks run.
    pub engine: EngineKind,
    /// The job file.
    pub job_file: String,
    /// The result directory.
    pub output: String,
    /// What it was asked to do.
    pub steps: Vec<StepRecord>,
}

impl RunHeader {
    /// The names of its pipelines, in order.
    pub fn pipelines(&self) -> String {
        self.steps.iter().map(|step| step.pipeline.as_str()).collect::<Vec<_>>().join(", ")
    }
}

/// Something that happened in a run. Jobs run one after another, so attempts belong to the job that
/// started last.
#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    RunStarted {
        version: u32,
        run: RunHeader,
    },
    StepStarted {
        name: String,
    },
    JobStarted {
        name: String,
        maps: usize,
        reducers: usize,
    },
    JobCached {
        name: String,
        counters: Counters,
    },
    AttemptStarted {
        stage: StageKind,
        task: usize,
        attempt: u32,
        worker: String,
        seconds_ago: f64,
    },
    AttemptEnded {
        stage: StageKind,
        task: usize,
        attempt: u32,
        state: AttemptState,
        stats: Option<TaskStats>,
        error: Option<String>,
        log: String,
    },
    Progress {
        stage: StageKind,
        /// The work that running attempts have done, in tasks.
        running: f64,
    },
    JobEnded {
        counters: Counters,
    },
    Note {
        text: String,
    },
    RunEnded {
        state: RunState,
        summary: Value,
        headline: String,
        error: Option<String>,
    },
}

impl Event {
    /// The end of a run that has no result.
    pub fn run_stopped(state: RunState, error: String) -> Self {
        Self::RunEnded { state, summary: Value::Null, headline: String::new(), error: Some(error) }
    }
}

/// An event with its time.
#[derive(Serialize, Deserialize)]
pub struct Line {
    /// Seconds since the run started.
    pub at: f64,
    #[serde(flatten)]
    pub event: Event,
}
