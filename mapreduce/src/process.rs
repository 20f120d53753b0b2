//! What one process has to run tasks with: the store, the code of the jobs, threads and memory.
//!
//! The memory budget is divided like this:
//!
//! ```text
//! | running tasks: 1/2, split among threads | datasets between jobs: 3/8 | the rest: 1/8 |
//! ```

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mr_dfs::{Store, StoreConfig};
use serde::{Deserialize, Serialize};

use crate::data::{OpenState, Pool, Scratch};
use crate::job_table::JobTable;
use crate::machine::default_budget;
use crate::scratch_dir::ScratchDir;
use crate::task::TaskResources;
use crate::{EngineConfig, Result};

/// Below this a task could not hold its buffers.
const LEAST_TASK_MEMORY: usize = 64 << 10;
/// Abandoned directories are removed by this start of their name, so no user's should have it.
const SCRATCH_PREFIX: &str = ".mr-scratch-";

/// The bytes that a process may use, and each of its tasks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Budget {
    pub process: usize,
    pub task: usize,
}

impl Budget {
    /// Half of the budget is for running tasks. Most of the rest holds datasets between jobs.
    pub fn new(process: usize, threads: usize) -> Self {
        Self { process, task: (process / 2 / threads.max(1)).max(LEAST_TASK_MEMORY) }
    }

    /// What is within both.
    pub fn least(self, other: Self) -> Self {
        Self { process: self.process.min(other.process), task: self.task.min(other.task) }
    }
}

/// The part of an [`Engine`](crate::Engine) that jobs need. It knows nothing of pipelines.
#[derive(Clone)]
pub struct Process {
    pub config: Arc<EngineConfig>,
    /// The store that all of a cluster's processes share.
    pub store: Store,
    pub jobs: Arc<JobTable>,
    /// The directory for whatever `config` gives no other place.
    pub home: PathBuf,
    pub threads: usize,
    /// The whole budget, in bytes.
    pub memory: usize,
    pub open_state: OpenState,
    /// This machine's scratch directory, as a store.
    private: Store,
    private_dir: PathBuf,
    pool: Pool,
}

impl Process {
    /// Checks the settings, and fills in those that depend on the machine.
    pub fn new(
        config: EngineConfig,
        store: Store,
        jobs: Arc<JobTable>,
        home: PathBuf,
    ) -> Result<Self> {
        config.check()?;
        let threads = config.threads_or_cores();
        let memory = config.memory.map_or_else(|| default_budget(threads), |size| size.0) as usize;
        let scratch = config.scratch.clone().unwrap_or_else(|| home.join("local"));
        let private_dir = std::path::absolute(scratch)?;
        let process = Self {
            private: Store::open(StoreConfig::local(&private_dir))?,
            pool: Pool::new(0),
            open_state: OpenState::default(),
            config: Arc::new(config),
            jobs,
            store,
            home,
            threads,
            memory,
            private_dir,
        };
        process.share_memory(0);
        Ok(process)
    }

    pub fn budget(&self) -> Budget {
        Budget::new(self.memory, self.threads)
    }

    pub fn task_memory(&self) -> usize {
        self.budget().task
    }

    /// Where this process spills.
    pub fn scratch_dir(&self) -> &Path {
        &self.private_dir
    }

    /// Datasets get three eighths of the budget, or what a pipeline's own `tables` leave of that.
    pub fn share_memory(&self, tables: usize) {
        let left = (self.memory / 4 * 3).saturating_sub(tables);
        self.pool.set_limit(left.clamp(self.memory / 16, self.memory / 8 * 3));
    }

    /// Reserves `owner`'s directory in this machine's scratch space.
    pub fn claim_scratch(&self, owner: &str) -> Result<ScratchDir> {
        ScratchDir::create(&self.private_dir.join("scratch"), SCRATCH_PREFIX, owner)
    }

    /// For tasks whose output stays in this process.
    pub fn task_resources(&self, owner: &str) -> TaskResources {
        let owner = format!("{SCRATCH_PREFIX}{owner}");
        let temp_dir = self.private_dir.join("scratch").join(&owner).join("temp");
        let private =
            Scratch { pool: self.pool.clone(), store: self.private.clone(), owner, shared: false };
        TaskResources { output: private.clone(), private, temp_dir, memory: self.task_memory() }
    }

    /// For the tasks of a run that another process drives.
    pub fn remote_task_resources(&self, owner: &str, run: &str) -> TaskResources {
        let output = Scratch {
            pool: Pool::new(0),
            store: self.store.clone(),
            owner: run.to_owned(),
            shared: true,
        };
        TaskResources { output, ..self.task_resources(owner) }
    }
}
