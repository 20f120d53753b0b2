//! Starts `spark-submit` with our Python driver, talks to it, and stops it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use rustix::process::{Pid, Signal, kill_process_group};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{Cancel, Engine, Error, Result};

const SCRIPT: &str = include_str!("spark_driver.py");
const POLL: Duration = Duration::from_millis(50);
const START_TIMEOUT: Duration = Duration::from_secs(600);
const STOP_TIMEOUT: Duration = Duration::from_secs(10);

pub struct SparkDriver {
    process: Child,
    connection: Option<UnixStream>,
    lines: Receiver<String>,
    log: PathBuf,
    /// Its mode keeps other users away from the socket.
    _directory: tempfile::TempDir,
}

fn find_spark_submit() -> Result<PathBuf> {
    let home = std::env::var_os("SPARK_HOME").map(|home| Path::new(&home).join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = home
        .into_iter()
        .chain(std::env::split_paths(&path))
        .map(|directory| directory.join("spark-submit"));
    let hint = "spark-submit is neither on PATH nor under SPARK_HOME; install Spark, for example \
                with `pip install pyspark`";
    candidates.find(|candidate| candidate.is_file()).ok_or_else(|| Error::fatal(hint))
}

/// Spark's dotted names are nested tables in TOML, unless they are quoted.
fn flatten(name: String, value: &Value, settings: &mut BTreeMap<String, String>) {
    match value {
        Value::Object(table) => {
            table.iter().for_each(|(key, value)| flatten(format!("{name}.{key}"), value, settings))
        }
        _ => {
            let name = if name.starts_with("spark.") { name } else { format!("spark.{name}") };
            settings.insert(name, value.as_str().map_or_else(|| value.to_string(), String::from));
        }
    }
}

fn is_on_this_machine(master: &str) -> bool {
    master.starts_with("local")
        || ["spark://127.", "spark://localhost"].iter().any(|start| master.starts_with(start))
}

impl SparkDriver {
    /// `setup` goes to the script, with this function's own additions.
    pub fn start(
        engine: &Engine,
        run: &str,
        log_directory: Option<&Path>,
        mut setup: Value,
        cancel: &Cancel,
    ) -> Result<Self> {
        let spark_submit = find_spark_submit()?;
        let directory = tempfile::Builder::new()
            .prefix("mr-spark-")
            .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .tempdir()?;
        let [socket, script, binary] =
            ["socket", "driver.py", "mr-task"].map(|name| directory.path().join(name));
        std::fs::write(&script, SCRIPT)?;
        // A copy, so that a rebuild during the run does not reach executors that start late.
        std::fs::copy(std::env::current_exe()?, &binary)?;
        let listener = UnixListener::bind(&socket)?;
        listener.set_nonblocking(true)?;

        let mut settings = BTreeMap::from([
            ("spark.app.name".to_owned(), format!("mr {run}")),
            ("spark.task.maxFailures".to_owned(), engine.config.max_attempts.to_string()),
            ("spark.ui.showConsoleProgress".to_owned(), "false".to_owned()),
        ]);
        let mut command = Command::new(&spark_submit);
        if let Some(master) = &engine.config.master {
            command.args(["--master", master]);
        }
        if engine.config.master.as_deref().is_some_and(is_on_this_machine)
            && std::env::var_os("SPARK_LOCAL_IP").is_none()
        {
            command.envs(
                ["SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME", "SPARK_PUBLIC_DNS"]
                    .map(|name| (name, "127.0.0.1")),
            );
            settings.extend(
                ["spark.driver.host", "spark.driver.bindAddress"]
                    .map(|name| (name.to_owned(), "127.0.0.1".to_owned())),
            );
        }
        engine
            .config
            .spark
            .iter()
            .for_each(|(name, value)| flatten(name.clone(), value, &mut settings));
        // Arguments show in `ps`, so these go through the socket.
        let is_secret = |name: &String, _: &mut String| {
            ["secret", "password", "token", "access.key", "access_key"]
                .iter()
                .any(|word| name.to_lowercase().contains(word))
        };
        setup["secret_settings"] =
            json!(settings.extract_if(.., is_secret).collect::<BTreeMap<_, _>>());
        setup["binary"] = json!("mr-task");
        let files = settings.remove("spark.files").map_or(String::new(), |others| others + ",")
            + &binary.to_string_lossy();
        command.args(
            settings
                .iter()
                .flat_map(|(name, value)| ["--conf".to_owned(), format!("{name}={value}")]),
        );

        let log = log_directory.unwrap_or(directory.path()).join("spark.log");
        let output = std::fs::File::create(&log)?;
        command
            .args(["--files", &files])
            .arg(&script)
            .env("MR_SOCKET", &socket)
            .env_remove(super::Token::VARIABLE);
        // A group of its own: Ctrl-C reaches mr alone, which then stops Spark in good order.
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output).process_group(0);
        let process = command.spawn().map_err(|cause| {
            Error::fatal(format!("cannot start {}: {cause}", spark_submit.display()))
        })?;
        let (sender, lines) = channel::unbounded();
        let mut driver = Self { process, connection: None, lines, log, _directory: directory };

        let started = Instant::now();
        let connection = loop {
            if let Ok((connection, _)) = listener.accept() {
                break connection;
            }
            cancel.check()?;
            if driver.process.try_wait()?.is_some() || started.elapsed() > START_TIMEOUT {
                return Err(driver.failure("Spark did not start"));
            }
            std::thread::sleep(POLL);
        };
        connection.set_nonblocking(false)?;
        let reader = BufReader::new(connection.try_clone()?);
        std::thread::spawn(move || {
            reader.lines().map_while(|line| line.ok()).try_for_each(|line| sender.send(line))
        });
        driver.connection = Some(connection);
        driver.send(&setup).map(|()| driver)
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
                Err(RecvTimeoutError::Timeout) if self.process.try_wait()?.is_none() => {}
                Err(_) => return Err(self.failure("Spark's driver has ended")),
            }
        }
    }

    fn failure(&self, what: &str) -> Error {
        let log =
            String::from_utf8_lossy(&std::fs::read(&self.log).unwrap_or_default()).into_owned();
        let telling: Vec<&str> = log
            .lines()
            .filter(|line| {
                !line.contains(" INFO ") && !line.starts_with("\tat ") && !line.trim().is_empty()
            })
            .collect();
        Error::fatal(format!(
            "{what}; the end of {} is:\n{}",
            self.log.display(),
            telling[telling.len().saturating_sub(8)..].join("\n")
        ))
    }
}

impl Drop for SparkDriver {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            let _ = connection.shutdown(std::net::Shutdown::Both);
            let asked = Instant::now();
            while asked.elapsed() < STOP_TIMEOUT
                && self.process.try_wait().is_ok_and(|status| status.is_none())
            {
                std::thread::sleep(POLL);
            }
        }
        let _ = kill_process_group(Pid::from_child(&self.process), Signal::KILL);
        let _ = self.process.wait();
    }
}
