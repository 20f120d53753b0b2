//! Jobs that write to numbered channels, which programs that were written against them still do.
//!
//! Each is both a [`MapJob`] and a [`MapReduceJob`] whose output is a [`JobOutput`], so the engine
//! knows nothing of them. Their tasks write through [`Task::write`].

use serde::{Serialize, de::DeserializeOwned};

use super::map_only::MapJob;
use super::map_reduce::{Combiner, Emitter, MapReduceJob};
use super::outputs::{Collector, Opener, Outputs, gather};
use crate::data::UntypedDataset;
use crate::task::{Channel, Counters};
use crate::{Dataset, Error, Groups, Key, Record, Result, Task, hash_partition};

/// A job with or without a shuffle, whose outputs are [`Channel`]s.
pub trait Job: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Names the job to users.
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

impl<J: Job> MapReduceJob for J {
    const NAME: &'static str = <J as Job>::NAME;
    const COMBINE: Option<Combiner<Self::Value>> = <J as Job>::COMBINE;
    type Split = <J as Job>::Split;
    type Key = <J as Job>::Key;
    type Value = <J as Job>::Value;
    type Output = JobOutput;

    fn map(&self, split: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        Job::map(self, split, task, pairs)
    }

    fn reduce(
        &self,
        groups: &mut Groups<Self::Key, Self::Value>,
        task: &mut Task,
        _: &mut (),
    ) -> Result<()> {
        Job::reduce(self, groups, task)
    }

    #[inline]
    fn partition(&self, key: &Self::Key, reducers: usize) -> usize {
        Job::partition(self, key, reducers)
    }

    fn work(&self, input_bytes: u64) -> u64 {
        Job::work(self, input_bytes)
    }
}

impl<J: Job> MapJob for J {
    const NAME: &'static str = <J as Job>::NAME;
    type Split = <J as Job>::Split;
    type Output = JobOutput;

    fn map(&self, split: Self::Split, task: &mut Task, _: &mut ()) -> Result<()> {
        let mut pairs = Emitter::new(self, 0, task);
        Job::map(self, split, task, &mut pairs)?;
        pairs.into_buffers().map(drop)
    }

    fn work(&self, input_bytes: u64) -> u64 {
        Job::work(self, input_bytes)
    }
}

/// What a job wrote and counted.
pub struct JobOutput {
    /// Each task's channels, as the parts of one handle.
    maps: Vec<UntypedDataset>,
    reduces: Vec<UntypedDataset>,
    counters: Counters,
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

impl Outputs for JobOutput {
    type Writers = ();

    fn open(_: &'static str, _: &mut Opener) {}

    fn collect(_: &'static str, collector: &mut Collector) -> Result<Self> {
        Ok(Self {
            maps: collector.maps.clone(),
            reduces: collector.reduces.clone(),
            counters: collector.counters.clone(),
        })
    }
}
