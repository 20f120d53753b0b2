//! Finds the code of a job from the id that its tasks carry.

use std::collections::BTreeMap;

use crate::job::{MapJob, MapReduceJob};
use crate::runner::{JobId, Runner, map_only_runner, map_reduce_runner};
use crate::{Error, Result};

/// The jobs of a [`Registry`](crate::Registry).
#[derive(Clone, Default)]
pub struct JobTable {
    runners: BTreeMap<JobId, Runner>,
}

impl JobTable {
    pub fn add_map_reduce<J: MapReduceJob>(&mut self) {
        self.runners.insert(JobId::of::<J>(), map_reduce_runner::<J>());
    }

    pub fn add_map_only<J: MapJob>(&mut self) {
        self.runners.entry(JobId::of::<J>()).or_insert(map_only_runner::<J>());
    }

    /// `name` is only for the message.
    pub fn runner(&self, id: JobId, name: &str) -> Result<Runner> {
        self.runners.get(&id).copied().ok_or_else(|| {
            Error::fatal(format!(
                "job `{name}` is not registered; add it in its pipeline's `register`"
            ))
        })
    }
}
