//! Rebuilds a task from its spec and runs it. Every executor ends up here.

use std::any::TypeId;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::data::{Packed, UntypedDataset};
use crate::gauge::Gauge;
use crate::history::TaskStats;
use crate::job::{MapJob, MapReduceJob, open_writers};
use crate::task::TaskResources;
use crate::{Cancel, Counters, Emitter, Error, Groups, Result, Task};

/// Tells types of job apart, whatever their names. All processes of a cluster are one build, so
/// they agree on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct JobId(u64);

impl JobId {
    pub fn of<J: 'static>() -> Self {
        let mut hasher = DefaultHasher::new();
        TypeId::of::<J>().hash(&mut hasher);
        Self(hasher.finish())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum TaskInput {
    Split(Packed),
    Shuffled(UntypedDataset),
}

/// All that a process needs to run one task.
#[derive(Clone, Serialize, Deserialize)]
pub struct TaskSpec {
    pub job_id: JobId,
    pub job_name: String,
    pub job: Arc<Packed>,
    pub input: TaskInput,
    pub index: usize,
    pub stage_tasks: usize,
    pub reducers: usize,
}

impl TaskSpec {
    pub fn input_datasets(&self) -> &[UntypedDataset] {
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
    pub pairs: UntypedDataset,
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
    /// A part for each of the job's datasets.
    pub outputs: UntypedDataset,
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

/// Runs a task of one type of job.
pub type Runner = fn(&TaskSpec, &TaskResources, &Cancel, &Gauge) -> TaskReport;

/// Calls a job's `map` or `reduce`, and returns the pairs for the shuffle.
type JobCode = fn(&TaskSpec, &mut Task, &mut TaskStats) -> Result<Shuffle>;

pub fn map_only_runner<J: MapJob>() -> Runner {
    |spec, resources, cancel, gauge| run_task(call_map_only::<J>, spec, resources, cancel, gauge)
}

pub fn map_reduce_runner<J: MapReduceJob>() -> Runner {
    |spec, resources, cancel, gauge| run_task(call_map_reduce::<J>, spec, resources, cancel, gauge)
}

fn run_task(
    code: JobCode,
    spec: &TaskSpec,
    resources: &TaskResources,
    cancel: &Cancel,
    gauge: &Gauge,
) -> TaskReport {
    let started = Instant::now();
    let mut task = Task::new(spec.index, spec.stage_tasks, resources, cancel, gauge);
    let mut stats = TaskStats::default();
    let attempt = catch_unwind(AssertUnwindSafe(|| {
        task.check()?;
        code(spec, &mut task, &mut stats)
    }));
    let shuffle = attempt.unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        // A task is a pure function, so it would panic again.
        Err(Error::fatal(format!("the task panicked: {}", text.unwrap_or("no message"))))
    });
    let log = task.take_log();
    let outcome = shuffle.and_then(|shuffle| finish(task, shuffle, stats, started));
    TaskReport { outcome, log }
}

/// Stores what the task wrote, and completes its figures.
fn finish(
    task: Task,
    shuffle: Shuffle,
    mut stats: TaskStats,
    started: Instant,
) -> Result<TaskOutput> {
    task.check()?;
    stats.records_in += task.records_in;
    let is_remote = task.resources.output.shared;
    let written = Arc::into_inner(task.into_written())
        .ok_or_else(|| Error::fatal("the task kept a writer beyond its end"))?
        .finish()?;
    stats.shuffle_records = shuffle.pairs.records();
    stats.shuffle_bytes = shuffle.pairs.bytes();
    stats.records_out = shuffle.pairs.records() + written.rows;
    stats.bytes = shuffle.pairs.bytes() + written.outputs.bytes();
    stats.spilled_bytes += written.stored_bytes;
    if is_remote {
        // Such output goes to the store by design, not for want of memory.
        stats.spilled_bytes = 0;
    }
    stats.seconds = started.elapsed().as_secs_f64();
    Ok(TaskOutput { shuffle, outputs: written.outputs, counters: written.counters, stats })
}

fn call_map_only<J: MapJob>(
    spec: &TaskSpec,
    task: &mut Task,
    _: &mut TaskStats,
) -> Result<Shuffle> {
    let TaskInput::Split(split) = &spec.input else {
        return Err(Error::fatal("the job is registered as one without reducers"));
    };
    let job: J = spec.job.unpack()?;
    let mut out = open_writers::<J::Output>(task);
    task.gauge.expect_input(split.data_bytes());
    job.map(split.unpack()?, task, &mut out)?;
    Ok(Shuffle::default())
}

fn call_map_reduce<J: MapReduceJob>(
    spec: &TaskSpec,
    task: &mut Task,
    stats: &mut TaskStats,
) -> Result<Shuffle> {
    let job: J = spec.job.unpack()?;
    match &spec.input {
        TaskInput::Split(split) => {
            let mut pairs = Emitter::new(&job, spec.reducers, task);
            task.gauge.expect_input(split.data_bytes());
            job.map(split.unpack()?, task, &mut pairs)?;
            let buffers = pairs.into_buffers()?;
            let checksums = buffers.checksums();
            let (parts, stored) = buffers.finish()?;
            stats.spilled_bytes = stored;
            Ok(Shuffle { pairs: UntypedDataset::new(parts), checksums })
        }
        TaskInput::Shuffled(input) => {
            let started = Instant::now();
            let TaskResources { private, memory, .. } = &task.resources;
            let (mut groups, spilled) = Groups::gather(input, private, memory * 3 / 4, task)?;
            stats.records_in = input.records();
            stats.sort_spilled_bytes = spilled;
            stats.sort_seconds = started.elapsed().as_secs_f64();
            let mut out = open_writers::<J::Output>(task);
            let reduced = job.reduce(&mut groups, task, &mut out);
            // Pairs that ended early explain whatever the reducer made of them.
            groups.finish().and(reduced).map(|()| Shuffle::default())
        }
    }
}
