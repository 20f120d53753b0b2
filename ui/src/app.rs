//! What the pages are made from.

use mr_mapreduce::cluster::{ClusterStatus, Master};
use mr_mapreduce::history::History;
use mr_mapreduce::{Engine, EngineKind, Result};

use crate::guard::Guard;
use crate::results_cache::ResultsCache;

/// What the pages are made from.
pub struct App {
    pub engine: Engine,
    pub history: History,
    pub master: Option<Master>,
    pub guard: Guard,
    pub results: ResultsCache,
}

impl App {
    /// `None` if the site has no master.
    pub fn cluster(&self) -> Option<Result<ClusterStatus>> {
        let configured = || {
            (self.engine.config().kind == EngineKind::Workers)
                .then(|| mr_mapreduce::cluster::status(&self.engine))
        };
        self.master.as_ref().map(|master| Ok(master.status())).or_else(configured)
    }
}
