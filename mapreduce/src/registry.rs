//! The jobs and pipelines that a binary knows by name.

use std::any::TypeId;
use std::collections::BTreeMap;

use crate::pipeline::{Pipeline, PipelineEntry};
use crate::runner::{Runner, run_task};
use crate::{Error, Job, Result};

/// Lets any process rebuild a task from a job's name, and a job file name its pipeline.
#[derive(Clone, Default)]
pub struct Registry {
    jobs: BTreeMap<&'static str, (TypeId, Runner)>,
    pipelines: BTreeMap<&'static str, PipelineEntry>,
}

impl Registry {
    /// Adds a job. Adding it again does nothing.
    ///
    /// # Panics
    /// If another job has the same name.
    pub fn job<J: Job>(&mut self) -> &mut Self {
        let (known, _) = self.jobs.entry(J::NAME).or_insert((TypeId::of::<J>(), run_task::<J>));
        assert!(*known == TypeId::of::<J>(), "two jobs are named `{}`", J::NAME);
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

    pub(crate) fn runner(&self, job: &str) -> Result<Runner> {
        let unknown = || {
            Error::fatal(format!(
                "job `{job}` is not registered; add it in its pipeline's `register`"
            ))
        };
        self.jobs.get(job).map(|entry| entry.1).ok_or_else(unknown)
    }
}
