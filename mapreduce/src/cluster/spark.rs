//! The `spark` engine. Spark places and retries the tasks; each runs this binary.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;

use super::remote_task::Dispatcher;
use super::spark_driver::SparkDriver;
use super::task_process::{TaskAnswer, TaskSettings};
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::history::{Event, Recorder};
use crate::tracker::{Ending, Verdict};
use crate::{Engine, Error, Result, Size};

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
    /// Stopped before the dispatcher clears the scratch space that its tasks write to.
    driver: SparkDriver,
    dispatcher: Dispatcher,
    slots: usize,
    stages: u64,
}

impl SparkExecutor {
    pub fn start(engine: &Engine, run: &str, recorder: &Recorder) -> Result<Self> {
        let memory = engine.config.memory.unwrap_or(DEFAULT_TASK_MEMORY);
        let settings = TaskSettings {
            run: run.to_owned(),
            store: engine.store.config().clone(),
            memory,
            scratch: engine.config.scratch.clone(),
        };
        let environment: BTreeMap<_, _> = FORWARDED_VARIABLES
            .iter()
            .filter_map(|name| Some((name, std::env::var(name).ok()?)))
            .collect();
        let setup = json!({
            "settings": json!(settings).to_string(),
            "environment": environment,
            "max_attempts": engine.config.max_attempts,
        });
        let dispatcher = Dispatcher::new(engine, run)?;
        let mut driver =
            SparkDriver::start(engine, run, recorder.directory(), setup, &recorder.cancel())?;
        let Message::Ready { slots, ui } = driver.receive(&recorder.cancel())? else {
            return Err(Error::fatal("Spark's driver spoke out of turn"));
        };
        recorder.record(Event::Note {
            text: ui.map_or("Spark is ready".to_owned(), |url| {
                format!("Spark is ready; its UI is at {url}")
            }),
        });
        Ok(Self { driver, dispatcher, slots, stages: 0 })
    }

    /// Spark tells only of an attempt that returned, so the ones before it are recorded here.
    fn record(&self, result: TaskResult, observer: Observer) -> Result<()> {
        let TaskResult { task, attempt, seconds: seconds_ago, answer, .. } = result;
        for attempt in 0..attempt {
            observer(StageEvent::Started {
                task,
                attempt,
                worker: "Spark".to_owned(),
                seconds_ago: 0.0,
                gauge: Gauge::default(),
            });
            let report = Box::new(
                Error::failed("Spark tried the task again; spark.log has the cause").into(),
            );
            observer(StageEvent::Ended { task, attempt, verdict: Verdict::Retry, report });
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
        let report = self.dispatcher.receive(&hex::decode(answer.report).map_err(Error::fatal)?)?;
        observer(StageEvent::Ended { task, attempt, verdict: Verdict::Final, report });
        Ok(())
    }

    /// The task's own error, if Spark gave up on it before mr would have, or else Spark's.
    fn explain(&self, failure: &str) -> Error {
        let report = failure.split("mr-report:").find_map(|rest| {
            self.dispatcher.receive(&hex::decode(rest.split(':').next()?).ok()?).ok()
        });
        report.and_then(|report| report.outcome.err()).unwrap_or_else(|| {
            let line = |word: &str| failure.lines().find(|line| line.contains(word));
            Error::fatal(format!(
                "Spark gave up: {}",
                line("RuntimeError: mr").or(line("Exception")).unwrap_or(failure)
            ))
        })
    }
}

impl Executor for SparkExecutor {
    fn slots(&self) -> usize {
        self.slots
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        self.stages += 1;
        let specs: Vec<String> =
            self.dispatcher.send(work.tasks)?.iter().map(hex::encode).collect();
        self.driver.send(&json!({ "id": self.stages, "title": work.title, "specs": specs }))?;
        let mut endings: Vec<Option<Ending>> = vec![None; specs.len()];
        loop {
            let (results, end) = match self.driver.receive(work.cancel)? {
                Message::Result(result) if result.stage == self.stages => (vec![result], None),
                Message::Ended { stage, results, error, slots } if stage == self.stages => {
                    self.slots = slots.unwrap_or(self.slots);
                    (results, Some(error))
                }
                _ => continue,
            };
            for result in results {
                if endings[result.task].replace(result.answer.ending).is_none() {
                    self.record(result, observer)?;
                }
            }
            // As on the other engines, the first failure in task order ends the stage.
            let has_failed = endings
                .iter()
                .map_while(|ending| *ending)
                .any(|ending| !matches!(ending, Ending::Succeeded | Ending::InputLost));
            match end {
                Some(Some(failure)) => {
                    return Err(self
                        .explain(&failure)
                        .within(format!("job `{}`", work.tasks[0].job_name)));
                }
                Some(None) => return Ok(()),
                None if has_failed => return self.driver.send(&json!({ "id": self.stages })),
                None => {}
            }
        }
    }
}
