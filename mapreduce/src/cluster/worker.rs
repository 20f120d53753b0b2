//! `mr worker`: slots that pull tasks from a master, and a heartbeat.
//!
//! Each slot is a thread that asks for a task, runs it, and hands in the report with its next request.
//! The calling thread sends the heartbeats, and stops the attempts that the master no longer wants.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::client::Client;
use super::identity::{process_name, random_id};
use super::protocol::{FinishedAttempt, Reply, Request, WorkerInfo};
use super::remote_task::{open_task, run_task};
use crate::data::OpenedDatasets;
use crate::executor::STACK_BYTES;
use crate::gauge::Gauge;
use crate::process::Process;
use crate::runner::TaskSpec;
use crate::summary::counted;
use crate::tracker::Attempt;
use crate::{Cancel, Engine, Error, ErrorKind, Result};

/// Side data is dropped once its run has sent no task for this long.
const KEEP_SIDE_DATA: Duration = Duration::from_secs(30);

struct RunningAttempt {
    cancel: Cancel,
    gauge: Gauge,
}

/// The datasets of a run's latest task, which its next task probably shares.
struct SideData {
    used: Instant,
    datasets: OpenedDatasets,
}

struct Worker<'a> {
    process: &'a Process,
    client: Client,
    info: WorkerInfo,
    stop: Cancel,
    /// An attempt stays here until the master has its report.
    running: Mutex<BTreeMap<Attempt, RunningAttempt>>,
    /// By run.
    side_data: Mutex<BTreeMap<String, SideData>>,
    say: &'a (dyn Fn(&str) + Sync),
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no holder panics")
}

/// Runs a master's tasks, one on each of the engine's threads, until `stop` is raised. Tasks whose
/// input is on one of the volumes numbered in `holds` are preferred. `say` takes log lines.
pub fn work(
    engine: &Engine,
    holds: Vec<usize>,
    stop: &Cancel,
    say: &(dyn Fn(&str) + Sync),
) -> Result<()> {
    mr_dfs::wait_for_every_service();
    let info = WorkerInfo {
        id: random_id(),
        name: process_name(),
        slots: engine.process.threads,
        memory: engine.process.memory,
        volumes: holds,
    };
    let (client, _) = Client::connect(engine, &format!("worker {}", info.name))?;
    let _scratch = engine.process.claim_scratch(&info.id.to_string())?;
    let worker = Worker {
        process: &engine.process,
        client,
        info,
        stop: stop.child(),
        running: Mutex::default(),
        side_data: Mutex::default(),
        say,
    };
    let outcome = std::thread::scope(|scope| {
        for _ in 0..engine.process.threads {
            let slot = std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, || worker.fill_slot());
            slot.inspect_err(|_| worker.stop.raise())?;
        }
        let outcome = worker.beat();
        worker.stop.raise();
        outcome
    });
    let _ = worker.client.call(&Request::Leave { worker: worker.info.id });
    outcome
}

impl Worker<'_> {
    /// Outlasts a master that is away, but not one that refuses this worker.
    fn beat(&self) -> Result<()> {
        let mut connected = false;
        let mut pause = Duration::from_millis(200);
        while !self.stop.is_raised() {
            match self.send_heartbeat() {
                Ok(next_in) => {
                    if !connected {
                        let slots = counted(self.info.slots, "slot");
                        (self.say)(&format!("worker {} has joined with {slots}", self.info.name));
                    }
                    connected = true;
                    pause = next_in;
                }
                Err(error) if error.kind() == ErrorKind::Failed => {
                    if connected {
                        (self.say)(&format!("{error}; trying again"));
                    }
                    connected = false;
                }
                Err(error) => return Err(error),
            }
            lock(&self.side_data).retain(|_, kept| kept.used.elapsed() < KEEP_SIDE_DATA);
            std::thread::sleep(pause);
        }
        Ok(())
    }

    /// Returns how soon the master wants the next one.
    fn send_heartbeat(&self) -> Result<Duration> {
        let progress = lock(&self.running)
            .iter()
            .map(|(&attempt, running)| (attempt, running.gauge.share()))
            .collect();
        let request = Request::Heartbeat { worker: self.info.clone(), running: progress };
        let Reply::Heard { unwanted, next_in } = self.client.call(&request)? else {
            return Err(Error::fatal("the master's answer makes no sense"));
        };
        for attempt in unwanted {
            if let Some(running) = lock(&self.running).get(&attempt) {
                running.cancel.raise();
            }
        }
        Ok(next_in)
    }

    /// Keeps one slot busy until the worker stops.
    fn fill_slot(&self) {
        let mut finished: Option<FinishedAttempt> = None;
        while !self.stop.is_raised() {
            let reported = finished.as_ref().map(|finished| finished.attempt);
            let request = Request::Next { worker: self.info.clone(), finished: finished.take() };
            let reply = self.client.call_patiently(&request, Duration::MAX, &self.stop);
            if let Some(attempt) = reported {
                lock(&self.running).remove(&attempt);
            }
            match reply {
                Ok(Reply::Task { attempt, run, spec }) => {
                    finished = Some(self.run_attempt(attempt, &run, &spec));
                }
                Ok(_) => {}
                // If the refusal is of the worker itself, the heartbeat meets it too and ends the
                // process.
                Err(_) => std::thread::sleep(Duration::from_millis(100)),
            }
        }
    }

    fn run_attempt(&self, attempt: Attempt, run: &str, spec: &[u8]) -> FinishedAttempt {
        let cancel = self.stop.child();
        let gauge = Gauge::default();
        let running = RunningAttempt { cancel: cancel.clone(), gauge: gauge.clone() };
        lock(&self.running).insert(attempt, running);
        let task = self.open_with_side_data(run, spec);
        let resources = self.process.remote_task_resources(&self.info.id.to_string(), run);
        let (ending, report) = run_task(self.process, task, &resources, &cancel, &gauge);
        FinishedAttempt { attempt, ending, report }
    }

    fn open_with_side_data(&self, run: &str, spec: &[u8]) -> Result<TaskSpec> {
        let mut side_data = lock(&self.side_data);
        let kept = side_data
            .entry(run.to_owned())
            .or_insert_with(|| SideData { used: Instant::now(), datasets: OpenedDatasets::new() });
        kept.used = Instant::now();
        open_task(self.process, spec, &mut kept.datasets)
    }
}
