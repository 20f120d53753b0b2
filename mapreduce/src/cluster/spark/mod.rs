//! The `spark` engine. Spark places the tasks, and each executor runs them in a copy of this binary.
//!
//! This side and `mr_driver.py` exchange lines of JSON:
//!
//! ```text
//! from the script   {"Settings": …}     Spark's, the site's included
//! to the script     the setup
//! from the script   {"Ready": …}        once Spark is up
//!
//! to the script     {"stage": 3, "id": 5, "title": …, "tasks": […]}   runs a batch of a stage's tasks
//!                   {"stage": 3}                                      stops that stage's batches
//! from the script   {"Result": …}       a task has returned
//!                   {"Ended": …}        a batch is over, with all its results
//! ```
//!
//! Spark repeats a task whose executor is lost, and knows when that should not count against it. A
//! task that fails by itself returns, and is sent again from here in a batch of its own.

mod driver;
mod failure;
mod resources;
mod submit;
mod task_server;

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::json;

use self::driver::SparkDriver;
use self::resources::SparkSettings;
use self::submit::SparkSubmit;
pub use self::task_server::serve_task;
use self::task_server::{ServerSettings, TaskAnswer};
use super::remote_task::TaskSerialiser;
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::history::Recorder;
use crate::process::{Budget, Process};
use crate::tracker::{Ending, Verdict};
use crate::{Error, Result, Size};

const DEFAULT_TASK_MEMORY: Size = Size(1 << 30);

#[derive(Deserialize)]
struct TaskResult {
    batch: u64,
    task: usize,
    /// How many Spark started before the one that returned.
    earlier_attempts: u32,
    seconds: f64,
    answer: TaskAnswer,
}

#[derive(Deserialize)]
enum Message {
    Settings(BTreeMap<String, String>),
    Ready { cores: usize, ui: Option<String> },
    Result(TaskResult),
    Ended { batch: u64, results: Vec<TaskResult>, error: Option<String>, cores: Option<usize> },
}

pub struct SparkExecutor {
    /// Stopped before the serialiser clears the scratch space that its tasks write to.
    driver: SparkDriver,
    serialiser: TaskSerialiser,
    settings: SparkSettings,
    /// As Spark last told them.
    cores: usize,
    task_memory: Size,
    max_attempts: u32,
    /// The latest id of a stage or a batch.
    last_id: u64,
}

/// A stage that is running.
struct Stage<'a> {
    id: u64,
    work: &'a StageWork<'a>,
    /// In hexadecimal.
    specs: Vec<String>,
    tasks: Vec<TaskState>,
    open_batches: BTreeSet<u64>,
}

#[derive(Clone, Default)]
struct TaskState {
    /// The batch whose result is awaited. Each result comes twice: alone, and when its batch ends.
    batch: Option<u64>,
    attempts: u32,
    failures: u32,
    ending: Option<Ending>,
}

impl TaskState {
    fn next_attempt(&mut self) -> u32 {
        self.attempts += 1;
        self.attempts - 1
    }
}

impl Stage<'_> {
    /// As on the other engines, the first failure in task order ends the stage. So a failure counts
    /// only once all tasks before it have ended.
    fn has_failed(&self) -> bool {
        let mut leading = self.tasks.iter().map_while(|task| task.ending);
        leading.any(|ending| !matches!(ending, Ending::Succeeded | Ending::InputLost))
    }
}

impl SparkExecutor {
    pub fn start(process: &Process, recorder: &Recorder) -> Result<Self> {
        let run = &recorder.id();
        let cancel = &recorder.cancel();
        let out_of_turn = || Error::fatal("Spark's driver spoke out of turn");
        let task_memory = process.config.memory.unwrap_or(DEFAULT_TASK_MEMORY);
        let mut submit = SparkSubmit::new(&process.config, run)?;
        let mut added_settings = submit.take_secrets();
        let serialiser = TaskSerialiser::new(process, run)?;
        let mut driver = SparkDriver::start(submit, recorder.directory(), cancel)?;

        let Message::Settings(settings) = driver.receive(cancel)? else {
            return Err(out_of_turn());
        };
        let settings = SparkSettings(settings);
        added_settings.extend(settings.overhead_for(task_memory));
        driver.send(&json!({
            "spark_settings": added_settings,
            "binary": driver.binary(),
            "waits_for_an_executor": settings.are_slots_unknown(),
            "server": server_setup(process, recorder, task_memory),
        }))?;

        let Message::Ready { cores, ui } = driver.receive(cancel)? else {
            return Err(out_of_turn());
        };
        match ui {
            Some(url) => recorder.note(format!("Spark is ready; its UI is at {url}")),
            None => recorder.note("Spark is ready"),
        }
        let max_attempts = process.config.max_attempts;
        Ok(Self { driver, serialiser, settings, cores, task_memory, max_attempts, last_id: 0 })
    }

    fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    fn send_batch(&mut self, stage: &mut Stage, tasks: std::ops::Range<usize>) -> Result<()> {
        let id = self.new_id();
        stage.open_batches.insert(id);
        for task in &mut stage.tasks[tasks.clone()] {
            task.batch = Some(id);
        }
        let tasks = Vec::from_iter(tasks.map(|task| (task, &stage.specs[task])));
        let title = stage.work.title;
        self.driver.send(&json!({ "stage": stage.id, "id": id, "title": title, "tasks": tasks }))
    }

    /// Records a result if it is news, and has its task tried again if that may help.
    fn settle(&mut self, stage: &mut Stage, result: TaskResult, observer: Observer) -> Result<()> {
        let TaskResult { batch, task, earlier_attempts, seconds: seconds_ago, answer } = result;
        let Some(state) = stage.tasks.get_mut(task).filter(|state| state.batch == Some(batch))
        else {
            return Ok(());
        };
        state.batch = None;
        // These were lost, preempted or outrun. Spark does not say which.
        for _ in 0..earlier_attempts {
            let attempt = state.next_attempt();
            observer(StageEvent::started(task, attempt, "Spark".to_owned(), Gauge::default()));
            observer(StageEvent::ended_by(Error::cancelled(), task, attempt, Verdict::Ignored));
        }

        let may_pass = matches!(answer.ending, Ending::Failed | Ending::Interrupted);
        state.failures += u32::from(may_pass);
        let is_repeated = may_pass && state.failures < self.max_attempts;
        let verdict = if is_repeated { Verdict::Retry } else { Verdict::Final };
        let attempt = state.next_attempt();
        let worker = answer.worker;
        let report = hex::decode(answer.report).map_err(Error::fatal)?;
        let report = self.serialiser.read_report(&report)?;
        observer(StageEvent::Started {
            task,
            attempt,
            worker,
            seconds_ago,
            gauge: Gauge::default(),
        });
        observer(StageEvent::Ended { task, attempt, verdict, report });
        if is_repeated {
            return self.send_batch(stage, task..task + 1);
        }
        state.ending = Some(answer.ending);
        Ok(())
    }

    /// Returns when every batch has ended, or the stage has failed.
    fn follow(&mut self, stage: &mut Stage, observer: Observer) -> Result<()> {
        while !stage.open_batches.is_empty() && !stage.has_failed() {
            match self.driver.receive(stage.work.cancel)? {
                Message::Result(result) => self.settle(stage, result, observer)?,
                Message::Ended { batch, results, error, cores }
                    if stage.open_batches.contains(&batch) =>
                {
                    if let Some(failure) = error {
                        let error = self.driver.gave_up(&failure::cause_of(&failure));
                        return Err(error.within(format!("job `{}`", stage.work.tasks[0].job_name)));
                    }
                    stage.open_batches.remove(&batch);
                    self.cores = cores.unwrap_or(self.cores);
                    for result in results {
                        self.settle(stage, result, observer)?;
                    }
                }
                // A stage that was stopped may still be heard from.
                _ => {}
            }
        }
        Ok(())
    }
}

impl Executor for SparkExecutor {
    fn slots(&self) -> usize {
        self.settings.slots(self.cores)
    }

    fn least_budget(&self) -> Option<Budget> {
        Some(Budget::new(self.task_memory.0 as usize, 1))
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        let mut stage = Stage {
            id: self.new_id(),
            work,
            specs: self.serialiser.serialise(work.tasks)?.iter().map(hex::encode).collect(),
            tasks: vec![TaskState::default(); work.tasks.len()],
            open_batches: BTreeSet::new(),
        };
        self.send_batch(&mut stage, 0..work.tasks.len())?;
        let outcome = self.follow(&mut stage, observer);
        if !stage.open_batches.is_empty() {
            // If Spark has gone, the outcome or the next stage says so.
            let _ = self.driver.send(&json!({ "stage": stage.id }));
        }
        outcome
    }
}

/// What `mr_executor.py` starts a server with. It travels with the tasks, since Spark's own settings
/// would show the keys in its UI.
fn server_setup(process: &Process, recorder: &Recorder, memory: Size) -> serde_json::Value {
    let store = process.store.config().clone();
    // The keys in `~/.aws` leave this machine only for a run that names a bucket.
    let locations =
        recorder.inspect(|record| json!([store.volumes, record.header.steps]).to_string());
    let names_a_bucket = locations.contains("s3://") || locations.contains("s3a://");
    let mut environment = BTreeMap::from_iter(mr_dfs::s3_environment(&store.s3, names_a_bucket));
    let settings = ServerSettings {
        run: recorder.id(),
        store,
        memory,
        scratch: process.config.scratch.clone(),
    };
    environment.insert(ServerSettings::VARIABLE, json!(settings).to_string());
    json!({
        "binary": driver::BINARY,
        "environment": environment,
        "hadoop_files": mr_dfs::hadoop_files(),
    })
}
