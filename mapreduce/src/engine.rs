//! What a binary sets up once, whichever part it then plays.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mr_dfs::Store;

use crate::doctor::Echo;
use crate::output::ResultDirectory;
use crate::process::Process;
use crate::{EngineConfig, Registry, Result, Size};

/// A process's store, jobs and resources, from which runs, masters and workers start.
#[derive(Clone)]
pub struct Engine {
    pub(crate) process: Process,
    registry: Arc<Registry>,
}

impl Engine {
    /// `home` is the directory for whatever `config` gives no other place.
    pub fn new(
        config: EngineConfig,
        store: Store,
        registry: Registry,
        home: PathBuf,
    ) -> Result<Self> {
        let mut jobs = registry.jobs.clone();
        jobs.add_map_only::<Echo>();
        let process = Process::new(config, store, Arc::new(jobs), home)?;
        Ok(Self { process, registry: Arc::new(registry) })
    }

    /// The store that all of a cluster's processes share.
    pub fn store(&self) -> &Store {
        &self.process.store
    }

    /// The result directory at a path or a URL.
    pub fn open_result(&self, location: &Path) -> Result<ResultDirectory> {
        ResultDirectory::open(self.store(), location)
    }

    /// The jobs and pipelines that it knows.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// This process's budget: that of the settings, or else half of what the machine allows.
    pub fn memory(&self) -> Size {
        Size(self.process.memory as u64)
    }

    /// The settings that it was made with.
    pub fn config(&self) -> &EngineConfig {
        &self.process.config
    }
}
