//! Keeps the last few results in memory, so that browsing one reads it once.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use mr_graph::results::{Membership, ResultGraph};
use mr_mapreduce::pipeline::ResultDirectory;
use mr_mapreduce::{Engine, Result};

const KEPT: usize = 2;

#[derive(Default)]
pub struct ResultsCache {
    /// The most recently used comes first.
    kept: Mutex<Vec<Arc<CachedResult>>>,
}

impl ResultsCache {
    /// The result that `run` wrote in `directory`.
    pub fn get(&self, run: &str, directory: &ResultDirectory) -> Arc<CachedResult> {
        let mut kept = self.kept.lock().expect("no holder panics");
        let is_wanted = |other: &Arc<CachedResult>| {
            other.run == run && other.directory.location() == directory.location()
        };
        let known = kept.iter().position(is_wanted);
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
    directory: ResultDirectory,
    membership: OnceLock<Result<Membership>>,
    graph: Mutex<Option<Arc<ResultGraph>>>,
}

impl CachedResult {
    fn new(run: &str, directory: &ResultDirectory) -> Self {
        Self {
            run: run.to_owned(),
            directory: directory.clone(),
            membership: OnceLock::new(),
            graph: Mutex::default(),
        }
    }

    pub fn membership(&self, engine: &Engine) -> Result<&Membership> {
        let membership = self.membership.get_or_init(|| Membership::load(engine, &self.directory));
        membership.as_ref().map_err(Clone::clone)
    }

    /// The graph is read from the run's input. A failure is not kept, since that may come back.
    pub fn graph(&self, engine: &Engine) -> Result<Arc<ResultGraph>> {
        let mut kept = self.graph.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(graph) = &*kept {
            return Ok(graph.clone());
        }
        let graph = Arc::new(ResultGraph::load(engine, self.directory.location())?);
        *kept = Some(graph.clone());
        Ok(graph)
    }
}
