//! The jobs and pipelines that a binary knows.

use std::collections::BTreeMap;

use crate::job::{MapJob, MapReduceJob};
use crate::pipeline::{Pipeline, PipelineEntry};
use crate::runner::{JobId, Runner, map_only_runner, map_reduce_runner};
use crate::{Error, Result};

/// Lets any process rebuild a task of a job, and a job file name its pipeline.
///
/// Jobs are known by their types. So two may have one name, and each pipeline still runs its own.
#[derive(Clone, Default)]
pub struct Registry {
    jobs: BTreeMap<JobId, Runner>,
    pipelines: BTreeMap<&'static str, PipelineEntry>,
}

impl Registry {
    /// Adds a job with a shuffle. Adding it again does nothing.
    pub fn job<J: MapReduceJob>(&mut self) -> &mut Self {
        self.jobs.insert(JobId::of::<J>(), map_reduce_runner::<J>());
        self
    }

    /// Adds a job without a shuffle. Adding it again does nothing.
    pub fn map_job<J: MapJob>(&mut self) -> &mut Self {
        self.jobs.entry(JobId::of::<J>()).or_insert(map_only_runner::<J>());
        self
    }

    /// Adds a pipeline and its jobs, in place of any pipeline of the same name.
    pub fn pipeline<P: Pipeline>(&mut self) -> &mut Self {
        P::register(self);
        self.pipelines.insert(P::NAME, PipelineEntry::of::<P>());
        self
    }

    /// The pipelines, by name.
    pub fn pipelines(&self) -> impl Iterator<Item = &PipelineEntry> {
        self.pipelines.values()
    }

    pub(crate) fn runner(&self, id: JobId, name: &str) -> Result<Runner> {
        let unknown = || {
            Error::fatal(format!(
                "job `{name}` is not registered; add it in its pipeline's `register`"
            ))
        };
        self.jobs.get(&id).copied().ok_or_else(unknown)
    }
}
