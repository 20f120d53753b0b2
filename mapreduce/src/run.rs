//! The driver's side of one `mr submit`.

use std::path::PathBuf;
use std::sync::Arc;

use mr_dfs::{Store, StoreConfig};

use crate::checkpoint::Checkpoints;
use crate::engine::machine_memory;
use crate::executor::{Executor, LocalExecutor, ScratchDir};
use crate::history::{Event, Recorder};
use crate::job::{Collector, MapJob, MapReduceJob};
use crate::job_runner::{JobRunner, PackedJob};
use crate::runner::{map_only_runner, map_reduce_runner};
use crate::{Cancel, Engine, EngineConfig, EngineKind, Error, Registry, Result, Size, cluster};

/// Less work than this does not pay for a task of its own.
const SMALLEST_TASK: u64 = 128 << 10;
const LARGEST_TASK: u64 = 64 << 20;
const TASKS_PER_SLOT: u64 = 4;

/// Submits jobs, keeps checkpoints and writes the run's history.
pub struct Run {
    pub(crate) engine: Engine,
    pub(crate) recorder: Recorder,
    pub(crate) checkpoints: Checkpoints,
    pub(crate) local: LocalExecutor,
    pub(crate) cancel: Cancel,
    /// Where results gather, and where they will be. Files are named by the second.
    pub(crate) staging: Option<(PathBuf, PathBuf)>,
    /// The canonical path of the directory that the results will replace, if there is one.
    pub(crate) replaced: Option<PathBuf>,
    remote: Option<Box<dyn Executor>>,
    _scratch: ScratchDir,
    /// A test's store. Tests may also run jobs that they have not registered.
    test_home: Option<Arc<tempfile::TempDir>>,
}

impl Run {
    /// The most reducers that a job may have, since every map task has a buffer for each.
    pub const MAX_REDUCERS: usize = 10_000;

    /// Connects to the engine's cluster, if it has one.
    pub fn start(engine: &Engine, recorder: Recorder, use_cache: bool) -> Result<Self> {
        let id = recorder.id();
        let place = engine.task_resources(&id);
        let cancel = recorder.cancel();
        Ok(Self {
            _scratch: engine.claim_scratch(&id)?,
            remote: match engine.config.kind {
                EngineKind::Local => None,
                _ => Some(cluster::connect(engine, &id, &recorder)?),
            },
            local: LocalExecutor {
                threads: engine.threads,
                max_attempts: engine.config.max_attempts,
                place,
            },
            checkpoints: Checkpoints::new(use_cache),
            engine: engine.clone(),
            recorder,
            cancel,
            staging: None,
            replaced: None,
            test_home: None,
        })
    }

