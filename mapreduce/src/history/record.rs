//! The run record: a history's events, folded into the state that they add up to.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::event::Line;
use super::{AttemptState, Event, RunHeader, RunState, StageKind, TaskStats};
use crate::Counters;

/// Less progress than this says nothing about the time left.
const LEAST_SHARE_TO_JUDGE: f64 = 1e-6;

/// One attempt at a task. Times are seconds since the run started.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AttemptRecord {
    /// The task's number in its stage.
    pub task: usize,
    /// Which of the task's attempts this is, from 0.
    pub number: u32,
    /// Where it ran.
    pub worker: String,
    /// When it started.
    pub start: f64,
    /// When it ended.
    pub end: Option<f64>,
    /// How far it is.
    pub state: AttemptState,
    /// What it handled, if it succeeded.
    pub stats: Option<TaskStats>,
    /// Why it failed.
    pub error: Option<String>,
    /// The end of its log.
    pub log: String,
}

/// One stage of a job.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageRecord {
    /// Which stage it is.
    pub kind: StageKind,
    /// How many tasks it has.
    pub tasks: usize,
    /// How many of them have succeeded.
    pub done: usize,
    /// Attempts beyond each task's first.
    pub retries: usize,
    /// Records read.
    pub records_in: u64,
    /// Records written.
    pub records_out: u64,
    /// Their size.
    pub bytes: u64,
    /// What went to disk for want of memory.
    pub spilled_bytes: u64,
    /// From its first attempt to its last. For a shuffle, the reduce tasks' share of that.
    pub seconds: f64,
    /// The share of its work that is done, from 0 to 1, with that of running tasks. A stage has this
    /// once its job has run for half a second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub progress: Option<f64>,
    /// While it runs: how much longer it will take at its pace so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds_left: Option<f64>,
    /// Only in a record that was read with its attempts.
    #[serde(skip)]
    pub attempts: Vec<AttemptRecord>,
    /// For each task: its attempts, by their number on the executor, and whether one succeeded.
    #[serde(skip)]
    by_task: HashMap<usize, (Vec<(u32, usize)>, bool)>,
    #[serde(skip)]
    busy_seconds: f64,
}

/// One job of a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct JobRecord {
    /// The job's name.
    pub name: String,
    /// The chain step that it belongs to, or empty.
    pub step: String,
    /// Its result came from the cache, so it has no stages.
    pub cached: bool,
    /// It ran to its end.
    pub finished: bool,
    /// The sums of its tasks' counters.
    pub counters: Counters,
    /// Its stages, in order.
    pub stages: Vec<StageRecord>,
}

/// Everything known of a run. This is what `--json` prints.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RunRecord {
    /// What was asked for.
    #[serde(flatten)]
    pub header: RunHeader,
    /// How far it is.
    pub state: RunState,
    /// How long it took, or has taken so far.
    pub seconds: f64,
    /// What it found, in a line.
    pub headline: String,
    /// Why it failed.
    pub error: Option<String>,
    /// What it told the user.
    pub notes: Vec<String>,
    /// The content of `summary.json`.
    pub summary: Value,
    /// Its jobs, in order.
    pub jobs: Vec<JobRecord>,
    #[serde(skip)]
    step: String,
}

impl RunRecord {
    pub(super) fn apply(&mut self, Line { at, event }: Line) {
        self.seconds = at;
        let job = |name| JobRecord { name, step: self.step.clone(), ..JobRecord::default() };
        match event {
            Event::RunStarted { run, .. } => self.header = run,
            Event::StepStarted { name } => self.step = name,
            Event::Note { text } => self.notes.push(text),
            Event::JobCached { name, counters } => {
                self.jobs.push(JobRecord { cached: true, finished: true, counters, ..job(name) })
            }
            Event::JobStarted { name, maps, reducers } => {
                let sizes = [
                    (StageKind::Map, maps),
                    (StageKind::Shuffle, reducers),
                    (StageKind::Reduce, reducers),
                ];
                let stages = sizes.map(|(kind, tasks)| StageRecord {
                    kind,
                    tasks,
                    ..StageRecord::default()
                });
                let stages = stages.into_iter().take(if reducers == 0 { 1 } else { 3 }).collect();
                self.jobs.push(JobRecord { stages, ..job(name) });
            }
            Event::RunEnded { state, summary, headline, error } => {
                (self.state, self.summary, self.headline, self.error) =
                    (state, summary, headline, error);
                self.jobs.iter_mut().for_each(|job| job.kill_running(at));
            }
            event => {
                if let Some(job) = self.jobs.last_mut() {
                    job.apply(at, event);
                }
            }
        }
    }
}

