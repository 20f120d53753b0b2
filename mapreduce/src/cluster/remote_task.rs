//! A task's trip to another process and back.
//!
//! The driver turns specs into bytes with a [`TaskSerialiser`]. The other process calls [`open_task`]
//! and [`run_task`], and the driver reads the report. Whatever carries the bytes never looks inside.

use mr_dfs::{Store, codec};

use crate::data::{Extent, OpenedDatasets, Packed, WireValue, share};
use crate::gauge::Gauge;
use crate::process::Process;
use crate::runner::{TaskReport, TaskSpec};
use crate::task::TaskResources;
use crate::tracker::Ending;
use crate::{Cancel, Result};

/// The driver's end. It owns the run's scratch space in the shared store.
pub struct TaskSerialiser {
    store: Store,
    run: String,
    _lease: Box<dyn Send + Sync>,
}

impl TaskSerialiser {
    pub fn new(process: &Process, run: &str) -> Result<Self> {
        Ok(Self {
            _lease: Box::new(process.store.hold_scratch(run)?),
            store: process.store.clone(),
            run: run.to_owned(),
        })
    }

    pub fn run(&self) -> &str {
        &self.run
    }

    /// Uploads what the tasks need, and serialises each.
    pub fn serialise(&self, tasks: &[TaskSpec]) -> Result<Vec<Vec<u8>>> {
        let packed = tasks.iter().map(Packed::of).collect::<Result<Vec<_>>>()?;
        share(packed.iter().flat_map(|task| &task.datasets), &self.store, &self.run)?;
        packed.iter().map(to_bytes).collect()
    }

    /// The driver becomes the owner of what the task wrote.
    pub fn read_report(&self, report: &[u8]) -> Result<Box<TaskReport>> {
        let report: WireValue = codec::decode(report, "a task's report")?;
        report.adopt(&self.store)?.unpack()
    }
}

impl Drop for TaskSerialiser {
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
        .filter(|dataset| !dataset.is_rarely_read())
        .flat_map(|dataset| dataset.extents());
    extents.max_by_key(|extent| extent.len()).map(Extent::volumes).unwrap_or_default()
}

/// Opens a serialised task. `known` is left with this task's datasets, for the next task to reuse.
pub fn open_task(process: &Process, spec: &[u8], known: &mut OpenedDatasets) -> Result<TaskSpec> {
    let spec: WireValue = codec::decode(spec, "a task's spec")?;
    let packed = spec.open(&process.store, known)?;
    known.retain(|_, held| packed.datasets.iter().any(|used| used.is_clone_of(held)));
    packed.unpack()
}

/// Runs a task, and serialises its report. A task that could not be opened reports that.
pub fn run_task(
    process: &Process,
    task: Result<TaskSpec>,
    resources: &TaskResources,
    cancel: &Cancel,
    gauge: &Gauge,
) -> (Ending, Vec<u8>) {
    let run = |task: TaskSpec| {
        let runner = process.jobs.runner(task.job_id, &task.job_name)?;
        Ok(runner(&task, resources, cancel, gauge))
    };
    let report = task.and_then(run).unwrap_or_else(TaskReport::from);
    serialise_report(&report)
        .or_else(|error| serialise_report(&error.into()))
        .expect("an error can be serialised")
}

fn serialise_report(report: &TaskReport) -> Result<(Ending, Vec<u8>)> {
    Ok((Ending::of(&report.outcome), to_bytes(&Packed::of(report)?)?))
}

fn to_bytes(value: &Packed) -> Result<Vec<u8>> {
    Ok(codec::encode(&WireValue::of(value)?)?)
}
