//! Runs a task's commands in the environment that Hadoop would give them.
//!
//! Names and data reach a command through its environment and its input, never as shell text.

use std::process::Command;

use mr_mapreduce::cluster::Token;
use mr_mapreduce::input::Piece;
use mr_mapreduce::{Result, Task};
use tempfile::TempDir;

use super::process::{self, Sink, Source};
use super::settings::Streaming;
use super::workspace::{self, ShippedFile};

/// Where one task's commands run.
pub struct Shell<'a> {
    settings: &'a Streaming,
    directory: TempDir,
    /// What the task reads, if it is a map task.
    piece: Option<&'a Piece>,
}

impl<'a> Shell<'a> {
    pub fn new(
        settings: &'a Streaming,
        files: &[ShippedFile],
        piece: Option<&'a Piece>,
        task: &Task,
    ) -> Result<Self> {
        Ok(Self { settings, directory: workspace::prepare(files, task)?, piece })
    }

    /// Passes the lines of `source` through `script` to `sink`. Errors call it by its `role`.
    pub fn pipe(
        &self,
        role: &str,
        script: &str,
        source: Source,
        sink: Sink,
        task: &mut Task,
    ) -> Result<()> {
        // Hadoop finds a shipped script by its bare name.
        let mut path = std::env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
        path.push(":.");

        let mut command = Command::new("/bin/sh");
        command.args(["-c", script]).current_dir(self.directory.path());
        command.env("PATH", path).env_remove(Token::VARIABLE);
        self.set_hadoop_variables(&mut command, task.index());
        command.envs(&self.settings.env);

        let who = match self.piece {
            Some(piece) => format!("the {role} `{script}`, reading {},", piece.name()),
            None => format!("the {role} `{script}`"),
        };
        process::run(command, &who, self.settings.idle_limit(), source, sink, task)
    }

    /// Scripts know each of these by its name in Hadoop 2, or by its older one.
    fn set_hadoop_variables(&self, command: &mut Command, task: usize) {
        let mut set = |name: &str, older_name: &str, value: &str| {
            command.env(name, value).env(older_name, value);
        };
        let is_map = self.piece.is_some();
        let stage = if is_map { 'm' } else { 'r' };
        let id = format!("mr_0001_{stage}_{task:06}");
        set("mapreduce_job_id", "mapred_job_id", "job_mr_0001");
        set("mapreduce_task_id", "mapred_tip_id", &format!("task_{id}"));
        set("mapreduce_task_attempt_id", "mapred_task_id", &format!("attempt_{id}_0"));
        set("mapreduce_task_partition", "mapred_task_partition", &task.to_string());
        set("mapreduce_task_ismap", "mapred_task_is_map", &is_map.to_string());
        set("mapreduce_job_reduces", "mapred_reduce_tasks", &self.settings.reducers.to_string());
        if let Some(piece) = self.piece {
            set("mapreduce_map_input_file", "map_input_file", piece.name());
            set("mapreduce_map_input_start", "map_input_start", &piece.offset().to_string());
            set("mapreduce_map_input_length", "map_input_length", &piece.bytes().to_string());
        }
    }
}
