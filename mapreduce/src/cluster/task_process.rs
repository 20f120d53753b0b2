//! A process that runs one task: what Spark starts on its executors.
//!
//! ```text
//! standard input    line 1     TaskSettings, as JSON
//!                   line 2     the task's spec, in hexadecimal
//! standard output   last line  TaskAnswer, as JSON
//! ```
//!
//! Input then stays open, and its end is the sign that the parent has died or has been told to stop.

use std::io::{BufRead, Write};
use std::path::PathBuf;
use std::time::Duration;

use mr_dfs::{Store, StoreConfig};
use serde::{Deserialize, Serialize};

use super::identity::process_name;
use super::remote_task::{open_task, run_task};
use crate::data::OpenedDatasets;
use crate::gauge::Gauge;
use crate::tracker::Ending;
use crate::{Cancel, Engine, EngineConfig, Error, Registry, Result, Size};

#[derive(Serialize, Deserialize)]
pub struct TaskSettings {
    pub run: String,
    pub store: StoreConfig,
    pub memory: Size,
    pub scratch: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub struct TaskAnswer {
    pub ending: Ending,
    pub worker: String,
    /// In hexadecimal.
    pub report: String,
}

/// Runs the task on standard input.
pub fn serve_task(registry: Registry) -> Result<()> {
    let (settings, spec) = read_task()?;
    let cancel = Cancel::default();
    std::thread::spawn({
        let cancel = cancel.clone();
        move || exit_when_input_ends(&cancel)
    });
    let config = EngineConfig {
        threads: Some(1),
        memory: Some(settings.memory),
        scratch: settings.scratch,
        ..EngineConfig::default()
    };
    let engine = Engine::new(config, Store::open(settings.store)?, registry, home_on_executor())?;
    let process = &engine.process;
    let owner = mr_dfs::random_hex(8);
    let _scratch = process.claim_scratch(&owner)?;
    let task = open_task(process, &spec, &mut OpenedDatasets::new());
    let resources = process.remote_task_resources(&owner, &settings.run);
    let (ending, report) = run_task(process, task, &resources, &cancel, &Gauge::default());
    let answer = TaskAnswer { ending, worker: process_name(), report: hex::encode(report) };
    let answer = serde_json::to_string(&answer).map_err(Error::fatal)?;
    // The job may have printed something without ending its line.
    Ok(writeln!(std::io::stdout(), "\n{answer}")?)
}

fn read_task() -> Result<(TaskSettings, Vec<u8>)> {
    let mut lines = std::io::stdin().lock().lines();
    let mut next_line = || lines.next().unwrap_or(Ok(String::new()));
    let unreadable =
        || Error::bad_input("this command takes a task from an executor, on standard input");
    let settings = serde_json::from_str(&next_line()?).map_err(|_| unreadable())?;
    let spec = hex::decode(next_line()?).map_err(|_| unreadable())?;
    Ok((settings, spec))
}

fn exit_when_input_ends(task: &Cancel) {
    let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
    task.raise();
    // Time for the task to end its own children.
    std::thread::sleep(Duration::from_secs(1));
    std::process::exit(1);
}

/// A directory of this user's, in the executor's first local directory if Spark names one.
fn home_on_executor() -> PathBuf {
    let local_directories = std::env::var("SPARK_LOCAL_DIRS").ok();
    let first = local_directories.as_deref().and_then(|list| list.split(',').next());
    let parent = first.map_or_else(std::env::temp_dir, PathBuf::from);
    parent.join(format!("mr-{}", rustix::process::getuid().as_raw()))
}
