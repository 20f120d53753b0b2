//! The job model: what an author implements, and what a finished job gives back.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use serde::{Serialize, de::DeserializeOwned};

use crate::data::{Handle, Part};
use crate::{Dataset, Emitter, Error, Groups, Key, Record, Result, Task, hash_partition};

/// How many channels a job may have.
pub(crate) const CHANNELS: usize = 16;

/// Named sums that tasks add to. Only attempts that commit count.
pub type Counters = BTreeMap<String, u64>;

/// Folds its second argument into its first.
pub type Combiner<V> = fn(&mut V, V);

/// One round of map, shuffle and reduce.
///
/// A job is plain data, sent to every task. Its fields are its parameters and, if they are
/// [`Dataset`]s, its side data. A task must be a pure function of the job and its input: it may
/// run twice, or in another process.
pub trait Job: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Names the job in the [`Registry`](crate::Registry) and to users.
    const NAME: &'static str;

    /// Merges two values of one key within a map task. How often that happens depends on the
    /// memory and the splits, so it must be exactly associative, which a float sum is not.
    const COMBINE: Option<Combiner<Self::Value>> = None;

    /// What one map task works on: a dataset's part, a piece of text, a range, an enum of these.
    type Split: Serialize + DeserializeOwned;
    /// What pairs are grouped by. `()` in a map-only job.
    type Key: Key;
    /// What is grouped. `()` in a map-only job.
    type Value: Record;

    /// Does one map task.
    fn map(&self, split: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()>;

    /// Does one reduce task. A map-only job leaves this out.
    fn reduce(&self, groups: &mut Groups<Self::Key, Self::Value>, task: &mut Task) -> Result<()> {
        let _ = (groups, task);
        Err(Error::fatal("the job was given reducers but has no `reduce`"))
    }

    /// The reducer, below `reducers`, that gets a key.
    fn partition(&self, key: &Self::Key, reducers: usize) -> usize {
        hash_partition(key, reducers)
    }

    /// The job's effort, as the bytes of input that a simple job would handle in the same time.
    /// On a cluster, jobs with little work run in the driver.
    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes
    }
}

/// One of a job's outputs, with the type of its records.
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

/// What a job wrote and counted.
pub struct JobOutput {
    /// Each task's channels, as the parts of one handle.
    pub(crate) maps: Vec<Handle>,
    pub(crate) reduces: Vec<Handle>,
    pub(crate) counters: Counters,
}

impl JobOutput {
    /// What the last stage wrote to a channel, a part for each task.
    pub fn dataset<T: Record>(&self, channel: Channel<T>) -> Dataset<T> {
        gather(if self.reduces.is_empty() { &self.maps } else { &self.reduces }, channel.number)
            .typed()
    }

    /// What the map tasks wrote to a channel, a part for each.
    pub fn map_dataset<T: Record>(&self, channel: Channel<T>) -> Dataset<T> {
        gather(&self.maps, channel.number).typed()
    }

    /// A counter's total, which is 0 if no task touched it.
    pub fn counter(&self, name: &str) -> u64 {
        self.counters.get(name).copied().unwrap_or(0)
    }

    /// All counters.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }
}

/// One buffer of each task's output.
pub(crate) fn gather<'a>(tasks: impl IntoIterator<Item = &'a Handle>, buffer: usize) -> Handle {
    Handle::new(
        tasks
            .into_iter()
            .map(|task| task.parts().get(buffer).cloned().unwrap_or_else(Part::default))
            .collect(),
    )
}
