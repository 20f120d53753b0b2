//! A scratch directory with an mr home of its own, and the processes that run in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::wait_for;

pub struct Sandbox {
    directory: tempfile::TempDir,
    pub environment: Vec<(&'static str, String)>,
    started: AtomicUsize,
}

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Killed when dropped.
pub struct Process {
    child: Child,
    logs: [PathBuf; 2],
}

fn below(directory: &Path) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(directory).into_iter().flatten().flatten().map(|entry| entry.path());
    entries.flat_map(|path| if path.is_dir() { below(&path) } else { vec![path] }).collect()
}

impl Sandbox {
    /// With the ready job files in `jobs/`.
    pub fn new() -> Self {
        let sandbox = Self {
            directory: tempfile::tempdir().unwrap(),
            environment: Vec::new(),
            started: AtomicUsize::new(0),
        };
        for (name, content) in mr_jobs::READY_FILES.iter() {
            sandbox.write(&format!("jobs/{name}"), content);
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// The rows below the header of a CSV file that has no quotes.
    pub fn rows(&self, name: &str) -> Vec<Vec<String>> {
        self.read(name)
            .lines()
            .skip(1)
            .map(|row| row.split(',').map(String::from).collect())
            .collect()
    }

    pub fn remove(&self, name: &str) {
        std::fs::remove_file(self.path(name))
            .or_else(|_| std::fs::remove_dir_all(self.path(name)))
            .unwrap();
    }

    /// Copies the files below `from` into the directory `to`.
    pub fn copy(&self, from: &Path, to: &str) {
        for file in below(from) {
            let name = Path::new(to).join(file.strip_prefix(from).unwrap());
            self.write(name.to_str().unwrap(), std::fs::read(file).unwrap());
        }
    }

    pub fn files(&self, directory: &str) -> Vec<PathBuf> {
        let mut files = below(&self.path(directory));
        files.sort();
        files
    }

    /// A result's files, but for the record of which run wrote it.
    pub fn result(&self, directory: &str) -> BTreeMap<String, String> {
        assert!(self.path(directory).join("_SUCCESS").exists(), "{directory} is no result");
        let entry = |path: PathBuf| {
            let name = path.strip_prefix(self.path(directory)).unwrap().display().to_string();
            (name, std::fs::read(path).unwrap().escape_ascii().to_string())
        };
        self.files(directory)
            .into_iter()
            .filter(|path| !path.ends_with("_source.json"))
            .map(entry)
            .collect()
    }

    /// A command that sees none of the user's mr, Hadoop, Kafka, cloud or proxy settings.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            let upper = name.to_string_lossy().to_uppercase();
            let is_of_a_site =
                ["MR_", "AWS_", "HADOOP_", "KAFKA_"].iter().any(|start| upper.starts_with(start));
            if is_of_a_site || upper.ends_with("_PROXY") {
                command.env_remove(name);
            }
        }
        command
            .current_dir(self.directory.path())
            .env("MR_HOME", self.path("home"))
            .env("AWS_CONFIG_FILE", self.path("aws/config"))
            .env("AWS_SHARED_CREDENTIALS_FILE", self.path("aws/credentials"))
            .envs(self.environment.iter().cloned());
        command
    }

    /// `line` is split at spaces.
    pub fn mr_command(&self, line: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_mr-test"));
        command.args(line.split_whitespace());
        command
    }

    pub fn spawn(&self, command: &mut Command) -> Process {
        let number = self.started.fetch_add(1, Ordering::Relaxed);
        std::fs::create_dir_all(self.path("logs")).unwrap();
        let logs = ["out", "err"].map(|stream| self.path(&format!("logs/{number}.{stream}")));
        let [stdout, stderr] = logs.each_ref().map(|log| std::fs::File::create(log).unwrap());
        Process {
            child: command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn().unwrap(),
            logs,
        }
    }

    pub fn start(&self, line: &str) -> Process {
        self.spawn(&mut self.mr_command(line))
    }

    pub fn mr(&self, line: &str) -> Outcome {
        self.start(line).finish()
    }

    /// Runs `mr submit`, which must succeed, and gives its run record.
    pub fn submit(&self, line: &str) -> Value {
        self.mr(&format!("submit --json {line}")).record()
    }
}

impl Outcome {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn record(self) -> Value {
        serde_json::from_str(&self.ok().stdout).unwrap()
    }

    #[track_caller]
    pub fn fails(self, code: i32, words: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "no `{word}` in: {}", self.stderr)
        }
        self
    }
}

impl Process {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    fn log(&self, stream: usize) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.logs[stream]).unwrap()).into_owned()
    }

    pub fn output(&self) -> String {
        self.log(0) + &self.log(1)
    }

    /// Waits until it has printed `marker`, and gives the word that follows.
    pub fn word_after(&mut self, marker: &str) -> String {
        wait_for(marker, || {
            let ended = self.child.try_wait().unwrap();
            let output = self.output();
            let line = output.split_once(marker).and_then(|(_, rest)| rest.split_once('\n'));
            assert!(line.is_some() || ended.is_none(), "the process ended: {output}");
            Some(line?.0.split_whitespace().next().unwrap_or("").to_owned())
        })
    }

    pub fn finish(mut self) -> Outcome {
        let status = wait_for("a process to end", || self.child.try_wait().unwrap());
        Outcome { code: status.code(), stdout: self.log(0), stderr: self.log(1) }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
