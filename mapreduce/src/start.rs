//! Starts a run on an engine. This is where pipelines, the driver and the cluster first meet.

use std::path::Path;
use std::sync::Arc;

use mr_dfs::{Store, StoreConfig};

use crate::cluster::{LossyCluster, SparkExecutor, WorkersExecutor};
use crate::history::{Recorder, RunHeader};
use crate::location::absolute;
use crate::pipeline::Plan;
use crate::{Engine, EngineConfig, EngineKind, Registry, Result, Run, Size};

impl Plan {
    /// What the history should say of a run of this plan.
    pub fn header(&self, engine: &Engine, job_file: &Path, output: &Path) -> RunHeader {
        RunHeader {
            engine: engine.config().kind,
            job_file: absolute(&job_file.to_string_lossy()),
            output: absolute(&output.to_string_lossy()),
            steps: self.step_records(),
            ..RunHeader::default()
        }
    }
}

impl Run {
    /// Connects to the engine's cluster, if it has one.
    pub fn start(engine: &Engine, recorder: Recorder, use_cache: bool) -> Result<Self> {
        let mut run = Self::new(&engine.process, recorder, use_cache)?;
        run.remote = match engine.config().kind {
            EngineKind::Local => None,
            EngineKind::Workers => Some(Box::new(WorkersExecutor::connect(engine, &run.recorder)?)),
            EngineKind::Spark => Some(Box::new(SparkExecutor::start(&run.process, &run.recorder)?)),
        };
        Ok(run)
    }

    /// A run on this machine that leaves no history, for a tool that needs a few jobs done.
    pub fn unrecorded(engine: &Engine) -> Result<Self> {
        let mut run = Self::new(&engine.process, Recorder::in_memory(), true)?;
        run.keeps_results = false;
        Ok(run)
    }

    /// A run on two threads with a temporary store, for testing jobs. They need not be registered.
    pub fn for_test() -> Result<Self> {
        Self::for_test_with(2, Size(256 << 20), Size(64 << 20))
    }

    /// As [`for_test`](Self::for_test). Little memory forces spills, and small blocks many tasks.
    pub fn for_test_with(threads: usize, memory: Size, block_size: Size) -> Result<Self> {
        Self::in_temporary_home(Registry::default(), threads, memory, block_size)
    }

    /// A run that tests whether the jobs in `registry` are pure. Its tasks travel as on a cluster.
    /// When half of a job's reducers have finished, the map output is lost, and a worker with other
    /// slots and hardly any memory makes it again. Small blocks give many reducers.
    pub fn for_test_losing_output(registry: Registry, block_size: Size) -> Result<Self> {
        let mut run = Self::in_temporary_home(registry, 2, Size(256 << 20), block_size)?;
        Arc::make_mut(&mut run.process.config).inline_below = Size(0);
        run.remote = Some(Box::new(LossyCluster::new(&run.process, &run.recorder.id())?));
        Ok(run)
    }

    /// This test's run, with side data cut into so many `blocks` whatever its size.
    #[must_use]
    pub fn in_blocks(mut self, blocks: usize) -> Self {
        Arc::make_mut(&mut self.process.config).blocks = Some(blocks.max(1));
        self
    }

    fn in_temporary_home(
        registry: Registry,
        threads: usize,
        memory: Size,
        block_size: Size,
    ) -> Result<Self> {
        let home = Arc::new(tempfile::tempdir()?);
        let mut store = StoreConfig::local(&home.path().join("store"));
        store.block_size = block_size.0;
        let config = EngineConfig {
            threads: Some(threads),
            memory: Some(memory),
            ..EngineConfig::default()
        };
        let engine = Engine::new(config, Store::open(store)?, registry, home.path().to_owned())?;
        let mut run = Self::start(&engine, Recorder::in_memory(), true)?;
        run.test_home = Some(home);
        Ok(run)
    }
}
