//! The task's end of each output. They hand in what they hold when they are dropped.

use std::marker::PhantomData;
use std::sync::Arc;

use super::written::{Chunk, Written};
use crate::Record;

/// Adds records to one of a job's datasets.
///
/// Writing cannot fail. If the records cannot be stored, the task fails when it next
/// [checks](crate::Task::check), or when it ends.
pub struct Writer<T> {
    untyped: UntypedWriter,
    record: PhantomData<fn(&T)>,
}

impl<T: Record> Writer<T> {
    pub(crate) fn new(written: &Arc<Written>, output: usize) -> Self {
        Self { untyped: UntypedWriter::new(written, output), record: PhantomData }
    }

    /// Adds a record.
    #[inline]
    pub fn write(&mut self, record: &T) {
        self.untyped.write(record);
    }

    /// Adds many records.
    pub fn write_all(&mut self, records: &[T]) {
        self.untyped.write_all(records);
    }
}

impl Writer<u8> {
    /// Adds a line of text, with tabs between its fields.
    #[inline]
    pub fn write_line(&mut self, fields: &[&[u8]]) {
        self.untyped.write_line(fields);
    }
}

/// Adds to one of a job's counters, at the cost of adding to a number.
pub struct Counter {
    name: &'static str,
    /// A counter that no task touches is left out of the run's record.
    total: Option<u64>,
    written: Arc<Written>,
}

impl Counter {
    pub(crate) fn new(written: &Arc<Written>, name: &'static str) -> Self {
        Self { name, total: None, written: written.clone() }
    }

    /// Adds `amount`. The sum stops at `u64::MAX`.
    #[inline]
    pub fn add(&mut self, amount: u64) {
        self.total = Some(self.total.unwrap_or(0).saturating_add(amount));
    }
}

impl Drop for Counter {
    fn drop(&mut self) {
        if let Some(total) = self.total {
            self.written.count(self.name, total);
        }
    }
}

pub struct UntypedWriter {
    chunk: Chunk,
    full_at: usize,
    output: usize,
    written: Arc<Written>,
}

impl UntypedWriter {
    pub fn new(written: &Arc<Written>, output: usize) -> Self {
        let full_at = written.chunk_bytes;
        Self { chunk: Chunk::default(), full_at, output, written: written.clone() }
    }

    #[inline]
    pub fn write<T: Record>(&mut self, record: &T) {
        record.encode(&mut self.chunk.bytes);
        self.count(1, 1);
    }

    pub fn write_all<T: Record>(&mut self, mut records: &[T]) {
        let Some(width @ 1..) = T::WIDTH else {
            return records.iter().for_each(|record| self.write(record));
        };
        while !records.is_empty() {
            let room = (self.full_at - self.chunk.bytes.len()).div_ceil(width);
            let (now, later) = records.split_at(room.min(records.len()));
            T::encode_all(now, &mut self.chunk.bytes);
            self.count(now.len() as u64, now.len() as u64);
            records = later;
        }
    }

    #[inline]
    pub fn write_line(&mut self, fields: &[&[u8]]) {
        let bytes = &mut self.chunk.bytes;
        let start = bytes.len();
        for field in fields {
            bytes.extend_from_slice(field);
            bytes.push(b'\t');
        }
        if !fields.is_empty() {
            bytes.pop();
        }
        bytes.push(b'\n');
        let len = bytes.len() - start;
        self.count(len as u64, 1);
    }

    /// Counts what was just encoded, and hands the chunk in if that has filled it.
    #[inline]
    fn count(&mut self, records: u64, rows: u64) {
        self.chunk.records += records;
        self.chunk.rows += rows;
        if self.chunk.bytes.len() >= self.full_at {
            self.start_next_chunk();
        }
    }

    #[cold]
    fn start_next_chunk(&mut self) {
        let full = std::mem::replace(&mut self.chunk, self.written.new_chunk());
        self.written.add_chunk(self.output, full);
    }
}

impl Drop for UntypedWriter {
    fn drop(&mut self) {
        if self.chunk.records > 0 {
            self.written.add_chunk(self.output, std::mem::take(&mut self.chunk));
        }
    }
}
