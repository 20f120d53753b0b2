//! The job behind the `streaming` pipeline.

use mr_mapreduce::input::Piece;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Counters, Dataset, Emitter, Groups, Result, Task, Text};
use serde::{Deserialize, Serialize};

use super::keys::{KeyRules, ShuffleKey};
use super::process::CHUNK_BYTES;
use super::settings::Streaming;
use super::shell::Shell;
use super::workspace::ShippedFile;
use crate::pipelines::basic::lines::{without_byte_order_mark, without_line_end};

/// Fixed, so that a combiner sees the same batches on every engine.
const COMBINE_AT_BYTES: usize = 6 << 20;

#[derive(Serialize, Deserialize)]
pub struct StreamingJob {
    pub settings: Streaming,
    pub keys: KeyRules,
    pub files: Vec<ShippedFile>,
}

#[derive(Outputs)]
pub struct Streamed {
    /// What the reducers printed, or the mappers if there are none.
    pub text: Dataset<u8>,
    pub lines_out: u64,
    pub counters: Counters,
}

impl MapReduceJob for StreamingJob {
    const NAME: &str = "streaming";
    type Split = Piece;
    type Key = ShuffleKey;
    /// The whole line.
    type Value = Text;
    type Output = Streamed;

    fn map(&self, piece: Piece, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        // So that the run's record has it even if it stays 0.
        pairs.outputs().lines_out.add(0);
        let shell = Shell::new(&self.settings, &self.files, Some(&piece), task)?;
        let mut lines = task.follow(&piece).lines()?;
        let mut lines_in = 0;
        let mut source = |input: &mut Vec<u8>| {
            while input.len() < CHUNK_BYTES
                && let Some(line) = lines.next_line()?
            {
                let starts_file = lines_in == 0 && piece.offset() == 0;
                let line = if starts_file { without_byte_order_mark(line) } else { line };
                input.extend_from_slice(without_line_end(line));
                input.push(b'\n');
                lines_in += 1;
            }
            Ok(())
        };

        let mut output = MapperOutput::new(self, &shell);
        let mut sink = |line: &[u8], task: &mut Task| output.take(line, pairs, task);
        shell.pipe("mapper", &self.settings.mapper, &mut source, &mut sink, task)?;
        output.combine(pairs, task)?;
        task.count_input(lines_in);
        Ok(())
    }

    fn partition(&self, &(_, reducer): &ShuffleKey, _: usize) -> usize {
        reducer.into()
    }

    fn reduce(
        &self,
        groups: &mut Groups<ShuffleKey, Text>,
        task: &mut Task,
        out: &mut Writers<Streamed>,
    ) -> Result<()> {
        let mut lines = groups.pairs().map(|(_, line)| line);
        if self.settings.reducer.is_empty() {
            lines.for_each(|line| write_result(&line, out));
            return Ok(());
        }
        let shell = Shell::new(&self.settings, &self.files, None, task)?;
        let mut source = |input: &mut Vec<u8>| fill(input, &mut lines);
        let mut sink = |line: &[u8], _: &mut Task| {
            write_result(line, out);
            Ok(())
        };
        shell.pipe("reducer", &self.settings.reducer, &mut source, &mut sink, task)
    }

    /// Nothing is known of what a command costs, or of which machines have what it needs.
    fn work(&self, _: u64) -> u64 {
        u64::MAX
    }
}

/// Sends a mapper's lines on: to the result, to the shuffle, or in batches through the combiner.
struct MapperOutput<'a> {
    job: &'a StreamingJob,
    shell: &'a Shell<'a>,
    batch: Vec<(ShuffleKey, Text)>,
    batch_bytes: usize,
    scratch: Vec<u8>,
}

impl<'a> MapperOutput<'a> {
    fn new(job: &'a StreamingJob, shell: &'a Shell) -> Self {
        Self { job, shell, batch: Vec::new(), batch_bytes: 0, scratch: Vec::new() }
    }

    fn take(
        &mut self,
        line: &[u8],
        pairs: &mut Emitter<StreamingJob>,
        task: &mut Task,
    ) -> Result<()> {
        let StreamingJob { settings, keys, .. } = self.job;
        if settings.reducers == 0 {
            write_result(line, pairs.outputs());
            return Ok(());
        }
        let (key, value) = keys.pair(line, settings.reducers, &mut self.scratch);
        if settings.combiner.is_empty() {
            pairs.emit(key, value);
            return Ok(());
        }
        self.batch.push((key, value));
        self.batch_bytes += size_of::<(ShuffleKey, Text)>() + 2 * line.len();
        if self.batch_bytes > COMBINE_AT_BYTES {
            self.combine(pairs, task)?;
        }
        Ok(())
    }

    /// Sorts the batch, if there is one, and passes it through the combiner into the shuffle.
    fn combine(&mut self, pairs: &mut Emitter<StreamingJob>, task: &mut Task) -> Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        let StreamingJob { settings, keys, .. } = self.job;
        self.batch_bytes = 0;
        self.batch.sort_by(|(a, _), (b, _)| a.cmp(b));
        let mut lines = self.batch.drain(..).map(|(_, line)| line);
        let mut source = |input: &mut Vec<u8>| fill(input, &mut lines);
        let mut sink = |line: &[u8], _: &mut Task| {
            let (key, value) = keys.pair(line, settings.reducers, &mut self.scratch);
            pairs.emit(key, value);
            Ok(())
        };
        self.shell.pipe("combiner", &settings.combiner, &mut source, &mut sink, task)
    }
}

fn write_result(line: &[u8], out: &mut Writers<Streamed>) {
    out.text.write_line(&[line]);
    out.lines_out.add(1);
}

/// Moves about a chunk of `lines` to a command's `input`.
fn fill(input: &mut Vec<u8>, lines: &mut impl Iterator<Item = Text>) -> Result<()> {
    while input.len() < CHUNK_BYTES
        && let Some(line) = lines.next()
    {
        input.extend_from_slice(&line);
        input.push(b'\n');
    }
    Ok(())
}
