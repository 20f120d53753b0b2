//! All that one attempt has written and counted.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::data::{OutputBuffers, Scratch, UntypedDataset};
use crate::{Error, Result};

/// Named sums that tasks add to. Only attempts that commit count.
pub type Counters = BTreeMap<String, u64>;

pub fn add_to(counters: &mut Counters, name: &str, amount: u64) {
    match counters.get_mut(name) {
        Some(total) => *total = total.saturating_add(amount),
        None => drop(counters.insert(name.to_owned(), amount)),
    }
}

/// Some records of one output, encoded.
#[derive(Default)]
pub struct Chunk {
    pub bytes: Vec<u8>,
    /// As its dataset counts them, for which each byte of text is a record.
    pub records: u64,
    /// As users count them, for whom a line of text is one.
    pub rows: u64,
}

/// Writers hand it whole chunks, so its lock is seldom taken.
pub struct Written {
    pub chunk_bytes: usize,
    state: Mutex<State>,
    /// Apart from the lock, since tasks look at it for every line that they read.
    failure: OnceLock<Error>,
}

struct State {
    buffers: OutputBuffers,
    counters: Counters,
    rows: u64,
}

/// What an attempt that succeeded has written.
pub struct Totals {
    /// A part for each output.
    pub outputs: UntypedDataset,
    pub counters: Counters,
    pub rows: u64,
    pub stored_bytes: u64,
}

impl Written {
    /// Chunks are small enough for so many `outputs` to share the `memory`.
    pub fn new(scratch: &Scratch, outputs: usize, memory: usize) -> Self {
        let buffers = OutputBuffers::new(scratch, outputs, memory);
        Self {
            chunk_bytes: buffers.chunk_bytes(),
            state: Mutex::new(State { buffers, counters: Counters::new(), rows: 0 }),
            failure: OnceLock::new(),
        }
    }

    /// Writers also come here while a panic unwinds, and must not panic again.
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn new_chunk(&self) -> Chunk {
        Chunk { bytes: self.lock().buffers.new_chunk(), ..Chunk::default() }
    }

    pub fn add_chunk(&self, output: usize, chunk: Chunk) {
        let mut state = self.lock();
        state.rows += chunk.rows;
        state.buffers.add_chunk(output, chunk.bytes, chunk.records);
        if let Err(error) = state.buffers.check() {
            self.failure.get_or_init(|| error);
        }
    }

    pub fn count(&self, name: &str, amount: u64) {
        add_to(&mut self.lock().counters, name, amount);
    }

    /// Fails if a chunk could not be stored.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    pub fn finish(self) -> Result<Totals> {
        let state = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        let (parts, stored_bytes) = state.buffers.finish()?;
        Ok(Totals {
            outputs: UntypedDataset::new(parts),
            counters: state.counters,
            rows: state.rows,
            stored_bytes,
        })
    }
}
