//! The reduce side of the shuffle.

use super::merge::{Merger, Runs};
use super::sort::sort_pairs;
use crate::data::{Reader, Scratch, UntypedDataset};
use crate::gauge::Gauge;
use crate::record::{Record, SortKey};
use crate::{Cancel, Error, Result, Task};

/// Keeps positions within the 32 bits that the sort gives them.
const LARGEST_RUN_BYTES: usize = 1 << 31;

/// A reducer's pairs in key order. Values are streamed, so a key's values need not fit in memory.
///
/// If reading fails, the pairs end early and the task fails once `reduce` has returned.
pub struct Groups<K, V> {
    batch: std::vec::IntoIter<(K, V)>,
    merger: Option<Merger<K, V>>,
    current: Option<K>,
    /// How many pairs the batches so far have had.
    fetched: u64,
    gauge: Gauge,
    cancel: Cancel,
    failure: Option<Error>,
}

impl<K: SortKey, V: Record> Groups<K, V> {
    /// Fetches and sorts a reducer's input. Also returns how many bytes that spilled.
    pub(crate) fn gather(
        input: &UntypedDataset,
        scratch: &Scratch,
        memory: usize,
        task: &Task,
    ) -> Result<(Self, u64)> {
        if <(K, V)>::WIDTH == Some(0) && input.records() > 0 {
            return Err(Error::fatal(
                "a job that emits pairs needs a key or a value other than `()`",
            ));
        }
        // Sorting needs a second copy of each pair, or of its position.
        let per_pair = 2 * size_of::<(K, V)>() + if <(K, V)>::WIDTH.is_some() { 0 } else { 32 };
        let limit = memory.min(LARGEST_RUN_BYTES);
        let mut reader =
            Reader::new(input.extents().cloned().collect()).with_window((limit / 16).max(4096));
        let mut pairs: Vec<(K, V)> =
            Vec::with_capacity((input.records() as usize).min(limit / per_pair.max(1) * 9 / 8));
        let mut runs = Runs::new(scratch);
        let mut bytes = 0;
        let mut counted = 0;
        while reader.append_batch(&mut pairs)? {
            bytes +=
                pairs[counted..].iter().map(|pair| per_pair + pair.heap_bytes()).sum::<usize>();
            if bytes > limit {
                task.cancel.check()?;
                runs.spill(&mut pairs)?;
                bytes = 0;
            }
            counted = pairs.len();
        }
        let merger = if runs.is_empty() {
            sort_pairs(&mut pairs);
            None
        } else {
            runs.spill(&mut std::mem::take(&mut pairs))?;
            Some(runs.merge(memory)?)
        };
        task.gauge.expect_input(input.records());
        let groups = Self {
            fetched: pairs.len() as u64,
            batch: pairs.into_iter(),
            merger,
            current: None,
            gauge: task.gauge.clone(),
            cancel: task.cancel.clone(),
            failure: None,
        };
        Ok((groups, runs.spilled_bytes))
    }

    /// Moves on to the next key, past any values of the last one that were not read.
    #[inline]
    pub fn next_key(&mut self) -> Option<K> {
        self.values().for_each(drop);
        self.gauge.set_read(self.fetched - self.batch.len() as u64);
        self.current = self.peek().map(|pair| pair.0.clone());
        self.current.clone()
    }

    /// The values of the current key: by map task, then in the order of their emission.
    #[inline]
    pub fn values(&mut self) -> impl Iterator<Item = V> {
        std::iter::from_fn(|| {
            self.peek()?;
            let (next_key, _) = &self.batch.as_slice()[0];
            if !next_key.is_same(self.current.as_ref()?) {
                return None;
            }
            self.batch.next().map(|pair| pair.1)
        })
    }

    /// All remaining pairs, for a reducer that does not need them grouped.
    #[inline]
    pub fn pairs(&mut self) -> impl Iterator<Item = (K, V)> {
        std::iter::from_fn(|| {
            self.peek()?;
            self.batch.next()
        })
    }

    #[inline]
    fn peek(&mut self) -> Option<&(K, V)> {
        if self.batch.as_slice().is_empty() {
            self.refill();
        }
        self.batch.as_slice().first()
    }

    #[cold]
    fn refill(&mut self) {
        let Some(merger) = &mut self.merger else { return };
        match self.cancel.check().and_then(|()| merger.next_batch()) {
            Ok(batch) => {
                self.gauge.set_read(self.fetched);
                self.fetched += batch.len() as u64;
                self.batch = batch.into_iter();
            }
            Err(error) => {
                self.merger = None;
                self.failure = Some(error);
            }
        }
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }
}
