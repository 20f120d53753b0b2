//! Running tasks in other processes: `mr worker`s behind an `mr master`, or Spark's executors.
//!
//! The driver stays in `mr submit`. Tasks exchange data through the shared store alone, so a
//! master holds nothing that its drivers cannot send again.
//!
//! ```text
//! driver ── submit, poll ──▶ master ◀── heartbeat, next task ── worker
//!    │                                                            │
//!    └─────────────────────▶ store ◀──────────────────────────────┘
//!
//! driver ── socket ──▶ spark-submit ──▶ Spark's executor ── socket ──▶ task server
//! ```
//!
//! | Part | Modules |
//! | --- | --- |
//! | What all share: a task and its report as bytes | `remote_task` |
//! | Talking to a master | `protocol`, `token`, `client` |
//! | mr's own cluster | `workers_executor` in the driver, `master` and `master_state`, `worker` |
//! | Spark | `spark` |
//! | A stand-in for tests | `lossy` |

mod client;
mod identity;
mod lossy;
mod master;
mod master_state;
mod protocol;
mod remote_task;
mod spark;
mod token;
mod worker;
mod workers_executor;

pub use client::status;
pub(crate) use identity::process_name;
pub(crate) use lossy::LossyCluster;
pub use master::Master;
pub use protocol::{ClusterStatus, StageStatus, WorkerStatus};
pub(crate) use spark::SparkExecutor;
pub use spark::serve_task;
pub use token::Token;
pub use worker::work;
pub(crate) use workers_executor::WorkersExecutor;

pub use crate::tracker::Policy;
