//! Takes one job through its stages on an executor, and records what happens.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use crate::data::{Extent, Packed};
use crate::executor::{Executor, StageEvent, StageWork};
use crate::history::{AttemptState, Event, Recorder, StageKind};
use crate::job::{Collector, gather};
use crate::runner::{JobId, Runner, TaskInput, TaskOutput, TaskSpec};
use crate::tracker::{JobPlan, Phase, Verdict};
use crate::{Cancel, Counters, Error, ErrorKind, Result};

/// A job and its splits, serialised, so that nothing from here on is generic.
pub struct PackedJob {
    pub id: JobId,
    pub name: &'static str,
    runner: Runner,
    fields: Arc<Packed>,
    splits: Vec<Packed>,
}

impl PackedJob {
    pub fn new<J: Serialize + 'static>(
        name: &'static str,
        runner: Runner,
        job: &J,
        splits: impl IntoIterator<Item = impl Serialize>,
    ) -> Result<Self> {
        let fields = Arc::new(Packed::of(job)?);
        let splits = splits.into_iter().map(|split| Packed::of(&split)).collect::<Result<_>>()?;
        Ok(Self { id: JobId::of::<J>(), name, runner, fields, splits })
    }

    /// Of its side data and its splits.
    pub fn input_bytes(&self) -> u64 {
        self.fields.data_bytes() + self.splits.iter().map(Packed::data_bytes).sum::<u64>()
    }
}

pub struct JobRunner<'a> {
    pub job: PackedJob,
    pub reducers: usize,
    pub recorder: &'a Recorder,
    pub cancel: &'a Cancel,
}

/// By task number.
type Outputs = BTreeMap<usize, TaskOutput>;

