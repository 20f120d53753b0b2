//! Jobs with a shuffle, and the map side of that.

use hashbrown::hash_map::{Entry, HashMap};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::outputs::{Outputs, Writers, open_writers};
use crate::data::OutputBuffers;
use crate::record::{Ordered, Record, SortKey, StableHasher};
use crate::{Error, Groups, Result, Task};

/// Folds its second argument into its first.
pub type Combiner<V> = fn(&mut V, V);

/// One round of map, shuffle and reduce.
///
/// The [module](crate::job) has the rules, and the [crate](crate) an example.
pub trait MapReduceJob: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Names the job to users. It need not be unique.
    const NAME: &'static str;

    /// Merges two values of one key within a map task. How often that happens depends on the
    /// memory and the splits, so it must be exactly associative, which a float sum is not.
    const COMBINE: Option<Combiner<Self::Value>> = None;

    /// What one map task works on: a dataset's part, a piece of text, a range, an enum of these.
    type Split: Serialize + DeserializeOwned;
    /// What pairs are sorted and grouped by.
    type Key: SortKey;
    /// What is grouped.
    type Value: Record;
    /// What the job gives back. Each dataset has a part for each reducer.
    type Output: Outputs;

    /// Does one map task.
    fn map(&self, split: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()>;

    /// Does one reduce task.
    fn reduce(
        &self,
        groups: &mut Groups<Self::Key, Self::Value>,
        task: &mut Task,
        out: &mut Writers<Self::Output>,
    ) -> Result<()>;

    /// The reducer, below `reducers`, that gets a key.
    #[inline]
    fn partition(&self, key: &Self::Key, reducers: usize) -> usize {
        let mut hasher = StableHasher::default();
        key.hash_into(&mut hasher);
        hasher.reducer(reducers)
    }

    /// The job's effort, as the bytes of input that a simple job would handle in the same time.
    /// On a cluster, jobs with little work run in the driver.
    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes
    }
}

/// Takes the pairs that a map task produces.
pub struct Emitter<'a, J: MapReduceJob> {
    job: &'a J,
    reducers: usize,
    /// One for each reducer.
    buffers: OutputBuffers,
    combined: HashMap<Ordered<J::Key>, J::Value>,
    combined_bytes: usize,
    combine_limit: usize,
    /// A reducer that `partition` named, but that does not exist.
    stray: Option<usize>,
    outputs: Writers<J::Output>,
}

impl<'a, J: MapReduceJob> Emitter<'a, J> {
    pub(crate) fn new(job: &'a J, reducers: usize, task: &Task) -> Self {
        let memory = task.resources.memory;
        Self {
            job,
            reducers,
            buffers: OutputBuffers::new(&task.resources.output, reducers, memory / 3),
            combined: HashMap::new(),
            combined_bytes: 0,
            combine_limit: memory / 2,
            stray: None,
            outputs: open_writers::<J::Output>(task),
        }
    }

    /// Sends `value` to the reducer of `key`.
    #[inline]
    pub fn emit(&mut self, key: J::Key, value: J::Value) {
        let Some(combine) = J::COMBINE else { return self.send(key, value) };
        match self.combined.entry(Ordered(key)) {
            Entry::Occupied(mut entry) => {
                let before = entry.get().heap_bytes();
                combine(entry.get_mut(), value);
                self.combined_bytes += entry.get().heap_bytes().saturating_sub(before);
            }
            Entry::Vacant(entry) => {
                // A growing table holds its old and its new slots at once, and neither is full.
                self.combined_bytes += 4 * size_of::<(J::Key, J::Value)>()
                    + entry.key().0.heap_bytes()
                    + value.heap_bytes();
                entry.insert(value);
            }
        }
        if self.combined_bytes > self.combine_limit {
            self.send_combined();
        }
    }

    /// For what does not go through the shuffle: counters, and datasets marked `#[from_map]`. In a
    /// job that is run with no reducers, map tasks write all of the datasets.
    #[inline]
    pub fn outputs(&mut self) -> &mut Writers<J::Output> {
        &mut self.outputs
    }

    #[inline]
    fn send(&mut self, key: J::Key, value: J::Value) {
        let reducer = self.job.partition(&key, self.reducers);
        if reducer < self.reducers {
            self.buffers.push(reducer, &(key, value));
        } else {
            self.stray = Some(reducer);
        }
    }

    /// The table's order is arbitrary but cannot show: it holds each key once, and reducers sort.
    #[cold]
    fn send_combined(&mut self) {
        let mut combined = std::mem::take(&mut self.combined);
        for (Ordered(key), value) in combined.drain() {
            self.send(key, value);
        }
        self.combined = combined;
        self.combined_bytes = 0;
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
