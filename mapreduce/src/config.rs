//! The settings that say where tasks run, and with how many threads and how much memory.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::tracker::Policy;
use crate::{Error, Result, Size};

const MAX_THREADS: usize = 4096;
const MAX_BLOCKS: usize = 10_000;

/// The places where tasks can run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EngineKind {
    /// Threads of this process.
    #[default]
    Local,
    /// `mr worker` processes behind an `mr master`.
    Workers,
    /// Spark's executors.
    Spark,
}

impl fmt::Display for EngineKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Local => "local",
            Self::Workers => "workers",
            Self::Spark => "spark",
        })
    }
}

/// The `[engine]` table of a site configuration.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EngineConfig {
    /// Where tasks run.
    pub kind: EngineKind,
    /// The URL of mr's or Spark's master.
    pub master: Option<String>,
    /// Tasks at a time in this process. By default one for each core.
    pub threads: Option<usize>,
    /// This process's budget. By default half of the machine's memory.
    pub memory: Option<Size>,
    /// How many blocks large side data is cut into. By default as few as the budget allows.
    pub blocks: Option<usize>,
    /// Seconds of work after which a pipeline's progress is stored, for a later run to go on from.
    pub checkpoint_every: f64,
    /// A local directory for spills. By default `local` in mr's home.
    pub scratch: Option<PathBuf>,
    /// A job with less input than this runs in the driver.
    pub inline_below: Size,
    /// How a master shares workers between runs.
    pub scheduler: Policy,
    /// Failed attempts after which a task fails its run.
    pub max_attempts: u32,
    /// Seconds of silence after which a master gives up on a worker.
    pub worker_timeout: f64,
    /// Whether a master races slow attempts against a second one.
    pub speculation: bool,
    /// The file that holds the cluster's token. By default `token` in mr's home.
    pub token_file: Option<PathBuf>,
    /// Settings for `spark-submit`.
    pub spark: BTreeMap<String, serde_json::Value>,
}

impl Default for EngineConfig {
    fn default() -> Self {
        Self {
            kind: EngineKind::Local,
            master: None,
            threads: None,
            memory: None,
            blocks: None,
            checkpoint_every: 60.0,
            scratch: None,
            inline_below: Size(4 << 20),
            scheduler: Policy::Fair,
            max_attempts: 4,
            worker_timeout: 10.0,
            speculation: true,
            token_file: None,
            spark: BTreeMap::new(),
        }
    }
}

impl EngineConfig {
    pub(crate) fn threads_or_cores(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Refuses values that are out of range.
    pub(crate) fn check(&self) -> Result<()> {
        if !(1..=MAX_THREADS).contains(&self.threads_or_cores()) {
            let message = format!("threads must be between 1 and {MAX_THREADS}");
            return Err(Error::bad_setting("engine.threads", message));
        }
        if self.blocks.is_some_and(|blocks| !(1..=MAX_BLOCKS).contains(&blocks)) {
            let message = format!("blocks must be between 1 and {MAX_BLOCKS}");
            return Err(Error::bad_setting("engine.blocks", message));
        }
        if !(0.0..=1e9).contains(&self.checkpoint_every) {
            let message = "checkpoint_every must be between 0 and 1e9 seconds";
            return Err(Error::bad_setting("engine.checkpoint_every", message));
        }
        if !(1..=1000).contains(&self.max_attempts) {
            let message = "max_attempts must be between 1 and 1000";
            return Err(Error::bad_setting("engine.max_attempts", message));
        }
        if !(0.1..=86_400.0).contains(&self.worker_timeout) {
            let message = "worker_timeout must be between 0.1 and 86400 seconds";
            return Err(Error::bad_setting("engine.worker_timeout", message));
        }
        Ok(())
    }
}
