//! What a running task can ask of the engine.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::data::{OutputBuffers, Scratch};
use crate::gauge::Gauge;
use crate::input::Piece;
use crate::job::CHANNELS;
use crate::runner::TaskSpec;
use crate::{Cancel, Channel, Counters, Dataset, Reader, Record, Result};

/// How much of the end of a task's log is kept.
const LOG_BYTES: usize = 16 << 10;

/// What a process lends to the tasks that it runs.
#[derive(Clone, Debug)]
pub(crate) struct TaskResources {
    /// For what other tasks will read.
    pub output: Scratch,
    /// For what only the task itself reads.
    pub private: Scratch,
    pub temp_dir: PathBuf,
    /// For each task.
    pub memory: usize,
}

/// A task's link to the engine: its outputs, counters and log.
pub struct Task {
    pub(crate) index: usize,
    pub(crate) siblings: usize,
    pub(crate) memory: usize,
    pub(crate) temp_dir: PathBuf,
    pub(crate) channels: OutputBuffers,
    pub(crate) counters: Counters,
    pub(crate) records_in: u64,
    /// How many lines it has written, and their size. A line counts as one record.
    pub(crate) lines: (u64, u64),
    pub(crate) log: VecDeque<u8>,
    pub(crate) cancel: Cancel,
    pub(crate) gauge: Gauge,
}

impl Task {
    pub(crate) fn new(
        spec: &TaskSpec,
        place: &TaskResources,
        cancel: &Cancel,
        gauge: &Gauge,
    ) -> Self {
        Self {
            index: spec.index,
            siblings: spec.stage_tasks,
            memory: place.memory,
            temp_dir: place.temp_dir.clone(),
            channels: OutputBuffers::new(&place.output, CHANNELS, place.memory / 4),
            counters: Counters::new(),
            records_in: 0,
            lines: (0, 0),
            log: VecDeque::new(),
            cancel: cancel.clone(),
            gauge: gauge.clone(),
        }
    }

    /// This task's number in its stage, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// How many tasks the stage has.
    pub fn stage_tasks(&self) -> usize {
        self.siblings
    }

    /// The bytes that the task's own tables and buffers should stay within.
    ///
    /// It differs between workers, so it must not shape the task's output. A limit that does belongs
    /// in the job, where the driver can set it from [`Run::task_memory`](crate::Run::task_memory).
    pub fn memory(&self) -> usize {
        self.memory / 2
    }

    /// A local directory for temporary files, created on request.
    pub fn temp_dir(&self) -> Result<&Path> {
        std::fs::create_dir_all(&self.temp_dir)?;
        Ok(&self.temp_dir)
    }

    /// Streams a dataset, and counts its records as the task's input. How far a map task has read
    /// shows as its progress.
    pub fn read<T: Record>(&mut self, dataset: &Dataset<T>) -> Reader<T> {
        self.records_in += dataset.len() as u64;
        dataset.reader().followed_by(&self.gauge)
    }

    /// The same piece, whose reading shows as the task's progress.
    pub fn follow(&self, piece: &Piece) -> Piece {
        piece.followed_by(&self.gauge)
    }

    /// Counts input that did not come through [`read`](Self::read).
    #[inline]
    pub fn count_input(&mut self, records: u64) {
        self.records_in += records;
    }

    /// Adds a record to one of the job's outputs.
    #[inline]
    pub fn write<T: Record>(&mut self, channel: Channel<T>, record: &T) {
        self.channels.push(channel.number, record);
    }

    /// Adds many records to one of the job's outputs.
    pub fn write_all<T: Record>(&mut self, channel: Channel<T>, records: &[T]) {
        self.channels.extend(channel.number, records);
    }

    /// Adds a line of text to one of the job's outputs, with tabs between its fields.
    #[inline]
    pub fn write_line(&mut self, channel: Channel<u8>, fields: &[&[u8]]) {
        self.channels.push_line(channel.number, fields);
        self.lines.0 += 1;
        self.lines.1 += fields.iter().map(|field| field.len() as u64 + 1).sum::<u64>().max(1);
    }

    /// Adds to a counter. This looks the name up, so a tight loop should add once at its end.
    pub fn count(&mut self, counter: &str, amount: u64) {
        match self.counters.get_mut(counter) {
            Some(total) => *total = total.saturating_add(amount),
            None => drop(self.counters.insert(counter.to_owned(), amount)),
        }
    }

    /// Adds a line to the log that `mr logs` shows. Its last 16 KiB are kept.
    pub fn log(&mut self, line: &str) {
        self.log.extend(line.as_bytes());
        self.log.push_back(b'\n');
        self.log.drain(..self.log.len().saturating_sub(LOG_BYTES));
    }

    /// Tells the user that `done` of `total` work is done, in any unit, and [checks](Self::check).
    /// It is for a task whose time does not go into reading its input.
    #[inline]
    pub fn progress(&self, done: f64, total: f64) -> Result<()> {
        self.gauge.report(done / total);
        self.check()
    }

    /// Fails once going on is pointless. A long loop should call this now and then.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.cancel.check()?;
        self.channels.check()
    }
}