    /// A run on this machine that leaves no history, for a tool that needs a few jobs done.
    pub fn unrecorded(engine: &Engine) -> Result<Self> {
        let mut local = engine.clone();
        Arc::make_mut(&mut local.config).kind = EngineKind::Local;
        Self::start(&local, Recorder::in_memory(), true)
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
        Arc::make_mut(&mut run.engine.config).inline_below = Size(0);
        run.remote = Some(Box::new(cluster::Rehearsal::new(&run.engine, &run.recorder.id())?));
        Ok(run)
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

    /// Runs a task for each split, with no shuffle.
    pub fn map<J: MapJob>(
        &mut self,
        job: &J,
        splits: impl IntoIterator<Item = J::Split>,
    ) -> Result<J::Output> {
        let packed = PackedJob::new(J::NAME, map_only_runner::<J>(), job, splits)?;
        let work = job.work(packed.input_bytes());
        self.submit(packed, 0, work)?.into_outputs()
    }

    /// Runs a map task for each split, and then `reducers` reduce tasks.
    pub fn map_reduce<J: MapReduceJob>(
        &mut self,
        job: &J,
        splits: impl IntoIterator<Item = J::Split>,
        reducers: usize,
    ) -> Result<J::Output> {
        let packed = PackedJob::new(J::NAME, map_reduce_runner::<J>(), job, splits)?;
        let work = job.work(packed.input_bytes());
        self.submit(packed, reducers, work)?.into_outputs()
    }

    fn submit(&mut self, job: PackedJob, reducers: usize, work: u64) -> Result<Collector> {
        if self.test_home.is_none() {
            // Checked on every engine, so that what works on a laptop works on a cluster.
            self.engine.registry.runner(job.id, job.name)?;
        }
        if reducers > Self::MAX_REDUCERS {
            return Err(Error::bad_input(format!(
                "a job may have at most {} reducers",
                Self::MAX_REDUCERS
            )));
        }
        let executor = match &mut self.remote {
            Some(remote) if work >= self.engine.config.inline_below.0 => &mut **remote,
            _ => &mut self.local as &mut dyn Executor,
        };
        JobRunner { job, reducers, recorder: &self.recorder, cancel: &self.cancel }.run(executor)
    }

    /// How many tasks can run at once. Results must not depend on it.
    pub fn slots(&self) -> usize {
        self.remote.as_ref().map_or(self.local.slots(), |remote| remote.slots().max(1))
    }

    /// A good number of tasks for `bytes` of data: enough to fill the slots, and each small enough
    /// to sort in memory. Results must not depend on it.
    pub fn tasks_for(&self, bytes: u64) -> usize {
        let block_size = self.engine.store.config().block_size;
        let per_slot = if self.remote.is_some() { TASKS_PER_SLOT / 2 } else { TASKS_PER_SLOT };
        let to_fill_slots =
            (bytes / SMALLEST_TASK.min(block_size)).min(self.slots() as u64 * per_slot);
        let largest = (self.engine.task_memory() as u64 / 4).clamp(8 * SMALLEST_TASK, LARGEST_TASK);
        (to_fill_slots.max(bytes.div_ceil(largest)) as usize).clamp(1, Self::MAX_REDUCERS)
    }

    /// The memory budget of a process.
    pub fn memory(&self) -> Size {
        Size(self.engine.memory as u64)
    }

    /// What [`Task::memory`](crate::Task::memory) is in this process. A job whose output depends on
    /// such a limit carries it in a field, so that every worker uses the same.
    pub fn task_memory(&self) -> usize {
        self.engine.task_memory() / 2
    }

    /// Says that side data and tables for `subject` are about to take `shared` bytes in each
    /// process, and `per_task` more for each running task.
    /// Datasets then spill sooner, to keep the step within the budget. It warns if that cannot be
    /// enough, and fails if the machine itself has too little.
    pub fn claim_memory(&self, shared: u64, per_task: u64, subject: &str) -> Result<()> {
        // Of a cluster's other machines nothing is known here.
        let bytes =
            shared + if self.remote.is_some() { 0 } else { per_task * self.engine.threads as u64 };
        let (needed, installed) = (Size(bytes), Size(machine_memory()));
        if needed > installed {
            return Err(Error::fatal(format!(
                "{subject} need about {needed} of memory, but this machine allows {installed}; \
                 use fewer --threads, a part of the graph or a larger machine"
            )));
        }
        if needed > self.memory() {
            self.note(format!(
                "warning: {subject} need about {needed} of memory, so this run will exceed its \
                 budget of {}",
                self.memory()
            ));
        }
        self.engine.share_memory(bytes as usize);
        Ok(())
    }

    /// Tells the user something, and keeps it in the run's record.
    pub fn note(&self, text: impl std::fmt::Display) {
        self.recorder.record(Event::Note { text: text.to_string() });
    }

    /// Fails if the run has been cancelled. A long loop in the driver should call this now and
    /// then.
    pub fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    /// The history so far.
    pub fn record(&self) -> crate::history::RunRecord {
        self.recorder.snapshot()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.finish_checkpoints();
    }
}
