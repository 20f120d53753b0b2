//! A task's trip to another process and back.

use mr_dfs::{Store, codec};

use crate::data::{Extent, Packed, Received, Shipment, share};
use crate::gauge::Gauge;
use crate::runner::{TaskReport, TaskSpec};
use crate::task::TaskResources;
use crate::tracker::Ending;
use crate::{Cancel, Engine, Error, Result};

/// The driver's end. It owns the run's scratch space in the shared store.
pub struct Dispatcher {
    store: Store,
    run: String,
    _lease: Box<dyn Send + Sync>,
}

impl Dispatcher {
    pub fn new(engine: &Engine, run: &str) -> Result<Self> {
        Ok(Self {
            _lease: Box::new(engine.store.hold_scratch(run)?),
            store: engine.store.clone(),
            run: run.to_owned(),
        })
    }

    pub fn run(&self) -> &str {
        &self.run
    }

    /// Uploads what the tasks need, and serialises each.
    pub fn send(&self, tasks: &[TaskSpec]) -> Result<Vec<Vec<u8>>> {
        let packed = tasks.iter().map(Packed::of).collect::<Result<Vec<_>>>()?;
        share(packed.iter().flat_map(|task| &task.datasets), &self.store, &self.run)?;
        packed.iter().map(|task| Ok(codec::encode(&Shipment::of(task)?)?)).collect()
    }

    pub fn receive(&self, report: &[u8]) -> Result<Box<TaskReport>> {
        codec::decode::<Shipment>(report, "a task's report")?
            .open(&self.store, true, &mut Received::new())?
            .unpack()
    }
}

impl Drop for Dispatcher {
    fn drop(&mut self) {
        // What stays, or is written by a late attempt, is left for `gc`.
        let _ = self.store.clear_scratch(&self.run);
    }
}

/// The volumes that hold the largest share of a task's input.
pub fn preferred_volumes(task: &TaskSpec) -> Vec<usize> {
    let extents = task
        .input_datasets()
        .iter()
        .filter(|dataset| !dataset.0.rarely_read)
        .flat_map(|dataset| dataset.extents());
    extents.max_by_key(|extent| extent.len()).map(Extent::volumes).unwrap_or_default()
}

/// Opens a serialised task. `known` is left with this task's datasets, for the next task to reuse.
pub fn open_task(engine: &Engine, spec: &[u8], known: &mut Received) -> Result<TaskSpec> {
    let packed =
        codec::decode::<Shipment>(spec, "a task's spec")?.open(&engine.store, false, known)?;
    known.retain(|_, held| {
        packed.datasets.iter().any(|used| std::sync::Arc::ptr_eq(&held.0, &used.0))
    });
    packed.unpack()
}

/// Runs a task, and serialises its report.
pub fn run_task(
    engine: &Engine,
    task: Result<TaskSpec>,
    place: &TaskResources,
    cancel: &Cancel,
    gauge: &Gauge,
) -> (Ending, Vec<u8>) {
    let run = |task: TaskSpec| {
        Ok(engine.registry.runner(task.job_id, &task.job_name)?(&task, place, cancel, gauge))
    };
    let report = task.and_then(run).unwrap_or_else(TaskReport::from);
    let serialise = |report: &TaskReport| {
        Ok::<_, Error>((
            Ending::of(&report.outcome),
            codec::encode(&Shipment::of(&Packed::of(report)?)?)?,
        ))
    };
    serialise(&report)
        .or_else(|error| serialise(&error.into()))
        .expect("an error can be serialised")
}
