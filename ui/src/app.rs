//! What the pages are made from.

use mr_mapreduce::cluster::{self, ClusterStatus, Master};
use mr_mapreduce::history::History;
use mr_mapreduce::{Engine, EngineKind, Result};

use crate::guard::Guard;
use crate::results_cache::ResultsCache;

/// The state that all requests share.
pub struct App {
    pub engine: Engine,
    pub history: History,
    /// If this process is the master.
    pub master: Option<Master>,
    pub guard: Guard,
    pub results: ResultsCache,
}

impl App {
    /// The workers and the queue, or `None` if the site has no master.
    pub fn cluster(&self) -> Option<Result<ClusterStatus>> {
        if let Some(master) = &self.master {
            return Some(Ok(master.status()));
        }
        let has_master = self.engine.config().kind == EngineKind::Workers;
        has_master.then(|| cluster::status(&self.engine))
    }
}
