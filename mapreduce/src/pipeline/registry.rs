//! The jobs and pipelines that a binary knows.

use std::collections::BTreeMap;

use super::entry::PipelineEntry;
use crate::job::{MapJob, MapReduceJob};
use crate::job_table::JobTable;

/// Lets any process rebuild a task of a job, and a job file name its pipeline.
///
/// Jobs are known by their types. So two may have one name, and each pipeline still runs its own.
#[derive(Clone, Default)]
pub struct Registry {
    pub(crate) jobs: JobTable,
    pub(super) pipelines: BTreeMap<&'static str, PipelineEntry>,
}

impl Registry {
    /// Adds a job with a shuffle. Adding it again does nothing.
    pub fn job<J: MapReduceJob>(&mut self) -> &mut Self {
        self.jobs.add_map_reduce::<J>();
        self
    }

    /// Adds a job without a shuffle. Adding it again does nothing.
    pub fn map_job<J: MapJob>(&mut self) -> &mut Self {
        self.jobs.add_map_only::<J>();
        self
    }

    /// The pipelines, by name.
    pub fn pipelines(&self) -> impl Iterator<Item = &PipelineEntry> {
        self.pipelines.values()
    }

    /// The pipeline that a job file calls `name`.
    pub(super) fn find_pipeline(&self, name: &str) -> Option<&PipelineEntry> {
        self.pipelines.get(name)
    }
}
