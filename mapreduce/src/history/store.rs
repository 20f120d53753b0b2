//! The directory that holds every run's history.

use std::fs::File;
use std::path::PathBuf;

use super::event::{Event, Line, RunHeader, RunState};
use super::record::RunRecord;
use super::recorder::{CANCEL_FILE, RECORD_FILE, Recorder};
use crate::{Error, Result};

const EVENTS_FILE: &str = "events.jsonl";

/// The runs of one mr home, a directory each.
#[derive(Clone, Debug)]
pub struct History {
    directory: PathBuf,
    keep: usize,
}

impl History {
    /// A history that keeps the latest `keep` runs.
    pub fn new(directory: PathBuf, keep: usize) -> Self {
        Self { directory, keep }
    }

    /// Gives a run its id and starts its history.
    pub fn begin(&self, mut run: RunHeader) -> Result<Recorder> {
        let now = jiff::Timestamp::now();
        run.id = format!(
            "{}{:03}-{}",
            now.strftime("%Y%m%d-%H%M%S-"),
            now.subsec_millisecond(),
            mr_dfs::random_hex(2)
        );
        run.started = format!("{now:.3}");
        self.make_room();
        let directory = self.directory.join(&run.id);
        let create = || {
            std::fs::create_dir_all(&directory)?;
            let events = File::create_new(directory.join(EVENTS_FILE))?;
            events.lock().map(|()| events)
        };
        let events = create().map_err(|cause| {
            Error::fatal(format!(
                "cannot write the run history in {}: {cause}; set MR_HOME to a writable directory",
                self.directory.display()
            ))
        })?;
        Ok(Recorder::new(run, Some((directory, events))))
    }

    /// Removes the runs that a new one would push past the limit, but for those still running.
    fn make_room(&self) {
        for old in self.ids().iter().skip(self.keep.saturating_sub(1)) {
            if !self.is_alive(old) {
                let _ = std::fs::remove_dir_all(self.directory.join(old));
            }
        }
    }

    /// The ids of all runs, newest first.
    pub fn ids(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.directory).into_iter().flatten().flatten();
        let mut ids: Vec<String> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|id| is_id(id))
            .collect();
        ids.sort_unstable_by(|a, b| b.cmp(a));
        ids
    }

    /// The id that `name` means: `last`, an id, or the start or end of just one.
    pub fn resolve(&self, name: &str) -> Result<String> {
        let mut ids = self.ids();
        if name == "last" {
            ids.truncate(1);
        } else {
            ids.retain(|id| id.starts_with(name) || id.ends_with(name));
        }
        if ids.len() > 1 {
            let message = format!("several runs match `{name}`; `mr status` lists them");
            return Err(Error::bad_input(message));
        }
        ids.pop().ok_or_else(|| unknown(name))
    }

    /// A run's record, perhaps without its attempts.
    pub fn record(&self, id: &str) -> Result<RunRecord> {
        if let Ok(json) = std::fs::read(self.directory_of(id)?.join(RECORD_FILE))
            && let Ok(record) = serde_json::from_slice(&json)
        {
            return Ok(record);
        }
        self.record_with_attempts(id)
    }

    /// The records of the runs at these positions, newest first, but for any that cannot be read.
    pub fn records(&self, positions: std::ops::Range<usize>) -> Vec<RunRecord> {
        self.ids()
            .iter()
            .skip(positions.start)
            .take(positions.len())
            .filter_map(|id| self.record(id).ok())
            .collect()
    }

    /// A run's record, with every attempt.
    pub fn record_with_attempts(&self, id: &str) -> Result<RunRecord> {
        // Asked first: a run that ends in between has then written its last line.
        let alive = self.is_alive(id);
        let events =
            std::fs::read(self.directory_of(id)?.join(EVENTS_FILE)).map_err(|_| unknown(id))?;
        let mut record = RunRecord::replay(id, &events)?;
        if record.state == RunState::Running && !alive && !events.is_empty() {
            let cause = "the process ended without finishing the run";
            let event = Event::run_stopped(RunState::Failed, cause.to_owned());
            record.apply(Line { at: record.seconds, event });
        }
        Ok(record)
    }

    /// Whether the run's process is still at it.
    pub fn is_alive(&self, id: &str) -> bool {
        let Ok(directory) = self.directory_of(id) else { return false };
        let events = File::open(directory.join(EVENTS_FILE));
        events.is_ok_and(|events| events.try_lock_shared().is_err())
    }

    /// Asks a run to stop.
    pub fn request_cancel(&self, id: &str) -> Result<()> {
        Ok(std::fs::write(self.directory_of(id)?.join(CANCEL_FILE), "")?)
    }

    /// The directory that holds a run's files.
    pub fn directory_of(&self, id: &str) -> Result<PathBuf> {
        if is_id(id) { Ok(self.directory.join(id)) } else { Err(unknown(id)) }
    }
}

/// Also keeps an id from a URL from naming any other path.
fn is_id(text: &str) -> bool {
    text.len() == 24 && text.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
}

fn unknown(name: &str) -> Error {
    Error::bad_input(format!("no run `{name}` in the history; `mr status` lists the runs"))
}
