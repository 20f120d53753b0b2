//! The process that runs all tasks of one of Spark's executors, and keeps side data between them.
//!
//! Its standard input is a listening socket. Each of the executor's slots has a connection to that:
//!
//! ```text
//! to the slot     an empty line, once
//! from the slot   a task's spec, in hexadecimal
//! to the slot     TaskAnswer, as JSON
//! ```
//!
//! The end of a connection stops its task, and the end of the last one stops the process.

use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use crossbeam::channel::{self, Receiver};
use mr_dfs::{Store, StoreConfig};
use serde::{Deserialize, Serialize};

use crate::cluster::identity::process_name;
use crate::cluster::remote_task::{open_task, run_task};
use crate::data::OpenedDatasets;
use crate::executor::STACK_BYTES;
use crate::gauge::Gauge;
use crate::process::Process;
use crate::scratch_dir::ScratchDir;
use crate::tracker::Ending;
use crate::{Cancel, Engine, EngineConfig, Error, Registry, Result, Size};

/// Time for a task that is stopped to end its own children.
const TIME_TO_STOP: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
pub struct ServerSettings {
    pub run: String,
    pub store: StoreConfig,
    /// Of each task.
    pub memory: Size,
    pub scratch: Option<PathBuf>,
}

impl ServerSettings {
    /// Holds them, as JSON.
    pub const VARIABLE: &str = "MR_SERVER_SETTINGS";
}

#[derive(Serialize, Deserialize)]
pub struct TaskAnswer {
    pub ending: Ending,
    pub worker: String,
    /// In hexadecimal.
    pub report: String,
}

struct Server {
    process: Process,
    run: String,
    /// Names this process's scratch space.
    owner: String,
    /// The datasets of the latest task, which the next probably shares.
    side_data: Mutex<OpenedDatasets>,
    slots: Mutex<Slots>,
}

struct Slots {
    connected: usize,
    scratch: Option<ScratchDir>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no holder panics")
}

/// Runs the tasks that an executor sends, until it has gone.
pub fn serve_task(registry: Registry) -> Result<()> {
    let settings = std::env::var(ServerSettings::VARIABLE).unwrap_or_default();
    let settings = serde_json::from_str(&settings).map_err(|_| {
        Error::bad_input("this command takes its tasks from one of Spark's executors")
    })?;
    mr_dfs::wait_for_every_service();
    let server = Arc::new(Server::new(settings, registry)?);
    let listener = UnixListener::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    loop {
        let (connection, _) = listener.accept()?;
        lock(&server.slots).connected += 1;
        let server = server.clone();
        std::thread::spawn(move || server.serve_slot(&connection));
    }
}

impl Server {
    fn new(settings: ServerSettings, registry: Registry) -> Result<Self> {
        // With one thread, the whole budget is each task's.
        let config = EngineConfig {
            threads: Some(1),
            memory: Some(settings.memory),
            scratch: settings.scratch,
            ..EngineConfig::default()
        };
        let home = std::env::temp_dir().join(format!("mr-{}", rustix::process::getuid().as_raw()));
        let process = Engine::new(config, Store::open(settings.store)?, registry, home)?.process;
        let owner = mr_dfs::random_hex(8);
        let slots = Slots { connected: 0, scratch: Some(process.claim_scratch(&owner)?) };
        let side_data = Mutex::default();
        Ok(Self { process, run: settings.run, owner, side_data, slots: Mutex::new(slots) })
    }

    /// This thread listens while another runs the task, so that it hears the connection end.
    fn serve_slot(&self, connection: &UnixStream) {
        let cancel = &Cancel::default();
        let (specs, to_run) = channel::unbounded();
        let (is_running, has_stopped) = channel::bounded::<()>(0);
        std::thread::scope(|scope| {
            let run_tasks = move || {
                if let Err(error) = self.run_tasks(&to_run, connection, cancel) {
                    eprintln!("error: {error}");
                }
                let _ = connection.shutdown(std::net::Shutdown::Both);
                drop(is_running);
            };
            let runner = std::thread::Builder::new().stack_size(STACK_BYTES);
            if runner.spawn_scoped(scope, run_tasks).is_ok() {
                let mut lines = BufReader::new(connection).lines().map_while(|line| line.ok());
                let _ = lines.try_for_each(|spec| specs.send(spec));
            }
            drop(specs);
            cancel.raise();
            let _ = has_stopped.recv_timeout(TIME_TO_STOP);
            self.note_departure();
        });
    }

    fn run_tasks(
        &self,
        specs: &Receiver<String>,
        mut connection: &UnixStream,
        cancel: &Cancel,
    ) -> Result<()> {
        connection.write_all(b"\n")?;
        for spec in specs {
            let spec = hex::decode(spec).map_err(Error::fatal)?;
            let task = open_task(&self.process, &spec, &mut lock(&self.side_data));
            let resources = self.process.remote_task_resources(&self.owner, &self.run);
            let (ending, report) =
                run_task(&self.process, task, &resources, cancel, &Gauge::default());
            let answer = TaskAnswer { ending, worker: process_name(), report: hex::encode(report) };
            let answer = serde_json::to_string(&answer).map_err(Error::fatal)?;
            connection.write_all((answer + "\n").as_bytes())?;
        }
        Ok(())
    }

    fn note_departure(&self) {
        let mut slots = lock(&self.slots);
        slots.connected -= 1;
        if slots.connected == 0 {
            slots.scratch = None;
            // The lock is held, so no newcomer is greeted in the meantime.
            std::process::exit(0);
        }
    }
}
