//! The driver's side of one `mr submit`: what a pipeline submits its jobs to.
//!
//! A run is made in `start`. `input` gives it the methods that find and split files, `room` those
//! that size work to the budget, and `resume` those that let a killed run go on.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use hashbrown::HashMap;
use serde::{Serialize, de::DeserializeOwned};

use crate::checkpoint::{Checkpoints, Layout};
use crate::data::Packed;
use crate::executor::{Executor, LocalExecutor};
use crate::history::{Recorder, RunRecord};
use crate::input::{InputFile, KnownDigests};
use crate::job::{Collector, MapJob, MapReduceJob};
use crate::job_runner::{JobRunner, PackedJob};
use crate::location::canonical;
use crate::output::Staging;
use crate::pins::WantedPin;
use crate::process::Process;
use crate::resume::Progress;
use crate::runner::{map_only_runner, map_reduce_runner};
use crate::scratch_dir::ScratchDir;
use crate::{CacheKey, Cancel, Error, Result};

/// Submits jobs, keeps checkpoints and writes the run's history.
pub struct Run {
    pub(crate) process: Process,
    pub(crate) recorder: Recorder,
    pub(crate) checkpoints: Checkpoints,
    pub(crate) progress: Progress,
    pub(crate) digests: KnownDigests,
    /// The batches that the caller has found, by their location.
    pub(crate) supplied: HashMap<String, Vec<InputFile>>,
    /// What the steps' results will hold in the cache, once they are in place.
    pub(crate) pins: Vec<WantedPin>,
    /// A tool's results are temporary, so they hold no state in the cache.
    pub(crate) keeps_results: bool,
    /// The bytes that the step has claimed for its tables.
    pub(crate) claimed: AtomicU64,
    pub(crate) local: LocalExecutor,
    pub(crate) cancel: Cancel,
    /// Where results gather, once a plan is running.
    pub(crate) staging: Option<Staging>,
    /// The canonical location of the directory that the results will replace, if there is one.
    pub(crate) replaced: Option<PathBuf>,
    /// The cluster, if there is one. Jobs too small to pay for the trip still run on `local`.
    pub(crate) remote: Option<Box<dyn Executor>>,
    _scratch: ScratchDir,
    /// A test's store. Tests may also run jobs that they have not registered.
    pub(crate) test_home: Option<Arc<tempfile::TempDir>>,
}

impl Run {
    /// The most reducers that a job may have, since every map task has a buffer for each.
    pub const MAX_REDUCERS: usize = 10_000;

    /// A run whose tasks all stay in this process, until it is given a `remote`.
    pub(crate) fn new(process: &Process, recorder: Recorder, use_cache: bool) -> Result<Self> {
        let id = recorder.id();
        Ok(Self {
            _scratch: process.claim_scratch(&id)?,
            local: LocalExecutor {
                threads: process.threads,
                max_attempts: process.config.max_attempts,
                resources: process.task_resources(&id),
            },
            remote: None,
            checkpoints: Checkpoints::new(&process.store, &recorder, use_cache),
            progress: Progress::default(),
            digests: KnownDigests::new(use_cache.then(|| process.home.join("digests"))),
            supplied: HashMap::new(),
            pins: Vec::new(),
            keeps_results: true,
            claimed: AtomicU64::new(0),
            process: process.clone(),
            cancel: recorder.cancel(),
            recorder,
            staging: None,
            replaced: None,
            test_home: None,
        })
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
            self.process.jobs.runner(job.id, job.name)?;
        }
        if reducers > Self::MAX_REDUCERS {
            return Err(Error::bad_input(format!(
                "a job may have at most {} reducers",
                Self::MAX_REDUCERS
            )));
        }
        let executor = match &mut self.remote {
            Some(remote) if work >= self.process.config.inline_below.0 => &mut **remote,
            _ => &mut self.local as &mut dyn Executor,
        };
        JobRunner { job, reducers, recorder: &self.recorder, cancel: &self.cancel }.run(executor)
    }

    /// The key of the value called `name` that follows from `inputs`. Datasets and files in
    /// `inputs` count by content. Put a version in the name, and raise it whenever the value's
    /// type or meaning changes.
    pub fn key(&self, name: &str, inputs: &impl Serialize) -> Result<CacheKey> {
        CacheKey::of(name, inputs, self.process.threads)
    }

    /// The value stored under `key`, or else the result of `compute`, which is then stored.
    pub fn checkpoint<T: Serialize + DeserializeOwned>(
        &mut self,
        key: CacheKey,
        compute: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(value) = self.restore(key) {
            return Ok(value);
        }
        let first_job = self.recorder.job_count();
        let value = Packed::of(&compute(self)?)?;
        self.checkpoints.keep(key, value, Layout::OneBlob, first_job).unpack()
    }

    /// The value stored under `key`, if there is one.
    pub fn restore<T: DeserializeOwned>(&mut self, key: CacheKey) -> Option<T> {
        self.checkpoints.restore(key)
    }

    /// Tells the user something, and keeps it in the run's record.
    pub fn note(&self, text: impl std::fmt::Display) {
        self.recorder.note(text);
    }

    /// Fails if the run has been cancelled. A long loop in the driver should call this now and
    /// then.
    pub fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    /// Whether `path`, however it is spelt, is or lies in the directory that the results replace.
    pub(crate) fn replaces(&self, path: &Path) -> bool {
        let Some(replaced) = &self.replaced else { return false };
        canonical(path).is_some_and(|path| path.starts_with(replaced))
    }

    /// The history so far.
    pub fn record(&self) -> RunRecord {
        self.recorder.snapshot()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.checkpoints.finish();
        self.digests.save();
    }
}
