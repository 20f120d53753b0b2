//! The map side of the shuffle.

use hashbrown::{HashMap, hash_map::Entry};

use crate::data::{OutputBuffers, Scratch};
use crate::{Error, Job, Record, Result};

/// Takes the pairs that a map task produces.
pub struct Emitter<'a, J: Job> {
    job: &'a J,
    reducers: usize,
    buffers: OutputBuffers,
    combined: HashMap<J::Key, J::Value>,
    combined_bytes: usize,
    combine_limit: usize,
    stray: Option<usize>,
}

impl<'a, J: Job> Emitter<'a, J> {
    pub(crate) fn new(job: &'a J, reducers: usize, scratch: &Scratch, memory: usize) -> Self {
        let buffers = OutputBuffers::new(scratch, reducers, memory / 3);
        Self {
            job,
            reducers,
            buffers,
            combined: HashMap::new(),
            combined_bytes: 0,
            combine_limit: memory / 2,
            stray: None,
        }
    }

    /// Sends `value` to the reducer of `key`.
    #[inline]
    pub fn emit(&mut self, key: J::Key, value: J::Value) {
        let Some(combine) = J::COMBINE else { return self.send((key, value)) };
        match self.combined.entry(key) {
            Entry::Occupied(mut entry) => {
                let before = entry.get().heap_bytes();
                combine(entry.get_mut(), value);
                self.combined_bytes += entry.get().heap_bytes().saturating_sub(before);
            }
            Entry::Vacant(entry) => {
                // A growing table holds its old and its new slots at once, and neither is full.
                self.combined_bytes += 4 * size_of::<(J::Key, J::Value)>()
                    + entry.key().heap_bytes()
                    + value.heap_bytes();
                entry.insert(value);
            }
        }
        if self.combined_bytes > self.combine_limit {
            self.send_combined();
        }
    }

    #[inline]
    fn send(&mut self, pair: (J::Key, J::Value)) {
        let reducer = self.job.partition(&pair.0, self.reducers);
        if reducer < self.reducers {
            self.buffers.push(reducer, &pair);
        } else {
            self.stray = Some(reducer);
        }
    }

    /// The table's order is arbitrary but cannot show: it holds each key once, and reducers sort.
    #[cold]
    fn send_combined(&mut self) {
        let mut combined = std::mem::take(&mut self.combined);
        combined.drain().for_each(|pair| self.send(pair));
        (self.combined, self.combined_bytes) = (combined, 0);
    }

    pub(crate) fn into_buffers(mut self) -> Result<OutputBuffers> {
        self.send_combined();
        match self.stray {
            Some(reducer) => Err(Error::fatal(format!(
                "a key went to reducer {reducer}, but the job has {}",
                self.reducers
            ))),
            None => Ok(self.buffers),
        }
    }
}
