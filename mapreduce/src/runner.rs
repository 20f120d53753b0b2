//! Rebuilds a task from its spec and runs it. Every executor ends up here.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::data::{Handle, Packed};
use crate::gauge::Gauge;
use crate::history::TaskStats;
use crate::task::TaskResources;
use crate::{Cancel, Counters, Emitter, Error, Groups, Job, Result, Task};

#[derive(Clone, Serialize, Deserialize)]
pub enum TaskInput {
    Split(Packed),
    Shuffled(Handle),
}

/// All that a process needs to run one task.
#[derive(Clone, Serialize, Deserialize)]
pub struct TaskSpec {
    pub job_name: String,
    pub job: Arc<Packed>,
    pub input: TaskInput,
    pub index: usize,
    pub stage_tasks: usize,
    pub reducers: usize,
}

impl TaskSpec {
    pub fn input_datasets(&self) -> &[Handle] {
        match &self.input {
            TaskInput::Split(split) => &split.datasets,
            TaskInput::Shuffled(pairs) => std::slice::from_ref(pairs),
        }
    }
}

/// What a map task sends to the reducers.
#[derive(Default, Serialize, Deserialize)]
pub struct Shuffle {
    /// A part for each reducer.
    pub pairs: Handle,
    checksums: Option<Vec<u32>>,
}

impl Shuffle {
    /// Whether both are known to send the same bytes to `reducer`.
    pub fn agrees_with(&self, other: &Self, reducer: usize) -> bool {
        let both = self.checksums.as_ref().zip(other.checksums.as_ref());
        both.is_some_and(|(own, others)| own[reducer] == others[reducer])
    }
}

#[derive(Serialize, Deserialize)]
pub struct TaskOutput {
    pub shuffle: Shuffle,
    /// A part for each channel.
    pub channels: Handle,
    pub counters: Counters,
    pub stats: TaskStats,
}

#[derive(Serialize, Deserialize)]
pub struct TaskReport {
    pub outcome: Result<TaskOutput>,
    pub log: String,
}

impl From<Error> for TaskReport {
    fn from(error: Error) -> Self {
        Self { outcome: Err(error), log: String::new() }
    }
}

/// [`run_task`] for one type of job.
pub type Runner = fn(&TaskSpec, &TaskResources, &Cancel, &Gauge) -> TaskReport;

pub fn run_task<J: Job>(
    spec: &TaskSpec,
    place: &TaskResources,
    cancel: &Cancel,
    gauge: &Gauge,
) -> TaskReport {
    let started = Instant::now();
    let mut task = Task::new(spec, place, cancel, gauge);
    let mut stats = TaskStats::default();
    let attempt =
        catch_unwind(AssertUnwindSafe(|| run_stage_code::<J>(spec, place, &mut task, &mut stats)));
    let shuffle = attempt.unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        // A task is a pure function, so it would panic again.
        Err(Error::fatal(format!("the task panicked: {}", text.unwrap_or("no message"))))
    });
    let log = String::from_utf8_lossy(task.log.make_contiguous()).into_owned();
    let outcome = shuffle.and_then(|shuffle| {
        task.check()?;
        let (channels, stored) = task.channels.finish()?;
        let channels = Handle::new(channels);
        stats.records_in += task.records_in;
        (stats.shuffle_records, stats.shuffle_bytes) =
            (shuffle.pairs.records(), shuffle.pairs.bytes());
        stats.records_out =
            shuffle.pairs.records() + channels.records() - task.lines.1 + task.lines.0;
        stats.bytes = shuffle.pairs.bytes() + channels.bytes();
        stats.spilled_bytes += stored;
        if place.output.shared {
            // Such output goes to the store by design, not for want of memory.
            stats.spilled_bytes = 0;
        }
        stats.seconds = started.elapsed().as_secs_f64();
        Ok(TaskOutput { shuffle, channels, counters: task.counters, stats })
    });
    TaskReport { outcome, log }
}

/// Calls the job's `map` or `reduce`, and returns the pairs for the shuffle.
fn run_stage_code<J: Job>(
    spec: &TaskSpec,
    place: &TaskResources,
    task: &mut Task,
    stats: &mut TaskStats,
) -> Result<Shuffle> {
    task.check()?;
    let job: J = spec.job.unpack()?;
    match &spec.input {
        TaskInput::Split(split) => {
            let mut pairs = Emitter::new(&job, spec.reducers, &place.output, place.memory);
            task.gauge.expect_input(split.data_bytes());
            job.map(split.unpack()?, task, &mut pairs)?;
            let buffers = pairs.into_buffers()?;
            let checksums = buffers.checksums();
            let (parts, stored) = buffers.finish()?;
            stats.spilled_bytes = stored;
            Ok(Shuffle { pairs: Handle::new(parts), checksums })
        }
        TaskInput::Shuffled(input) => {
            let started = Instant::now();
            let (mut groups, spilled) =
                Groups::gather(input, &place.private, place.memory * 3 / 4, task)?;
            stats.records_in = input.records();
            (stats.sort_spilled_bytes, stats.sort_seconds) =
                (spilled, started.elapsed().as_secs_f64());
            let reduced = job.reduce(&mut groups, task);
            // Pairs that ended early explain whatever the reducer made of them.
            groups.finish().and(reduced).map(|()| Shuffle::default())
        }
    }
}
