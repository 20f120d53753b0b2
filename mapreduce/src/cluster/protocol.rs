//! What drivers and workers say to a master: bincode over HTTP, between processes of one build.
//!
//! ```text
//! POST /rpc
//! Authorization: Bearer TOKEN
//! x-mr-build: 0.1.0+3fa9c41b07d2
//! x-mr-caller: worker host:4711
//!
//! a Request                        200 and a Reply, or 4xx and the reason as text
//! ```
//!
//! | Caller | Request | Reply |
//! | --- | --- | --- |
//! | Driver | `Submit`, `Withdraw` | `Done` |
//! | Driver | `Poll` | `Progress` or `UnknownStage` |
//! | Worker | `Heartbeat` | `Heard` |
//! | Worker | `Next` | `Task`, or `Done` if there is none |
//! | Worker | `Leave` | `Done` |
//! | Anyone | `Status` | `Status` |

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Size;
use crate::process::Budget;
use crate::tracker::{Attempt, Ending, Policy, Verdict};

pub const ROUTE: &str = "/rpc";
pub const BUILD_HEADER: &str = "x-mr-build";
pub const CALLER_HEADER: &str = "x-mr-caller";
pub const MAX_REQUEST_BYTES: usize = 256 << 20;
/// How long a master holds a request for which it has nothing to tell.
pub const LONG_POLL: Duration = Duration::from_millis(250);

/// Why a request above the limit is refused, by either side.
pub fn too_large() -> String {
    let limit = Size(MAX_REQUEST_BYTES as u64);
    format!("the request is larger than the limit of {limit}; put large values in a dataset")
}

/// Attempts, each with the share of its work that is done.
pub type AttemptProgress = BTreeMap<Attempt, f64>;

/// What a worker says of itself in every request, so that a new master needs no introduction.
#[derive(Clone, Serialize, Deserialize)]
pub struct WorkerInfo {
    pub id: u64,
    pub name: String,
    pub slots: usize,
    /// Its budget, in bytes.
    pub memory: usize,
    pub volumes: Vec<usize>,
}

/// The master never opens a task's spec or report.
#[derive(Serialize, Deserialize)]
pub struct QueuedTask {
    pub volumes: Vec<usize>,
    pub spec: Vec<u8>,
}

/// What a master tells a driver of its stage, in order.
#[derive(Clone, Serialize, Deserialize)]
pub enum AttemptEvent {
    Started {
        attempt: Attempt,
        worker: String,
    },
    /// Without a report, the worker was lost.
    Ended {
        attempt: Attempt,
        verdict: Verdict,
        report: Option<Vec<u8>>,
    },
}

/// An attempt that a worker has run to its end.
#[derive(Serialize, Deserialize)]
pub struct FinishedAttempt {
    pub attempt: Attempt,
    pub ending: Ending,
    pub report: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
pub enum Request {
    Status,
    /// `stage` is a random number of the driver's, which makes a repeated request harmless.
    Submit {
        stage: u64,
        run: String,
        title: String,
        tasks: Vec<QueuedTask>,
    },
    /// Asks for the events after the first `seen`. Also tells the master that the driver is alive.
    Poll {
        stage: u64,
        seen: usize,
    },
    Withdraw {
        stage: u64,
    },
    Heartbeat {
        worker: WorkerInfo,
        running: AttemptProgress,
    },
    /// A slot hands in what it has finished, and asks for a task.
    Next {
        worker: WorkerInfo,
        finished: Option<FinishedAttempt>,
    },
    Leave {
        worker: u64,
    },
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Done,
    Status(ClusterStatus),
    Progress {
        events: Vec<AttemptEvent>,
        running: AttemptProgress,
        finished: bool,
        slots: usize,
        /// What is within every worker's budget.
        budget: Option<Budget>,
    },
    /// The master has restarted, or gave the driver up.
    UnknownStage,
    Heard {
        unwanted: Vec<Attempt>,
        next_in: Duration,
    },
    Task {
        attempt: Attempt,
        run: String,
        spec: Vec<u8>,
    },
}

/// A worker, as its master sees it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkerStatus {
    /// Its host and process.
    pub name: String,
    /// How many tasks it runs at once.
    pub slots: usize,
    /// Its memory budget, in bytes.
    pub memory: usize,
    /// How many it is running.
    pub busy: usize,
    /// How many it has finished.
    pub finished: u64,
    /// Seconds since its last heartbeat.
    pub silent_for: f64,
}

/// A stage in a master's queue.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageStatus {
    /// The id of its run.
    pub run: String,
    /// Its job and kind.
    pub title: String,
    /// How many tasks it has.
    pub tasks: usize,
    /// How many wait for a slot.
    pub waiting: usize,
    /// How many are running.
    pub running: usize,
}

/// What a master is doing.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClusterStatus {
    /// How it shares workers between runs.
    pub policy: Policy,
    /// Its live workers.
    pub workers: Vec<WorkerStatus>,
    /// Its unfinished stages.
    pub queue: Vec<StageStatus>,
}
