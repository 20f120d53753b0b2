//! Keeps the last few results in memory, so that browsing one reads it once.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use mr_graph::results::{Membership, ResultGraph};
use mr_mapreduce::{Engine, Result};

const KEPT: usize = 2;

#[derive(Default)]
pub struct ResultsCache {
    /// The most recently used comes first.
    kept: Mutex<Vec<Arc<CachedResult>>>,
}

impl ResultsCache {
    /// The result that `run` wrote in `directory`.
    pub fn get(&self, run: &str, directory: &Path) -> Arc<CachedResult> {
        let mut kept = self.kept.lock().expect("no holder panics");
        let known = kept.iter().position(|other| other.run == run && other.directory == directory);
        let result = match known {
            Some(position) => kept.remove(position),
            None => Arc::new(CachedResult::new(run, directory)),
        };
        kept.insert(0, result.clone());
        kept.truncate(KEPT);
        result
    }
}

/// A result whose parts are read when they are first asked for.
pub struct CachedResult {
    run: String,
    directory: PathBuf,
    membership: OnceLock<Result<Membership>>,
    graph: Mutex<Option<Arc<ResultGraph>>>,
}

impl CachedResult {
    fn new(run: &str, directory: &Path) -> Self {
        Self {
            run: run.to_owned(),
            directory: directory.to_owned(),
            membership: OnceLock::new(),
            graph: Mutex::default(),
        }
    }

    pub fn membership(&self) -> Result<&Membership> {
        let membership = self.membership.get_or_init(|| Membership::open(&self.directory));
        membership.as_ref().map_err(Clone::clone)
    }

    /// The graph is read from the run's input. A failure is not kept, since that may come back.
    pub fn graph(&self, engine: &Engine) -> Result<Arc<ResultGraph>> {
        let mut kept = self.graph.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(graph) = &*kept {
            return Ok(graph.clone());
        }
        let graph = Arc::new(ResultGraph::load(engine, &self.directory)?);
        *kept = Some(graph.clone());
        Ok(graph)
    }
}
