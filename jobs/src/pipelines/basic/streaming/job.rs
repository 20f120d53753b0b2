//! The job behind the `streaming` pipeline.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use mr_mapreduce::cluster::Token;
use mr_mapreduce::input::Piece;
use mr_mapreduce::{Emitter, Groups, Job, Result, Task, Text};
use serde::{Deserialize, Serialize};

use super::Streaming;
use super::keys::KeyRules;
use super::process::{self, CHUNK, Sink, Source, without_line_end};
use super::workspace::{Shipped, prepare};
use crate::pipelines::basic::{PARTS, without_mark};

pub const LINES_OUT: &str = "lines_out";
/// Fixed, so that a combiner sees the same batches on every engine.
const COMBINE_AT_BYTES: usize = 6 << 20;

/// What a line is sorted by, and its reducer.
type Order = (Text, u16);

#[derive(Serialize, Deserialize)]
pub struct StreamingJob {
    pub settings: Streaming,
    pub keys: KeyRules,
    pub files: Shipped,
}

/// Where a task's commands run, and on which piece of the input if it is a map task.
struct Place<'a> {
    directory: &'a Path,
    piece: Option<&'a Piece>,
}

impl StreamingJob {
    /// Names and data reach the command through its environment and its input, never as shell text.
    fn pipe(
        &self,
        role: &str,
        script: &str,
        place: &Place,
        source: Source,
        sink: Sink,
        task: &mut Task,
    ) -> Result<()> {
        let mut command = Command::new("/bin/sh");
        let id = format!(
            "mr_0001_{}_{:06}",
            if place.piece.is_some() { 'm' } else { 'r' },
            task.index()
        );
        let mut variables = vec![
            (["mapreduce_job_id", "mapred_job_id"], "job_mr_0001".to_owned()),
            (["mapreduce_task_id", "mapred_tip_id"], format!("task_{id}")),
            (["mapreduce_task_attempt_id", "mapred_task_id"], format!("attempt_{id}_0")),
            (["mapreduce_task_partition", "mapred_task_partition"], task.index().to_string()),
            (["mapreduce_task_ismap", "mapred_task_is_map"], place.piece.is_some().to_string()),
            (["mapreduce_job_reduces", "mapred_reduce_tasks"], self.settings.reducers.to_string()),
        ];
        if let Some(piece) = place.piece {
            variables
                .push((["mapreduce_map_input_file", "map_input_file"], piece.name().to_owned()));
            variables.push((
                ["mapreduce_map_input_start", "map_input_start"],
                piece.offset().to_string(),
            ));
            variables.push((
                ["mapreduce_map_input_length", "map_input_length"],
                piece.bytes().to_string(),
            ));
        }
        // Hadoop finds a shipped script by its bare name.
        let mut path = std::env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
        path.push(":.");
        command
            .args(["-c", script])
            .current_dir(place.directory)
            .env("PATH", path)
            .env_remove(Token::VARIABLE);
        command
            .envs(variables.iter().flat_map(|(names, value)| names.map(|name| (name, value))))
            .envs(&self.settings.env);
        let who = format!(
            "the {role} `{script}`{}",
            place.piece.map_or(String::new(), |piece| format!(", reading {},", piece.name()))
        );
        let timeout = Some(self.settings.timeout)
            .filter(|&seconds| seconds > 0.0)
            .map_or(Duration::MAX, Duration::from_secs_f64);
        process::run(command, &who, timeout, source, sink, task)
    }

    fn combine(
        &self,
        batch: &mut Vec<(Order, Text)>,
        place: &Place,
        pairs: &mut Emitter<Self>,
        task: &mut Task,
    ) -> Result<()> {
        batch.sort_by(|a, b| a.0.cmp(&b.0));
        let (mut lines, mut buffer) = (batch.drain(..).map(|pair| pair.1), Vec::new());
        let mut sink = |line: &[u8], _: &mut Task| {
            let (order, line) = self.keys.pair(line, self.settings.reducers, &mut buffer);
            pairs.emit(order, line);
            Ok(())
        };
        self.pipe(
            "combiner",
            &self.settings.combiner,
            place,
            &mut |input| fill(input, &mut lines),
            &mut sink,
            task,
        )
    }
}

fn fill(input: &mut Vec<u8>, lines: &mut impl Iterator<Item = Text>) -> Result<()> {
    while input.len() < CHUNK
        && let Some(line) = lines.next()
    {
        input.extend_from_slice(&line);
        input.push(b'\n');
    }
    Ok(())
}

impl Job for StreamingJob {
    const NAME: &str = "streaming";
    type Split = Piece;
    type Key = Order;
    /// The whole line.
    type Value = Text;

    fn map(&self, piece: Piece, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let directory = prepare(&self.files, task)?;
        let place = Place { directory: directory.path(), piece: Some(&piece) };
        let (mut lines, mut read) = (task.follow(&piece).lines()?, 0);
        let mut source =
            |input: &mut Vec<u8>| {
                while input.len() < CHUNK
                    && let Some(line) = lines.next_line()?
                {
                    input.extend_from_slice(without_line_end(
                        if read == 0 && piece.offset() == 0 { without_mark(line) } else { line },
                    ));
                    input.push(b'\n');
                    read += 1;
                }
                Ok(())
            };
        let (mut written, mut buffer, mut batch, mut batch_bytes) = (0, Vec::new(), Vec::new(), 0);
        let mut sink = |line: &[u8], task: &mut Task| {
            if self.settings.reducers == 0 {
                task.write_line(PARTS, &[line]);
                written += 1;
                return Ok(());
            }
            let pair = self.keys.pair(line, self.settings.reducers, &mut buffer);
            if self.settings.combiner.is_empty() {
                pairs.emit(pair.0, pair.1);
                return Ok(());
            }
            batch_bytes += size_of_val(&pair) + 2 * line.len();
            batch.push(pair);
            if batch_bytes > COMBINE_AT_BYTES {
                batch_bytes = 0;
                self.combine(&mut batch, &place, pairs, task)?;
            }
            Ok(())
        };
        self.pipe("mapper", &self.settings.mapper, &place, &mut source, &mut sink, task)?;
        if !batch.is_empty() {
            self.combine(&mut batch, &place, pairs, task)?;
        }
        task.count_input(read);
        task.count(LINES_OUT, written);
        Ok(())
    }

    fn partition(&self, &(_, reducer): &Order, _: usize) -> usize {
        reducer.into()
    }

    fn reduce(&self, groups: &mut Groups<Order, Text>, task: &mut Task) -> Result<()> {
        let (mut lines, mut written) = (groups.pairs().map(|pair| pair.1), 0);
        let mut sink = |line: &[u8], task: &mut Task| {
            task.write_line(PARTS, &[line]);
            written += 1;
            Ok(())
        };
        if self.settings.reducer.is_empty() {
            lines.try_for_each(|line| sink(&line, task))?;
        } else {
            let directory = prepare(&self.files, task)?;
            let place = Place { directory: directory.path(), piece: None };
            self.pipe(
                "reducer",
                &self.settings.reducer,
                &place,
                &mut |input| fill(input, &mut lines),
                &mut sink,
                task,
            )?;
        }
        task.count(LINES_OUT, written);
        Ok(())
    }

    /// Nothing is known of what a command costs, or of which machines have what it needs.
    fn work(&self, _: u64) -> u64 {
        u64::MAX
    }
}
