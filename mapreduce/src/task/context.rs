//! What a running task can ask of the engine.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use super::resources::TaskResources;
use super::writer::UntypedWriter;
use super::written::{Counters, Written, add_to};
use crate::gauge::Gauge;
use crate::{Cancel, Dataset, Reader, Record, Result};

/// How much of the end of a task's log is kept.
const LOG_BYTES: usize = 16 << 10;
/// How many channels a job may have. A task's buffers are sized for this many outputs.
const CHANNELS: usize = 16;

/// An output of a [`Job`](crate::Job), known by its number.
#[doc(hidden)]
pub struct Channel<T> {
    pub(crate) number: usize,
    record: PhantomData<fn() -> T>,
}

impl<T> Channel<T> {
    /// The job's output number `number`, from 0 to 15.
    pub const fn new(number: usize) -> Self {
        assert!(number < CHANNELS, "a job has at most 16 channels");
        Self { number, record: PhantomData }
    }
}

/// A task's link to the engine: its place in the stage, its input, its progress and its log.
pub struct Task {
    index: usize,
    stage_tasks: usize,
    pub(crate) resources: TaskResources,
    pub(crate) written: Arc<Written>,
    channels: [UntypedWriter; CHANNELS],
    counters: Counters,
    pub(crate) records_in: u64,
    log: VecDeque<u8>,
    pub(crate) cancel: Cancel,
    pub(crate) gauge: Gauge,
}

impl Task {
    pub(crate) fn new(
        index: usize,
        stage_tasks: usize,
        resources: &TaskResources,
        cancel: &Cancel,
        gauge: &Gauge,
    ) -> Self {
        let written = Arc::new(Written::new(&resources.output, CHANNELS, resources.memory / 4));
        Self {
            index,
            stage_tasks,
            resources: resources.clone(),
            channels: std::array::from_fn(|number| UntypedWriter::new(&written, number)),
            written,
            counters: Counters::new(),
            records_in: 0,
            log: VecDeque::new(),
            cancel: cancel.clone(),
            gauge: gauge.clone(),
        }
    }

    pub(crate) fn take_log(&mut self) -> String {
        String::from_utf8_lossy(&Vec::from(std::mem::take(&mut self.log))).into_owned()
    }

    /// Hands in what is still buffered here.
    pub(crate) fn into_written(self) -> Arc<Written> {
        for (name, &amount) in &self.counters {
            self.written.count(name, amount);
        }
        self.written
    }

    /// This task's number in its stage, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// How many tasks the stage has.
    pub fn stage_tasks(&self) -> usize {
        self.stage_tasks
    }

    /// The bytes that the task's own tables and buffers should stay within.
    ///
    /// It differs between workers, so it must not shape the task's output. A limit that does belongs
    /// in the job, where the driver can set it from [`Run::task_memory`](crate::Run::task_memory).
    pub fn memory(&self) -> usize {
        self.resources.memory / 2
    }

    /// A local directory for temporary files, created on request.
    pub fn temp_dir(&self) -> Result<&Path> {
        std::fs::create_dir_all(&self.resources.temp_dir)?;
        Ok(&self.resources.temp_dir)
    }

    /// Streams a dataset, and counts its records as the task's input. How far a map task has read
    /// shows as its progress.
    pub fn read<T: Record>(&mut self, dataset: &Dataset<T>) -> Reader<T> {
        self.records_in += dataset.len() as u64;
        dataset.reader().followed_by(&self.gauge)
    }

    /// Counts input that did not come through [`read`](Self::read).
    #[inline]
    pub fn count_input(&mut self, records: u64) {
        self.records_in += records;
    }

    /// As [`Writer::write`](crate::job::Writer::write), to a channel.
    #[doc(hidden)]
    #[inline]
    pub fn write<T: Record>(&mut self, channel: Channel<T>, record: &T) {
        self.channels[channel.number].write(record);
    }

    /// As [`Writer::write_all`](crate::job::Writer::write_all), to a channel.
    #[doc(hidden)]
    pub fn write_all<T: Record>(&mut self, channel: Channel<T>, records: &[T]) {
        self.channels[channel.number].write_all(records);
    }

    /// As [`Writer::write_line`](crate::job::Writer::write_line), to a channel.
    #[doc(hidden)]
    #[inline]
    pub fn write_line(&mut self, channel: Channel<u8>, fields: &[&[u8]]) {
        self.channels[channel.number].write_line(fields);
    }

    /// Adds to a counter that is not among the job's outputs, such as one whose name the data gives.
    /// This looks the name up, so a tight loop should add once at its end.
    pub fn count(&mut self, counter: &str, amount: u64) {
        add_to(&mut self.counters, counter, amount);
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
        self.written.check()
    }
}