impl StageRecord {
    /// The share of its work that is done, from 0 to 1, as far as is known.
    pub fn share_done(&self) -> f64 {
        let of_tasks = self.done as f64 / self.tasks.max(1) as f64;
        self.progress.map_or(of_tasks, |progress| progress.max(of_tasks))
    }

    fn note_progress(&mut self, at: f64, running: f64) -> Option<()> {
        let elapsed = at - self.attempts.first()?.start;
        let share = ((self.done as f64 + running) / self.tasks as f64).min(1.0);
        self.seconds = self.seconds.max(elapsed);
        self.progress = Some(share);
        self.seconds_left =
            (share >= LEAST_SHARE_TO_JUDGE).then(|| elapsed * (1.0 - share) / share);
        Some(())
    }
}

impl JobRecord {
    /// The time that its stages took.
    pub fn seconds(&self) -> f64 {
        self.stages
            .iter()
            .filter(|stage| stage.kind != StageKind::Shuffle)
            .map(|stage| stage.seconds)
            .sum()
    }

    fn stage(&mut self, kind: StageKind) -> Option<&mut StageRecord> {
        self.stages.iter_mut().find(|stage| stage.kind == kind)
    }

    fn apply(&mut self, at: f64, event: Event) -> Option<()> {
        match event {
            Event::JobEnded { counters } => {
                (self.counters, self.finished) = (counters, true);
                self.kill_running(at);
            }
            Event::AttemptStarted { stage, task, attempt, worker, seconds_ago } => {
                let stage = self.stage(stage)?;
                let (earlier, _) = stage.by_task.entry(task).or_default();
                let (number, state) = (earlier.len() as u32, AttemptState::Running);
                stage.retries += usize::from(number > 0);
                earlier.push((attempt, stage.attempts.len()));
                stage.attempts.push(AttemptRecord {
                    task,
                    number,
                    worker,
                    start: at - seconds_ago,
                    end: None,
                    state,
                    stats: None,
                    error: None,
                    log: String::new(),
                });
            }
            Event::AttemptEnded { stage: kind, task, attempt, state, stats, error, log } => {
                let stage = self.stage(kind)?;
                let (attempts, succeeded) = stage.by_task.get_mut(&task)?;
                let record =
                    &mut stage.attempts[attempts.iter().rfind(|entry| entry.0 == attempt)?.1];
                (record.end, record.state, record.stats, record.error, record.log) =
                    (Some(at), state, stats.clone(), error, log);
                let first_start = record.start.min(stage.attempts[0].start);
                stage.seconds = stage.seconds.max(at - first_start);
                // A map task that runs again, because its output was lost, still counts once.
                let stats = stats.filter(|_| !std::mem::replace(succeeded, true))?;
                self.add(kind, &stats);
            }
            Event::Progress { stage, running } => self.stage(stage)?.note_progress(at, running)?,
            _ => {}
        }
        Some(())
    }

    fn add(&mut self, kind: StageKind, stats: &TaskStats) -> Option<()> {
        let stage = self.stage(kind)?;
        stage.done += 1;
        if stage.done == stage.tasks {
            stage.progress = stage.progress.and(Some(1.0));
            stage.seconds_left = None;
        }
        stage.records_in += stats.records_in;
        stage.records_out += stats.records_out;
        stage.bytes += stats.bytes;
        stage.spilled_bytes += stats.spilled_bytes;
        stage.busy_seconds += stats.seconds;
        let wall_per_busy_second = stage.seconds / stage.busy_seconds.max(1e-9);
        let shuffle = self.stage(StageKind::Shuffle)?;
        shuffle.records_in += stats.shuffle_records;
        shuffle.bytes += stats.shuffle_bytes;
        if kind == StageKind::Reduce {
            shuffle.done += 1;
            shuffle.records_out += stats.records_in;
            shuffle.spilled_bytes += stats.sort_spilled_bytes;
            shuffle.busy_seconds += stats.sort_seconds;
            shuffle.seconds = shuffle.busy_seconds * wall_per_busy_second;
        }
        Some(())
    }

    fn kill_running(&mut self, at: f64) {
        self.stages.iter_mut().for_each(|stage| stage.seconds_left = None);
        for attempt in
            self.stages.iter_mut().flat_map(|stage| &mut stage.attempts).filter(|a| a.end.is_none())
        {
            (attempt.end, attempt.state) = (Some(at), AttemptState::Killed);
        }
    }
}
