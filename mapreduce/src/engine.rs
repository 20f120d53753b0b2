//! Where tasks run, and with how many threads and how much memory.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use mr_dfs::{Store, StoreConfig};
use rustix::process::{Resource, getrlimit};
use serde::{Deserialize, Serialize};

use crate::cluster::Policy;
use crate::data::{Pool, Scratch};
use crate::executor::ScratchDir;
use crate::task::TaskResources;
use crate::{Error, Registry, Result, Size};

/// Below this a task could not hold its buffers.
const LEAST_TASK_MEMORY: usize = 64 << 10;
/// Abandoned directories are removed by this start of their name, so no user's should have it.
const SCRATCH_PREFIX: &str = ".mr-scratch-";
const MAX_THREADS: usize = 4096;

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

/// A process's store, jobs and resources, from which runs, masters and workers start.
#[derive(Clone)]
pub struct Engine {
    pub(crate) config: Arc<EngineConfig>,
    pub(crate) store: Store,
    pub(crate) registry: Arc<Registry>,
    pub(crate) home: PathBuf,
    pub(crate) threads: usize,
    pub(crate) memory: usize,
    /// This machine's scratch directory, as a store.
    private: Store,
    private_dir: PathBuf,
    pool: Pool,
}

impl Engine {
    /// `home` is the directory for whatever `config` gives no other place.
    pub fn new(
        config: EngineConfig,
        store: Store,
        registry: Registry,
        home: PathBuf,
    ) -> Result<Self> {
        let threads = config
            .threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::bad_setting(
                "engine.threads",
                format!("threads must be between 1 and {MAX_THREADS}"),
            ));
        }
        if !(1..=1000).contains(&config.max_attempts) {
            return Err(Error::bad_setting(
                "engine.max_attempts",
                "max_attempts must be between 1 and 1000",
            ));
        }
        if !(0.1..=86_400.0).contains(&config.worker_timeout) {
            return Err(Error::bad_setting(
                "engine.worker_timeout",
                "worker_timeout must be between 0.1 and 86400 seconds",
            ));
        }
        let memory = config.memory.map_or_else(|| machine_memory() / 2, |size| size.0) as usize;
        let private_dir =
            std::path::absolute(config.scratch.clone().unwrap_or_else(|| home.join("local")))?;
        let engine = Self {
            private: Store::open(StoreConfig::local(&private_dir))?,
            pool: Pool::new(0),
            config: Arc::new(config),
            registry: Arc::new(registry),
            store,
            home,
            threads,
            memory,
            private_dir,
        };
        engine.share_memory(0);
        Ok(engine)
    }

    /// The store that all of a cluster's processes share.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The jobs and pipelines that it knows.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// The settings that it was made with.
    pub fn config(&self) -> &EngineConfig {
        &self.config
    }

    /// Half of the budget is for running tasks. Most of the rest holds datasets between jobs.
    pub(crate) fn task_memory(&self) -> usize {
        (self.memory / 2 / self.threads).max(LEAST_TASK_MEMORY)
    }

    /// Datasets get three eighths of the budget, or what a pipeline's own `tables` leave of that.
    pub(crate) fn share_memory(&self, tables: usize) {
        let left = (self.memory / 4 * 3).saturating_sub(tables);
        self.pool.set_limit(left.clamp(self.memory / 16, self.memory / 8 * 3));
    }

    /// Reserves `owner`'s directory in this machine's scratch space.
    pub(crate) fn claim_scratch(&self, owner: &str) -> Result<ScratchDir> {
        ScratchDir::create(&self.private_dir.join("scratch"), SCRATCH_PREFIX, owner)
    }

    /// For tasks whose output stays in this process.
    pub(crate) fn task_resources(&self, owner: &str) -> TaskResources {
        let owner = format!("{SCRATCH_PREFIX}{owner}");
        let temp_dir = self.private_dir.join("scratch").join(&owner).join("temp");
        let private =
            Scratch { pool: self.pool.clone(), store: self.private.clone(), owner, shared: false };
        TaskResources { output: private.clone(), private, temp_dir, memory: self.task_memory() }
    }

    /// For the tasks of a run that another process drives.
    pub(crate) fn remote_task_resources(&self, owner: &str, run: &str) -> TaskResources {
        let output = Scratch {
            pool: Pool::new(0),
            store: self.store.clone(),
            owner: run.to_owned(),
            shared: true,
        };
        TaskResources { output, ..self.task_resources(owner) }
    }
}

/// The machine's memory, or the limit of its container or of this process if that is less.
pub(crate) fn machine_memory() -> u64 {
    let first_number = |path: &str| {
        std::fs::read_to_string(path)
            .ok()?
            .split_whitespace()
            .find_map(|word| word.parse::<u64>().ok())
    };
    let installed = first_number("/proc/meminfo").map_or(8 << 30, |kibibytes| kibibytes << 10);
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let own = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits
        .into_iter()
        .filter_map(first_number)
        .chain(own.into_iter().flatten())
        .fold(installed, u64::min)
}
