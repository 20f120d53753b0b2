//! A stand-in for a cluster that loses the map output of every job, for testing jobs.
//!
//! Its two workers take tasks as real ones do: serialised, and with only the store in common. They
//! differ in memory and slots. The second is there to make again what the first has lost.

use super::remote_task::{TaskSerialiser, open_task, run_task};
use crate::data::{Extent, OpenedDatasets};
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::process::Process;
use crate::runner::{TaskInput, TaskSpec};
use crate::tracker::Verdict;
use crate::{EngineConfig, Result, Size};

const SECOND_MEMORY: Size = Size(64 << 10);
const SECOND_SLOTS: usize = 7;

/// What has become of the current job's map output.
#[derive(Clone, Copy, PartialEq)]
enum MapOutput {
    Intact,
    /// The next stage makes it again.
    Lost,
    /// The next stage has the reducers that missed it.
    Remade,
}

pub struct LossyCluster {
    serialiser: TaskSerialiser,
    first: Process,
    second: Process,
    map_output: MapOutput,
}

impl LossyCluster {
    pub fn new(process: &Process, run: &str) -> Result<Self> {
        let config = EngineConfig {
            threads: Some(SECOND_SLOTS),
            memory: Some(SECOND_MEMORY),
            ..EngineConfig::clone(&process.config)
        };
        let jobs = process.jobs.clone();
        Ok(Self {
            serialiser: TaskSerialiser::new(process, run)?,
            first: process.clone(),
            second: Process::new(config, process.store.clone(), jobs, process.home.clone())?,
            map_output: MapOutput::Intact,
        })
    }

    /// Deletes what a reducer is about to read. Returns whether there was anything.
    fn lose_input_of(&self, reducer: &TaskSpec) -> Result<bool> {
        let TaskInput::Shuffled(input) = &reducer.input else { return Ok(false) };
        let blobs: Vec<_> = input.extents().filter_map(Extent::blob).collect();
        blobs.iter().try_for_each(|blob| self.first.store.delete_blob(blob))?;
        Ok(!blobs.is_empty())
    }
}

impl Executor for LossyCluster {
    fn slots(&self) -> usize {
        self.first.threads
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        let at_start = self.map_output;
        let (name, worker) = match at_start {
            MapOutput::Intact => ("first", &self.first),
            _ => ("second", &self.second),
        };
        let resources = worker.remote_task_resources(name, self.serialiser.run());
        let _scratch = worker.claim_scratch(name)?;
        for (task, spec) in self.serialiser.serialise(work.tasks)?.iter().enumerate() {
            let is_past_half = task >= work.tasks.len() / 2;
            if self.map_output == MapOutput::Intact
                && is_past_half
                && self.lose_input_of(&work.tasks[task])?
            {
                self.map_output = MapOutput::Lost;
            }
            let gauge = Gauge::default();
            observer(StageEvent::started(task, 1, name.to_owned(), gauge.clone()));
            let opened = open_task(worker, spec, &mut OpenedDatasets::new());
            let (_, report) = run_task(worker, opened, &resources, work.cancel, &gauge);
            let report = self.serialiser.read_report(&report)?;
            observer(StageEvent::Ended { task, attempt: 1, verdict: Verdict::Final, report });
        }
        self.map_output = match at_start {
            MapOutput::Intact => self.map_output,
            MapOutput::Lost => MapOutput::Remade,
            MapOutput::Remade => MapOutput::Intact,
        };
        Ok(())
    }
}
