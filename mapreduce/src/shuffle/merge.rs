//! Sorts more pairs than fit in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::sort::sort_pairs;
use crate::Result;
use crate::data::{OutputBuffers, Part, Pool, Reader, Scratch};
use crate::record::{Ordered, Record, SortKey};

const WINDOW: usize = 64 << 10;
/// A window of small records grows when it is decoded.
const MEMORY_PER_RUN: usize = 6 * WINDOW;
const BATCH_BYTES: usize = 128 << 10;

/// Sorted runs in the machine's own scratch space.
pub struct Runs {
    scratch: Scratch,
    runs: Vec<Part>,
    pub spilled_bytes: u64,
}

impl Runs {
    pub fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: Scratch { pool: Pool::new(0), ..scratch.clone() },
            runs: Vec::new(),
            spilled_bytes: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn spill<K: SortKey, V: Record>(&mut self, pairs: &mut Vec<(K, V)>) -> Result<()> {
        sort_pairs(pairs);
        let mut run = OutputBuffers::new(&self.scratch, 1, 4 * WINDOW);
        run.extend(0, pairs);
        pairs.clear();
        self.add(run)
    }

    fn add(&mut self, run: OutputBuffers) -> Result<()> {
        let (parts, bytes) = run.finish()?;
        self.runs.extend(parts);
        self.spilled_bytes += bytes;
        Ok(())
    }

    /// Merges neighbouring runs until the rest can be read side by side within `memory`.
    pub fn merge<K: SortKey, V: Record>(&mut self, memory: usize) -> Result<Merger<K, V>> {
        let fan_in = (memory / MEMORY_PER_RUN).max(4);
        while self.runs.len() > fan_in {
            for group in std::mem::take(&mut self.runs).chunks(fan_in) {
                let mut merger = Merger::<K, V>::new(group)?;
                let mut run = OutputBuffers::new(&self.scratch, 1, 4 * WINDOW);
                while let batch @ [_, ..] = &merger.next_batch()?[..] {
                    run.extend(0, batch);
                }
                self.add(run)?;
            }
        }
        Merger::new(&self.runs)
    }
}

pub struct Merger<K, V> {
    readers: Vec<Reader<(K, V)>>,
    /// Each run's next key, behind its radix, which settles most comparisons. Earlier runs win
    /// ties.
    heads: BinaryHeap<Reverse<(u64, Ordered<K>, usize)>>,
    values: Vec<Option<V>>,
}

impl<K: SortKey, V: Record> Merger<K, V> {
    fn new(runs: &[Part]) -> Result<Self> {
        let mut merger = Self { readers: Vec::new(), heads: BinaryHeap::new(), values: Vec::new() };
        for run in runs {
            let mut reader = Reader::<(K, V)>::new(run.extents.clone()).with_window(WINDOW);
            if let Some((key, value)) = reader.next().transpose()? {
                merger.heads.push(Reverse((key.radix(), Ordered(key), merger.readers.len())));
                merger.readers.push(reader);
                merger.values.push(Some(value));
            }
        }
        Ok(merger)
    }

    /// Empty at the end.
    pub fn next_batch(&mut self) -> Result<Vec<(K, V)>> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        while bytes < BATCH_BYTES
            && let Some(mut head) = self.heads.peek_mut()
        {
            let Reverse((_, _, run)) = *head;
            let value = self.values[run].take().expect("a run in the heap has a value");
            let Reverse((_, Ordered(key), _)) = match self.readers[run].next().transpose()? {
                Some((next_key, next_value)) => {
                    self.values[run] = Some(next_value);
                    let next_head = Reverse((next_key.radix(), Ordered(next_key), run));
                    std::mem::replace(&mut *head, next_head)
                }
                None => PeekMut::pop(head),
            };
            let pair = (key, value);
            bytes += size_of::<(K, V)>() + pair.heap_bytes();
            batch.push(pair);
        }
        Ok(batch)
    }
}