impl JobRunner<'_> {
    pub fn run(&self, executor: &mut dyn Executor) -> Result<Collector> {
        self.recorder.record(Event::JobStarted {
            name: self.job.name.to_owned(),
            maps: self.job.splits.len(),
            reducers: self.reducers,
        });
        let mut plan = JobPlan::new(self.job.splits.len(), self.reducers);
        let mut maps = Outputs::new();
        let mut reduces = Outputs::new();
        while let Some((phase, tasks)) = plan.next() {
            let specs: Vec<TaskSpec> =
                tasks.iter().map(|&task| self.spec(phase, task, &maps)).collect();
            let mut lost = Vec::new();
            let outcomes = self.run_stage(executor, phase, &specs)?;
            if outcomes.is_empty() {
                return Err(Error::fatal(format!(
                    "job `{}`: the executor ran none of its tasks",
                    self.job.name
                )));
            }
            for (task, outcome) in outcomes {
                match outcome {
                    Ok(output) => {
                        plan.commit(phase, task);
                        match phase {
                            Phase::Map => self.keep_map(task, output, &mut maps, &mut plan),
                            Phase::Reduce => drop(reduces.insert(task, output)),
                        }
                    }
                    Err(error) => match writer_of(&error, &maps) {
                        Some(map) => lost.push((map, error)),
                        None => return Err(self.blame(error, phase, task)),
                    },
                }
            }
            if !lost.is_empty() {
                lost.extend(missing_outputs(&maps));
            }
            for (map, error) in lost {
                if !plan.lose_map_output(map) {
                    let hint = "it keeps happening, so check that all processes share one store";
                    return Err(Error::fatal(format!("job `{}`: {error}; {hint}", self.job.name)));
                }
            }
        }
        let mut counters = Counters::new();
        for (name, amount) in
            maps.values().chain(reduces.values()).flat_map(|output| &output.counters)
        {
            let total = counters.entry(name.clone()).or_default();
            *total = total.saturating_add(*amount);
        }
        self.recorder.record(Event::JobEnded { counters: counters.clone() });
        let datasets = |stage: Outputs| stage.into_values().map(|task| task.outputs).collect();
        Ok(Collector::new(datasets(maps), datasets(reduces), counters))
    }

    /// If this replaces lost output and differs from it, the reducers that read the old version run
    /// again. So a job that is not pure still gives the answer of one version, never a mix.
    fn keep_map(&self, task: usize, output: TaskOutput, maps: &mut Outputs, plan: &mut JobPlan) {
        if let Some(lost) = maps.get(&task) {
            (0..self.reducers)
                .filter(|&reducer| !output.shuffle.agrees_with(&lost.shuffle, reducer))
                .for_each(|reducer| plan.outdate_reducer(reducer));
        }
        maps.insert(task, output);
    }

    fn spec(&self, phase: Phase, index: usize, maps: &Outputs) -> TaskSpec {
        let (input, stage_tasks) = match phase {
            Phase::Map => (TaskInput::Split(self.job.splits[index].clone()), self.job.splits.len()),
            Phase::Reduce => (
                TaskInput::Shuffled(gather(maps.values().map(|map| &map.shuffle.pairs), index)),
                self.reducers,
            ),
        };
        TaskSpec {
            job_id: self.job.id,
            job_name: self.job.name.to_owned(),
            job: self.job.fields.clone(),
            input,
            index,
            stage_tasks,
            reducers: self.reducers,
        }
    }

    /// The final outcome of each task that got one, by task number.
    fn run_stage(
        &self,
        executor: &mut dyn Executor,
        phase: Phase,
        specs: &[TaskSpec],
    ) -> Result<BTreeMap<usize, Result<TaskOutput>>> {
        let stage = kind_of(phase);
        let title = format!("{} {stage}", self.job.name);
        let mut outcomes = BTreeMap::new();
        let mut observer = |event| match event {
            StageEvent::Note(text) => self.recorder.record(Event::Note { text }),
            StageEvent::Started { task, attempt, worker, seconds_ago, gauge } => {
                let task = specs[task].index;
                self.recorder.watch(stage, task, attempt, gauge);
                self.recorder.record(Event::AttemptStarted {
                    stage,
                    task,
                    attempt,
                    worker,
                    seconds_ago,
                });
            }
            StageEvent::Ended { task, attempt, verdict, report } => {
                let task = specs[task].index;
                let (state, stats, error) = match (&report.outcome, verdict) {
                    (_, Verdict::Ignored) => (AttemptState::Killed, None, None),
                    (Ok(output), _) => (AttemptState::Succeeded, Some(output.stats.clone()), None),
                    (Err(error), _) => (AttemptState::Failed, None, Some(error.to_string())),
                };
                self.recorder.record(Event::AttemptEnded {
                    stage,
                    task,
                    attempt,
                    state,
                    stats,
                    error,
                    log: report.log,
                });
                if verdict == Verdict::Final {
                    outcomes.insert(task, report.outcome);
                }
            }
        };
        executor.run_stage(
            &StageWork {
                title: &title,
                tasks: specs,
                runner: self.job.runner,
                cancel: self.cancel,
            },
            &mut observer,
        )?;
        Ok(outcomes)
    }

    fn blame(&self, error: Error, phase: Phase, task: usize) -> Error {
        let place = format!("job `{}`, {} task {task}", self.job.name, kind_of(phase));
        match error.kind() {
            // How the input was split is of no interest here, and differs between engines.
            ErrorKind::BadInput => error,
            ErrorKind::Cancelled => {
                Error::failed("it was interrupted again and again").within(place)
            }
            _ => error.within(place),
        }
    }
}

fn kind_of(phase: Phase) -> StageKind {
    if phase == Phase::Map { StageKind::Map } else { StageKind::Reduce }
}

/// The map task whose output the error reports as lost.
fn writer_of(error: &Error, maps: &Outputs) -> Option<usize> {
    let name = error.lost_blob()?;
    let wrote_it = |output: &TaskOutput| {
        output.shuffle.pairs.extents().filter_map(Extent::blob).any(|blob| blob.name() == name)
    };
    maps.iter().find(|(_, output)| wrote_it(output)).map(|(&task, _)| task)
}

/// A reducer stops at the first output that it misses, but a lost volume takes many with it. Looking
/// for them now saves a round of reducers for each.
fn missing_outputs(maps: &Outputs) -> impl Iterator<Item = (usize, Error)> {
    maps.iter().filter_map(|(&task, output)| {
        let extent = output.shuffle.pairs.extents().find(|extent| extent.len() > 0)?;
        let error = extent.slice(0..1).read(&mut Vec::new()).err()?;
        (error.kind() == ErrorKind::Lost).then_some((task, error))
    })
}
