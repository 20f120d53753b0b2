//! Running tasks in other processes: `mr worker`s behind an `mr master`, or Spark's executors.
//!
//! The driver stays in `mr submit`. Tasks exchange data through the shared store alone, so a
//! master holds nothing that its drivers cannot send again.

mod client;
mod master;
mod master_state;
mod protocol;
mod rehearsal;
mod remote_task;
mod spark;
mod spark_driver;
mod task_process;
mod token;
mod worker;
mod workers_executor;

use std::sync::LazyLock;

pub use master::Master;
pub use protocol::{ClusterStatus, StageStatus, WorkerStatus};
pub(crate) use rehearsal::Rehearsal;
pub use task_process::serve_task;
pub use token::Token;
pub use worker::work;

pub use crate::tracker::Policy;

use crate::executor::Executor;
use crate::history::Recorder;
use crate::{Engine, EngineKind, Result};

/// Identifies this executable. Jobs travel as names and bytes, which only the same code reads
/// alike.
pub(crate) fn build_id() -> &'static str {
    static ID: LazyLock<String> = LazyLock::new(|| {
        let digest = || {
            let path = Some("/proc/self/exe".into())
                .filter(|path: &std::path::PathBuf| path.exists())
                .or(std::env::current_exe().ok())?;
            crate::input::local_dataset(&path, &path.metadata().ok()?).handle.digest(2).ok()
        };
        // A build that cannot be identified must match no other.
        let hash =
            digest().map_or_else(|| mr_dfs::random_hex(6), |digest| hex::encode(&digest[..6]));
        format!("{}+{hash}", env!("CARGO_PKG_VERSION"))
    });
    &ID
}

/// Asks the configured master about its workers and its queue.
pub fn status(engine: &Engine) -> Result<ClusterStatus> {
    client::Client::new(engine, "the status page")?.status()
}

/// The executor for an engine other than the local one.
pub(crate) fn connect(
    engine: &Engine,
    run: &str,
    recorder: &Recorder,
) -> Result<Box<dyn Executor>> {
    Ok(match engine.config.kind {
        EngineKind::Spark => Box::new(spark::SparkExecutor::start(engine, run, recorder)?),
        _ => Box::new(workers_executor::WorkersExecutor::connect(engine, run, recorder)?),
    })
}

fn random_id() -> u64 {
    u64::from_str_radix(&mr_dfs::random_hex(8), 16).expect("eight bytes fit")
}

/// This machine and process, as shown in a run's timeline.
fn process_name() -> String {
    format!("{}:{}", rustix::system::uname().nodename().to_string_lossy(), std::process::id())
}
