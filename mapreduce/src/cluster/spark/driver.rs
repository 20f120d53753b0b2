//! Starts `spark-submit` with our Python driver, talks to it, and stops it.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use rustix::process::{Pid, Signal, kill_process_group};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::submit::SparkSubmit;
use crate::cluster::Token;
use crate::{Cancel, Error, Result};

const MAIN_SCRIPT: &str = "mr_driver.py";
const SCRIPTS: [(&str, &str); 2] = [
    (MAIN_SCRIPT, include_str!("mr_driver.py")),
    ("mr_executor.py", include_str!("mr_executor.py")),
];
const POLL: Duration = Duration::from_millis(50);
const START_TIMEOUT: Duration = Duration::from_secs(600);
const STOP_TIMEOUT: Duration = Duration::from_secs(10);
/// The name under which Spark ships this executable.
pub const BINARY: &str = "mr-task";
/// How many lines of Spark's log an error shows.
const LOG_LINES: usize = 8;

/// The running script, and the socket to it.
pub struct SparkDriver {
    child: Child,
    connection: Option<UnixStream>,
    lines: Receiver<String>,
    log: PathBuf,
    /// Its mode keeps other users away from the socket.
    directory: tempfile::TempDir,
}

impl SparkDriver {
    /// Without a `log_directory`, Spark's log goes when this does.
    pub fn start(
        submit: SparkSubmit,
        log_directory: Option<&Path>,
        cancel: &Cancel,
    ) -> Result<Self> {
        let directory = tempfile::Builder::new()
            .prefix("mr-spark-")
            .permissions(PermissionsExt::from_mode(0o700))
            .tempdir()?;
        for (name, script) in SCRIPTS {
            std::fs::write(directory.path().join(name), script)?;
        }
        // A copy, so that a rebuild during the run does not reach executors that start late.
        std::fs::copy(std::env::current_exe()?, directory.path().join(BINARY))?;
        let socket = directory.path().join("socket");
        let listener = UnixListener::bind(&socket)?;
        listener.set_nonblocking(true)?;

        let log = log_directory.unwrap_or(directory.path()).join("spark.log");
        let output = std::fs::File::create(&log)?;
        let mut command = submit.into_command(&directory.path().join(MAIN_SCRIPT));
        command.env("MR_SOCKET", &socket).env_remove(Token::VARIABLE);
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        // A group of its own: Ctrl-C reaches mr alone, which then stops Spark in good order.
        command.process_group(0);
        let child = command.spawn().map_err(|cause| {
            Error::fatal(format!("cannot start {}: {cause}", command.get_program().display()))
        })?;

        let (sender, lines) = channel::unbounded();
        let mut driver = Self { child, connection: None, lines, log, directory };
        let connection = driver.wait_for_connection(&listener, cancel)?;
        let reader = BufReader::new(connection.try_clone()?);
        std::thread::spawn(move || {
            reader.lines().map_while(|line| line.ok()).try_for_each(|line| sender.send(line))
        });
        driver.connection = Some(connection);
        Ok(driver)
    }

    /// The copy of this executable that Spark is to ship.
    pub fn binary(&self) -> PathBuf {
        self.directory.path().join(BINARY)
    }

    fn wait_for_connection(
        &mut self,
        listener: &UnixListener,
        cancel: &Cancel,
    ) -> Result<UnixStream> {
        let started = Instant::now();
        loop {
            if let Ok((connection, _)) = listener.accept() {
                connection.set_nonblocking(false)?;
                return Ok(connection);
            }
            cancel.check()?;
            if self.child.try_wait()?.is_some() || started.elapsed() > START_TIMEOUT {
                return Err(self.failure("Spark did not start"));
            }
            std::thread::sleep(POLL);
        }
    }

    pub fn send(&mut self, message: &Value) -> Result<()> {
        let sent = self.connection.as_mut().is_some_and(|connection| {
            connection.write_all(format!("{message}\n").as_bytes()).is_ok()
        });
        if sent { Ok(()) } else { Err(self.failure("Spark's driver has ended")) }
    }

    pub fn receive<T: DeserializeOwned>(&mut self, cancel: &Cancel) -> Result<T> {
        loop {
            cancel.check()?;
            match self.lines.recv_timeout(POLL) {
                Ok(line) => return serde_json::from_str(&line).map_err(Error::fatal),
                // The script outlives a JVM that is killed.
                Err(RecvTimeoutError::Timeout) if self.child.try_wait()?.is_none() => {}
                Err(_) => return Err(self.failure("Spark's driver has ended")),
            }
        }
    }

    /// The error for a job that Spark has given up on.
    pub fn gave_up(&self, cause: &str) -> Error {
        if self.log.starts_with(&self.directory) {
            return Error::fatal(format!("Spark gave up: {cause}"));
        }
        Error::fatal(format!("Spark gave up: {cause}\nits log is {}", self.log.display()))
    }

    /// An error that says `what` happened, and quotes the end of Spark's log.
    fn failure(&self, what: &str) -> Error {
        let log = std::fs::read(&self.log).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let telling: Vec<&str> = log.lines().filter(|line| !is_noise(line)).collect();
        let end = telling[telling.len().saturating_sub(LOG_LINES)..].join("\n");
        Error::fatal(format!("{what}; the end of {} is:\n{end}", self.log.display()))
    }
}

impl Drop for SparkDriver {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            let _ = connection.shutdown(std::net::Shutdown::Both);
            let asked = Instant::now();
            while asked.elapsed() < STOP_TIMEOUT
                && self.child.try_wait().is_ok_and(|status| status.is_none())
            {
                std::thread::sleep(POLL);
            }
        }
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        let _ = self.child.wait();
    }
}

/// Routine messages, the frames of Java's stack traces, and empty lines.
fn is_noise(line: &str) -> bool {
    line.contains(" INFO ") || line.starts_with("\tat ") || line.trim().is_empty()
}
