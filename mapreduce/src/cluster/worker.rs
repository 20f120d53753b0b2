//! `mr worker`: slots that pull tasks from a master, and a heartbeat.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::client::Client;
use super::protocol::{Reply, Request, WorkerInfo};
use super::remote_task::{open_task, run_task};
use crate::data::Received;
use crate::executor::STACK_BYTES;
use crate::gauge::Gauge;
use crate::tracker::Attempt;
use crate::{Cancel, Engine, Error, ErrorKind, Result};

/// Side data is dropped once its run has sent no task for this long.
const KEEP_SIDE_DATA: Duration = Duration::from_secs(30);

struct Worker<'a> {
    engine: &'a Engine,
    client: Client,
    info: WorkerInfo,
    stop: Cancel,
    /// An attempt stays here until the master has its report.
    running: Mutex<BTreeMap<Attempt, (Cancel, Gauge)>>,
    side_data: Mutex<BTreeMap<String, (Instant, Received)>>,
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
    let info = WorkerInfo {
        id: super::random_id(),
        name: super::process_name(),
        slots: engine.threads,
        volumes: holds,
    };
    let (client, _) = Client::connect(engine, &format!("worker {}", info.name))?;
    let _scratch = engine.claim_scratch(&info.id.to_string())?;
    let worker = Worker {
        engine,
        client,
        info,
        stop: stop.child(),
        running: Mutex::default(),
        side_data: Mutex::default(),
        say,
    };
    let outcome = std::thread::scope(|scope| {
        for _ in 0..engine.threads {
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
        let (mut connected, mut pause) = (false, Duration::from_millis(200));
        while !self.stop.is_raised() {
            let running = lock(&self.running)
                .iter()
                .map(|(&attempt, (_, gauge))| (attempt, gauge.share()))
                .collect();
            match self.client.call(&Request::Heartbeat { worker: self.info.clone(), running }) {
                Ok(Reply::Heard { unwanted, next_in }) => {
                    let running = lock(&self.running);
                    unwanted
                        .iter()
                        .filter_map(|attempt| running.get(attempt))
                        .for_each(|(cancel, _)| cancel.raise());
                    if !std::mem::replace(&mut connected, true) {
                        (self.say)(&format!(
                            "worker {} has joined with {}",
                            self.info.name,
                            crate::pipeline::counted(self.info.slots, "slot")
                        ));
                    }
                    pause = next_in;
                }
                Ok(_) => return Err(Error::fatal("the master's answer makes no sense")),
                Err(error) if error.kind() != ErrorKind::Failed => return Err(error),
                Err(error) if std::mem::take(&mut connected) => {
                    (self.say)(&format!("{error}; trying again"))
                }
                Err(_) => {}
            }
            lock(&self.side_data).retain(|_, (used, _)| used.elapsed() < KEEP_SIDE_DATA);
            std::thread::sleep(pause);
        }
        Ok(())
    }

    fn fill_slot(&self) {
        let mut finished: Option<(Attempt, _, _)> = None;
        while !self.stop.is_raised() {
            let reported = finished.as_ref().map(|(attempt, ..)| *attempt);
            let request = Request::Next { worker: self.info.clone(), finished: finished.take() };
            let reply = self.client.call_patiently(&request, Duration::MAX, &self.stop);
            lock(&self.running).retain(|attempt, _| Some(*attempt) != reported);
            match reply {
                Ok(Reply::Task { attempt, run, spec }) => {
                    let cancel = self.stop.child();
                    let gauge = Gauge::default();
                    lock(&self.running).insert(attempt, (cancel.clone(), gauge.clone()));
                    let task = {
                        let mut side_data = lock(&self.side_data);
                        let (used, known) = side_data
                            .entry(run.clone())
                            .or_insert_with(|| (Instant::now(), Received::new()));
                        *used = Instant::now();
                        open_task(self.engine, &spec, known)
                    };
                    let place = self.engine.remote_task_resources(&self.info.id.to_string(), &run);
                    let (ending, report) = run_task(self.engine, task, &place, &cancel, &gauge);
                    finished = Some((attempt, ending, report));
                }
                Ok(_) => {}
                // If the refusal is of the worker itself, the heartbeat meets it too and ends the
                // process.
                Err(_) => std::thread::sleep(Duration::from_millis(100)),
            }
        }
    }
}
