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
use serde_json::{Value, json};

use super::spark_submit::SparkSubmit;
use super::token::Token;
use crate::process::Process;
use crate::{Cancel, Error, Result};

const SCRIPT: &str = include_str!("spark_driver.py");
const POLL: Duration = Duration::from_millis(50);
const START_TIMEOUT: Duration = Duration::from_secs(600);
const STOP_TIMEOUT: Duration = Duration::from_secs(10);
/// The name under which Spark ships this executable.
const BINARY: &str = "mr-task";
/// How many lines of Spark's log an error shows.
const LOG_LINES: usize = 8;

/// The running script, and the socket to it.
pub struct SparkDriver {
    child: Child,
    connection: Option<UnixStream>,
    lines: Receiver<String>,
    log: PathBuf,
    /// Its mode keeps other users away from the socket.
    _directory: tempfile::TempDir,
}

impl SparkDriver {
    /// `setup` goes to the script, with this function's own additions.
    pub fn start(
        process: &Process,
        run: &str,
        log_directory: Option<&Path>,
        mut setup: Value,
        cancel: &Cancel,
    ) -> Result<Self> {
        let mut submit = SparkSubmit::new(&process.config, run)?;
        setup["secret_settings"] = json!(submit.take_secrets());
        setup["binary"] = json!(BINARY);

        let directory = tempfile::Builder::new()
            .prefix("mr-spark-")
            .permissions(PermissionsExt::from_mode(0o700))
            .tempdir()?;
        let script = directory.path().join("driver.py");
        std::fs::write(&script, SCRIPT)?;
        // A copy, so that a rebuild during the run does not reach executors that start late.
        let binary = directory.path().join(BINARY);
        std::fs::copy(std::env::current_exe()?, &binary)?;
        let socket = directory.path().join("socket");
        let listener = UnixListener::bind(&socket)?;
        listener.set_nonblocking(true)?;

        let log = log_directory.unwrap_or(directory.path()).join("spark.log");
        let output = std::fs::File::create(&log)?;
        let mut command = submit.into_command(&script, &binary);
        command.env("MR_SOCKET", &socket).env_remove(Token::VARIABLE);
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        // A group of its own: Ctrl-C reaches mr alone, which then stops Spark in good order.
        command.process_group(0);
        let child = command.spawn().map_err(|cause| {
            Error::fatal(format!("cannot start {}: {cause}", command.get_program().display()))
        })?;

        let (sender, lines) = channel::unbounded();
        let mut driver = Self { child, connection: None, lines, log, _directory: directory };
        let connection = driver.wait_for_connection(&listener, cancel)?;
        let reader = BufReader::new(connection.try_clone()?);
        std::thread::spawn(move || {
            reader.lines().map_while(|line| line.ok()).try_for_each(|line| sender.send(line))
        });
        driver.connection = Some(connection);
        driver.send(&setup)?;
        Ok(driver)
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
