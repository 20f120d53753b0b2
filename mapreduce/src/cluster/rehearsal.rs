//! A stand-in for a cluster that loses the map output of every job, for testing jobs.
//!
//! Its two workers take tasks as real ones do: serialised, and with only the store in common. They
//! differ in memory and slots. The second is there to make again what the first has lost.

use super::remote_task::{Dispatcher, open_task, run_task};
use crate::data::{Extent, Received};
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::runner::{TaskInput, TaskSpec};
use crate::tracker::Verdict;
use crate::{Engine, EngineConfig, Result, Size};

const SECOND_MEMORY: Size = Size(64 << 10);
const SECOND_SLOTS: usize = 7;

/// Where a job stands in its story of loss and repair.
#[derive(Clone, Copy, PartialEq)]
enum Act {
    Intact,
    OutputLost,
    OutputRemade,
}

pub struct Rehearsal {
    dispatcher: Dispatcher,
    first: Engine,
    second: Engine,
    act: Act,
}

impl Rehearsal {
    pub fn new(engine: &Engine, run: &str) -> Result<Self> {
        let config = EngineConfig {
            threads: Some(SECOND_SLOTS),
            memory: Some(SECOND_MEMORY),
            ..engine.config().clone()
        };
        let registry = engine.registry().clone();
        Ok(Self {
            dispatcher: Dispatcher::new(engine, run)?,
            first: engine.clone(),
            second: Engine::new(config, engine.store.clone(), registry, engine.home.clone())?,
            act: Act::Intact,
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

impl Executor for Rehearsal {
    fn slots(&self) -> usize {
        self.first.threads
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        let act = self.act;
        let (name, worker) = match act {
            Act::Intact => ("first", &self.first),
            _ => ("second", &self.second),
        };
        let place = worker.remote_task_resources(name, self.dispatcher.run());
        let _scratch = worker.claim_scratch(name)?;
        for (task, spec) in self.dispatcher.send(work.tasks)?.iter().enumerate() {
            let is_past_half = task >= work.tasks.len() / 2;
            if self.act == Act::Intact && is_past_half && self.lose_input_of(&work.tasks[task])? {
                self.act = Act::OutputLost;
            }
            let gauge = Gauge::default();
            observer(StageEvent::Started {
                task,
                attempt: 1,
                worker: name.to_owned(),
                seconds_ago: 0.0,
                gauge: gauge.clone(),
            });
            let opened = open_task(worker, spec, &mut Received::new());
            let (_, report) = run_task(worker, opened, &place, work.cancel, &gauge);
            let report = self.dispatcher.receive(&report)?;
            observer(StageEvent::Ended { task, attempt: 1, verdict: Verdict::Final, report });
        }
        self.act = match act {
            Act::Intact => self.act,
            Act::OutputLost => Act::OutputRemade,
            Act::OutputRemade => Act::Intact,
        };
        Ok(())
    }
}
