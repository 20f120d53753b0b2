//! A process that runs one task: what Spark starts on its executors.
//!
//! The task arrives as two lines of standard input: the settings as JSON, and the spec in
//! hexadecimal. The report is the last line of standard output. Input then stays open, and its
//! end is the sign that the parent has died or has been told to stop.

use std::io::{BufRead, Write};
use std::path::PathBuf;
use std::time::Duration;

use mr_dfs::{Store, StoreConfig};
use serde::{Deserialize, Serialize};

use super::remote_task::{open_task, run_task};
use crate::data::Received;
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
    let mut lines = std::io::stdin().lock().lines();
    let mut line = || lines.next().unwrap_or(Ok(String::new()));
    let unreadable =
        || Error::bad_input("this command takes a task from an executor, on standard input");
    let settings: TaskSettings = serde_json::from_str(&line()?).map_err(|_| unreadable())?;
    let spec = hex::decode(line()?).map_err(|_| unreadable())?;
    drop(lines);
    let cancel = Cancel::default();
    std::thread::spawn({
        let cancel = cancel.clone();
        move || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            cancel.raise();
            // Time for the task to end its own children.
            std::thread::sleep(Duration::from_secs(1));
            std::process::exit(1);
        }
    });
    let of_executor = std::env::var("SPARK_LOCAL_DIRS")
        .ok()
        .and_then(|dirs| dirs.split(',').next().map(PathBuf::from));
    let home = of_executor
        .unwrap_or_else(std::env::temp_dir)
        .join(format!("mr-{}", rustix::process::getuid().as_raw()));
    let config = EngineConfig {
        threads: Some(1),
        memory: Some(settings.memory),
        scratch: settings.scratch,
        ..EngineConfig::default()
    };
    let engine = Engine::new(config, Store::open(settings.store)?, registry, home)?;
    let owner = mr_dfs::random_hex(8);
    let _scratch = engine.claim_scratch(&owner)?;
    let task = open_task(&engine, &spec, &mut Received::new());
    let place = engine.remote_task_resources(&owner, &settings.run);
    let (ending, report) = run_task(&engine, task, &place, &cancel, &Gauge::default());
    let answer = TaskAnswer { ending, worker: super::process_name(), report: hex::encode(report) };
    Ok(writeln!(std::io::stdout(), "\n{}", serde_json::to_string(&answer).map_err(Error::fatal)?)?)
}
