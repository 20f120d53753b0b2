//! Keeps the last few results in memory, so that browsing one reads it once.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use mr_graph::results::{Membership, ResultGraph};
use mr_mapreduce::{Engine, Result};

const KEPT: usize = 2;

pub struct Loaded {
    run: String,
    directory: PathBuf,
    membership: OnceLock<Result<Membership>>,
    graph: Mutex<Option<Arc<ResultGraph>>>,
}

#[derive(Default)]
pub struct ResultsCache(Mutex<Vec<Arc<Loaded>>>);

impl ResultsCache {
    /// The result that `run` wrote in `directory`. Its parts are read when first asked for.
    pub fn get(&self, run: &str, directory: &Path) -> Arc<Loaded> {
        let mut kept = self.0.lock().expect("no holder panics");
        let known = kept
            .iter()
            .position(|loaded| loaded.run == run && loaded.directory == directory)
            .map(|at| kept.remove(at));
        let fresh = || {
            Arc::new(Loaded {
                run: run.to_owned(),
                directory: directory.to_owned(),
                membership: OnceLock::new(),
                graph: Mutex::default(),
            })
        };
        kept.insert(0, known.unwrap_or_else(fresh));
        kept.truncate(KEPT);
        kept[0].clone()
    }
}

impl Loaded {
    pub fn membership(&self) -> Result<&Membership> {
        self.membership
            .get_or_init(|| Membership::open(&self.directory))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// A failure is not kept, since the input may come back.
    pub fn graph(&self, engine: &Engine) -> Result<Arc<ResultGraph>> {
        let mut graph = self.graph.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let loaded = graph
            .clone()
            .map_or_else(|| ResultGraph::load(engine, &self.directory).map(Arc::new), Ok)?;
        Ok(graph.insert(loaded).clone())
    }
}
