pub mod cluster;
pub mod graphs;
pub mod http;
pub mod in_process;
mod sandbox;
pub mod services;
pub mod weighted;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use sandbox::{Outcome, Process, Sandbox};
use serde_json::Value;

pub fn repository() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// The folder of real graphs that `integration/run` was given.
pub fn data_folder() -> PathBuf {
    std::env::var_os("MR_TEST_DATA").expect("run this test through integration/run").into()
}

/// The limit only ends a hang; no test depends on how long something takes.
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(900), "gave up waiting for {what}");
        std::thread::sleep(
            (started.elapsed() / 8).clamp(Duration::from_millis(1), Duration::from_millis(20)),
        );
    }
}

/// Every stage of a run record.
pub fn stages(record: &Value) -> impl Iterator<Item = &Value> {
    record["jobs"].as_array().unwrap().iter().flat_map(|job| job["stages"].as_array().unwrap())
}

pub fn total(record: &Value, figure: &str) -> u64 {
    stages(record).map(|stage| stage[figure].as_u64().unwrap()).sum()
}

/// The names of the jobs that ran, as opposed to coming from the cache.
pub fn jobs_run(record: &Value) -> Vec<&str> {
    let jobs = record["jobs"].as_array().unwrap().iter();
    jobs.filter(|job| job["cached"] == false).map(|job| job["name"].as_str().unwrap()).collect()
}
