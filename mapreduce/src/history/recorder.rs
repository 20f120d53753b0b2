//! Writes a run's history as it happens.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use super::event::{Event, Line, RunHeader, RunState, StageKind, VERSION};
use super::record::RunRecord;
use super::sampler::Sampler;
use crate::gauge::Gauge;
use crate::{Cancel, Counters, Error, ErrorKind, Summary};

/// A finished run's folded record, which spares listings the events.
pub const RECORD_FILE: &str = "record.json";
/// Its presence asks the run to stop.
pub const CANCEL_FILE: &str = "cancel";

struct State {
    record: RunRecord,
    sampler: Sampler,
    /// Its lock tells readers that the run is alive.
    events: Option<BufWriter<File>>,
}

impl State {
    fn append(&mut self, line: Line) {
        if self.record.state != RunState::Running {
            return;
        }
        if let Some(events) = &mut self.events
            && serde_json::to_writer(&mut *events, &line).is_ok()
        {
            let _ = events.write_all(b"\n");
        }
        self.sampler.notice(line.at, &line.event);
        self.record.apply(line);
    }
}

/// A run's history while the run goes on. Clones share it.
///
/// A history that cannot be written does not stop its run.
#[derive(Clone)]
pub struct Recorder {
    state: Arc<Mutex<State>>,
    directory: Option<PathBuf>,
    started: Instant,
    cancel: Cancel,
}

impl Recorder {
    /// `files` is the run's directory and its file of events, unless the run leaves no history.
    pub(super) fn new(run: RunHeader, files: Option<(PathBuf, File)>) -> Self {
        let (directory, events) =
            files.map(|(directory, events)| (directory, BufWriter::new(events))).unzip();
        let state = Arc::new(Mutex::new(State {
            record: RunRecord::default(),
            sampler: Sampler::default(),
            events,
        }));
        let recorder =
            Self { state, directory, started: Instant::now(), cancel: Cancel::default() };
        recorder.record(Event::RunStarted { version: VERSION, run });
        recorder.poll();
        recorder
    }

    pub(crate) fn in_memory() -> Self {
        Self::new(RunHeader { id: mr_dfs::random_hex(8), ..RunHeader::default() }, None)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("recording does not panic")
    }

    fn now(&self) -> f64 {
        self.started.elapsed().as_micros() as f64 / 1e6
    }

    pub(crate) fn record(&self, event: Event) {
        let mut state = self.lock();
        state.append(Line { at: self.now(), event });
    }

    /// Tells the user something.
    pub(crate) fn note(&self, text: impl std::fmt::Display) {
        self.record(Event::Note { text: text.to_string() });
    }

    /// Has [`poll`](Self::poll) look at an attempt's gauge until the attempt ends.
    pub(crate) fn watch(&self, stage: StageKind, task: usize, attempt: u32, gauge: Gauge) {
        self.lock().sampler.watch(stage, task, attempt, gauge);
    }

    /// Notes how far the running tasks are, makes the events so far visible to other processes, and
    /// obeys `mr cancel`.
    pub fn poll(&self) {
        let mut state = self.lock();
        let at = self.now();
        if let Some(event) = state.sampler.sample(at) {
            state.append(Line { at, event });
        }
        if let Some(events) = &mut state.events {
            let _ = events.flush();
        }
        drop(state);
        if self.directory.as_ref().is_some_and(|directory| directory.join(CANCEL_FILE).exists()) {
            self.cancel.raise();
        }
    }

    /// Ends the history. Later calls change nothing.
    pub fn finish(&self, outcome: Result<&Summary, &Error>) {
        self.record(match outcome {
            Ok(summary) => Event::RunEnded {
                state: RunState::Succeeded,
                summary: summary.to_json(),
                headline: summary.headline.clone(),
                error: None,
            },
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                Event::run_stopped(RunState::Cancelled, error.to_string())
            }
            Err(error) => Event::run_stopped(RunState::Failed, error.to_string()),
        });
        let mut state = self.lock();
        let Some(mut events) = state.events.take() else { return };
        let _ = events.flush();
        if let Some(directory) = &self.directory
            && let Ok(json) = serde_json::to_vec(&state.record)
        {
            let _ = std::fs::write(directory.join(RECORD_FILE), json);
        }
    }

    /// The run's id.
    pub fn id(&self) -> String {
        self.lock().record.header.id.clone()
    }

    /// The flag that stops the run.
    pub fn cancel(&self) -> Cancel {
        self.cancel.clone()
    }

    /// Looks at the record so far without copying it. Tasks wait meanwhile.
    pub fn inspect<T>(&self, look: impl FnOnce(&RunRecord) -> T) -> T {
        look(&self.lock().record)
    }

    pub(crate) fn snapshot(&self) -> RunRecord {
        self.inspect(RunRecord::clone)
    }

    /// Where the run may keep logs.
    pub(crate) fn directory(&self) -> Option<&std::path::Path> {
        self.directory.as_deref()
    }

    pub(crate) fn job_count(&self) -> usize {
        self.inspect(|record| record.jobs.len())
    }

    /// The name and the counters of each job from number `first` on.
    pub(crate) fn jobs_since(&self, first: usize) -> Vec<(String, Counters)> {
        self.inspect(|record| {
            record.jobs[first..]
                .iter()
                .map(|job| (job.name.clone(), job.counters.clone()))
                .collect()
        })
    }
}
