//! Adds a history's events up to a run record, one at a time.
//!
//! A file may have lost lines, so an event that refers to nothing known is passed over.

use super::event::{AttemptState, Event, Line, StageKind, TaskStats, VERSION};
use super::record::{AttemptRecord, JobRecord, RunRecord, StageRecord};
use crate::{Error, Result};

/// Less progress than this says nothing about the time left.
const LEAST_SHARE_TO_JUDGE: f64 = 1e-6;

impl RunRecord {
    /// The record of the run `id`, from the content of its file of events.
    pub(crate) fn replay(id: &str, events: &[u8]) -> Result<Self> {
        let mut record = Self::default();
        record.header.id = id.to_owned();
        for text in events.split(|&byte| byte == b'\n') {
            // A line may be torn, or come from a later release.
            let Ok(line) = serde_json::from_slice::<Line>(text) else { continue };
            if let Event::RunStarted { version, .. } = line.event
                && version > VERSION
            {
                return Err(Error::fatal(format!(
                    "run {id} has history version {version}, but this mr reads up to {VERSION}; \
                     upgrade mr"
                )));
            }
            record.apply(line);
        }
        Ok(record)
    }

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
                let mut stages = vec![StageRecord::new(StageKind::Map, maps)];
                if reducers > 0 {
                    stages.push(StageRecord::new(StageKind::Shuffle, reducers));
                    stages.push(StageRecord::new(StageKind::Reduce, reducers));
                }
                self.jobs.push(JobRecord { stages, ..job(name) });
            }
            Event::RunEnded { state, summary, headline, error } => {
                self.state = state;
                self.summary = summary;
                self.headline = headline;
                self.error = error;
                for job in &mut self.jobs {
                    job.kill_running(at);
                }
            }
            event => {
                if let Some(job) = self.jobs.last_mut() {
                    job.apply(at, event);
                }
            }
        }
    }
}

impl JobRecord {
    fn apply(&mut self, at: f64, event: Event) {
        match event {
            Event::JobEnded { counters } => {
                self.counters = counters;
                self.finished = true;
                self.kill_running(at);
            }
            Event::AttemptStarted { stage, task, attempt, worker, seconds_ago } => {
                let Some(stage) = self.stage(stage) else { return };
                stage.start_attempt(task, attempt, worker, at - seconds_ago);
            }
            Event::AttemptEnded { stage: kind, task, attempt, state, stats, error, log } => {
                let Some(stage) = self.stage(kind) else { return };
                let Some(record) = stage.end_attempt(task, attempt, at) else { return };
                record.state = state;
                record.stats = stats.clone();
                record.error = error;
                record.log = log;
                if let Some(stats) = stats {
                    self.count_success(kind, task, &stats);
                }
            }
            Event::Progress { stage, running } => {
                let Some(stage) = self.stage(stage) else { return };
                stage.note_progress(at, running);
            }
            _ => {}
        }
    }

    fn stage(&mut self, kind: StageKind) -> Option<&mut StageRecord> {
        self.stages.iter_mut().find(|stage| stage.kind == kind)
    }

    /// Adds a task's figures to its stage, and to the shuffle, which has no tasks of its own.
    fn count_success(&mut self, kind: StageKind, task: usize, stats: &TaskStats) {
        let Some(stage) = self.stage(kind) else { return };
        let attempts = stage.by_task.entry(task).or_default();
        // A map task that runs again, because its output was lost, still counts once.
        if attempts.has_succeeded {
            return;
        }
        attempts.has_succeeded = true;
        stage.add_task(stats);
        let wall_per_busy_second = stage.seconds / stage.busy_seconds.max(1e-9);
        let Some(shuffle) = self.stage(StageKind::Shuffle) else { return };
        shuffle.records_in += stats.shuffle_records;
        shuffle.bytes += stats.shuffle_bytes;
        if kind == StageKind::Reduce {
            shuffle.done += 1;
            shuffle.records_out += stats.records_in;
            shuffle.spilled_bytes += stats.sort_spilled_bytes;
            shuffle.busy_seconds += stats.sort_seconds;
            shuffle.seconds = shuffle.busy_seconds * wall_per_busy_second;
        }
    }

    fn kill_running(&mut self, at: f64) {
        for stage in &mut self.stages {
            stage.seconds_left = None;
            for attempt in stage.attempts.iter_mut().filter(|attempt| attempt.end.is_none()) {
                attempt.end = Some(at);
                attempt.state = AttemptState::Killed;
            }
        }
    }
}

impl StageRecord {
    fn new(kind: StageKind, tasks: usize) -> Self {
        Self { kind, tasks, ..Self::default() }
    }

    /// `attempt` is the executor's number for it.
    fn start_attempt(&mut self, task: usize, attempt: u32, worker: String, start: f64) {
        let positions = &mut self.by_task.entry(task).or_default().positions;
        let number = positions.len() as u32;
        positions.push((attempt, self.attempts.len()));
        if number > 0 {
            self.retries += 1;
        }
        self.attempts.push(AttemptRecord {
            task,
            number,
            worker,
            start,
            end: None,
            state: AttemptState::Running,
            stats: None,
            error: None,
            log: String::new(),
        });
    }

    /// Notes when an attempt ended, and returns its record for the caller to say how.
    fn end_attempt(&mut self, task: usize, attempt: u32, at: f64) -> Option<&mut AttemptRecord> {
        let positions = &self.by_task.get(&task)?.positions;
        let &(_, position) = positions.iter().rfind(|&&(number, _)| number == attempt)?;
        let first_start = self.attempts[position].start.min(self.attempts[0].start);
        self.seconds = self.seconds.max(at - first_start);
        let record = &mut self.attempts[position];
        record.end = Some(at);
        Some(record)
    }

    fn add_task(&mut self, stats: &TaskStats) {
        self.done += 1;
        if self.done == self.tasks {
            self.progress = self.progress.and(Some(1.0));
            self.seconds_left = None;
        }
        self.records_in += stats.records_in;
        self.records_out += stats.records_out;
        self.bytes += stats.bytes;
        self.spilled_bytes += stats.spilled_bytes;
        self.busy_seconds += stats.seconds;
    }

    /// `running` is the work that running attempts have done, in tasks.
    fn note_progress(&mut self, at: f64, running: f64) {
        let Some(first) = self.attempts.first() else { return };
        let elapsed = at - first.start;
        let share = ((self.done as f64 + running) / self.tasks as f64).min(1.0);
        self.seconds = self.seconds.max(elapsed);
        self.progress = Some(share);
        self.seconds_left =
            (share >= LEAST_SHARE_TO_JUDGE).then(|| elapsed * (1.0 - share) / share);
    }
}
