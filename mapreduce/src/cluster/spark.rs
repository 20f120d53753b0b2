//! The `spark` engine. Spark places and retries the tasks; each runs this binary.
//!
//! This side and `spark_driver.py` exchange lines of JSON:
//!
//! ```text
//! to the script     the setup, once
//!                   {"id": 3, "title": …, "specs": […]}   runs a stage
//!                   {"id": 3}                             stops it
//! from the script   {"Ready": …}                          once Spark is up
//!                   {"Result": …}                         a task has returned
//!                   {"Ended": …}                          the stage is over, with all its results
//! ```

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;

use super::remote_task::TaskSerialiser;
use super::spark_driver::SparkDriver;
use super::task_process::{TaskAnswer, TaskSettings};
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::history::Recorder;
use crate::process::Process;
use crate::tracker::{Ending, Verdict};
use crate::{Error, Result, Size};

const DEFAULT_TASK_MEMORY: Size = Size(1 << 30);
/// Sent with each task, since Spark's own settings would show them in its UI.
const FORWARDED_VARIABLES: [&str; 5] = [
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_REGION",
    "AWS_ENDPOINT_URL",
];

#[derive(Deserialize)]
struct TaskResult {
    stage: u64,
    task: usize,
    attempt: u32,
    seconds: f64,
    answer: TaskAnswer,
}

#[derive(Deserialize)]
enum Message {
    Ready { slots: usize, ui: Option<String> },
    Result(TaskResult),
    Ended { stage: u64, results: Vec<TaskResult>, error: Option<String>, slots: Option<usize> },
}

pub struct SparkExecutor {
    /// Stopped before the serialiser clears the scratch space that its tasks write to.
    driver: SparkDriver,
    serialiser: TaskSerialiser,
    slots: usize,
    /// How many stages it has sent, which is the id of the latest.
    stages: u64,
}

impl SparkExecutor {
    pub fn start(process: &Process, recorder: &Recorder) -> Result<Self> {
        let run = &recorder.id();
        let memory = process.config.memory.unwrap_or(DEFAULT_TASK_MEMORY);
        let settings = TaskSettings {
            run: run.to_owned(),
            store: process.store.config().clone(),
            memory,
            scratch: process.config.scratch.clone(),
        };
        let environment: BTreeMap<_, _> = FORWARDED_VARIABLES
            .iter()
            .filter_map(|name| Some((name, std::env::var(name).ok()?)))
            .collect();
        let setup = json!({
            "settings": json!(settings).to_string(),
            "environment": environment,
            "max_attempts": process.config.max_attempts,
        });
        let serialiser = TaskSerialiser::new(process, run)?;
        let mut driver =
            SparkDriver::start(process, run, recorder.directory(), setup, &recorder.cancel())?;
        let Message::Ready { slots, ui } = driver.receive(&recorder.cancel())? else {
            return Err(Error::fatal("Spark's driver spoke out of turn"));
        };
        match ui {
            Some(url) => recorder.note(format!("Spark is ready; its UI is at {url}")),
            None => recorder.note("Spark is ready"),
        }
        Ok(Self { driver, serialiser, slots, stages: 0 })
    }

    /// Spark tells only of an attempt that returned, so the ones before it are recorded here.
    fn record(&self, result: TaskResult, observer: Observer) -> Result<()> {
        let TaskResult { task, attempt, seconds: seconds_ago, answer, .. } = result;
        for earlier in 0..attempt {
            observer(StageEvent::started(task, earlier, "Spark".to_owned(), Gauge::default()));
            let cause = Error::failed("Spark tried the task again; spark.log has the cause");
            observer(StageEvent::ended_by(cause, task, earlier, Verdict::Retry));
        }
        // Each task is a process of its own, so only the host says where it ran.
        let worker = answer.worker.rsplit_once(':').map_or("", |(host, _)| host).to_owned();
        observer(StageEvent::Started {
            task,
            attempt,
            worker,
            seconds_ago,
            gauge: Gauge::default(),
        });
        let report =
            self.serialiser.read_report(&hex::decode(answer.report).map_err(Error::fatal)?)?;
        observer(StageEvent::Ended { task, attempt, verdict: Verdict::Final, report });
        Ok(())
    }

    /// The task's own error, if Spark gave up on it before mr would have, or else Spark's.
    fn explain(&self, failure: &str) -> Error {
        // The script puts a failed task's report in its exception, as `mr-report:HEX:`.
        let report = failure.split("mr-report:").find_map(|rest| {
            let bytes = hex::decode(rest.split(':').next()?).ok()?;
            self.serialiser.read_report(&bytes).ok()
        });
        if let Some(error) = report.and_then(|report| report.outcome.err()) {
            return error;
        }
        let line_with = |word: &str| failure.lines().find(|line| line.contains(word));
        let cause = line_with("RuntimeError: mr").or(line_with("Exception")).unwrap_or(failure);
        Error::fatal(format!("Spark gave up: {cause}"))
    }

    /// Records the results that are new. Each may come twice: alone, and at the end of its stage.
    fn record_new(
        &self,
        results: Vec<TaskResult>,
        endings: &mut [Option<Ending>],
        observer: Observer,
    ) -> Result<()> {
        for result in results {
            let is_new = endings[result.task].is_none();
            endings[result.task] = Some(result.answer.ending);
            if is_new {
                self.record(result, observer)?;
            }
        }
        Ok(())
    }
}

impl Executor for SparkExecutor {
    fn slots(&self) -> usize {
        self.slots
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        self.stages += 1;
        let specs: Vec<String> =
            self.serialiser.serialise(work.tasks)?.iter().map(hex::encode).collect();
        self.driver.send(&json!({ "id": self.stages, "title": work.title, "specs": specs }))?;
        let mut endings: Vec<Option<Ending>> = vec![None; specs.len()];
        loop {
            match self.driver.receive(work.cancel)? {
                Message::Result(result) if result.stage == self.stages => {
                    self.record_new(vec![result], &mut endings, observer)?;
                    if has_failed(&endings) {
                        return self.driver.send(&json!({ "id": self.stages }));
                    }
                }
                Message::Ended { stage, results, error, slots } if stage == self.stages => {
                    self.slots = slots.unwrap_or(self.slots);
                    self.record_new(results, &mut endings, observer)?;
                    let Some(failure) = error else { return Ok(()) };
                    let job = format!("job `{}`", work.tasks[0].job_name);
                    return Err(self.explain(&failure).within(job));
                }
                // A stage that was stopped may still be heard from.
                _ => {}
            }
        }
    }
}

/// As on the other engines, the first failure in task order ends the stage. So a failure counts only
/// once all tasks before it have ended.
fn has_failed(endings: &[Option<Ending>]) -> bool {
    let mut leading = endings.iter().map_while(|ending| *ending);
    leading.any(|ending| !matches!(ending, Ending::Succeeded | Ending::InputLost))
}
