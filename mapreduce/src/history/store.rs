//! The directory that holds every run's history.

use std::fs::File;
use std::path::PathBuf;

use serde_json::Value;

use super::event::{Line, VERSION};
use super::{Event, Recorder, RunHeader, RunRecord, RunState};
use crate::{Error, Result};

const EVENTS_FILE: &str = "events.jsonl";
/// A finished run's folded record, which spares listings the events.
pub const RECORD_FILE: &str = "record.json";
pub const CANCEL_FILE: &str = "cancel";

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
        for old in
            self.ids().iter().skip(self.keep.saturating_sub(1)).filter(|id| !self.is_alive(id))
        {
            let _ = std::fs::remove_dir_all(self.directory.join(old));
        }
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
        let ids = self.ids();
        let mut matches = ids
            .into_iter()
            .filter(|id| name == "last" || id.starts_with(name) || id.ends_with(name));
        match (matches.next(), matches.next()) {
            (Some(id), other) if name == "last" || other.is_none() => Ok(id),
            (Some(_), _) => Err(Error::bad_input(format!(
                "several runs match `{name}`; `mr status` lists them"
            ))),
            (None, _) => Err(unknown(name)),
        }
    }

    /// A run's record, perhaps without its attempts.
    pub fn record(&self, id: &str) -> Result<RunRecord> {
        let folded = std::fs::read(self.directory_of(id)?.join(RECORD_FILE)).ok();
        folded
            .and_then(|json| serde_json::from_slice(&json).ok())
            .map_or_else(|| self.record_with_attempts(id), Ok)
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
            let error = Some("the process ended without finishing the run".to_owned());
            let event = Event::RunEnded {
                state: RunState::Failed,
                summary: Value::Null,
                headline: String::new(),
                error,
            };
            record.apply(Line { at: record.seconds, event });
        }
        Ok(record)
    }

    /// Whether the run's process is still at it.
    pub fn is_alive(&self, id: &str) -> bool {
        let events = self
            .directory_of(id)
            .ok()
            .and_then(|directory| File::open(directory.join(EVENTS_FILE)).ok());
        events.is_some_and(|events| events.try_lock_shared().is_err())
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

impl RunRecord {
    pub(crate) fn replay(id: &str, events: &[u8]) -> Result<Self> {
        let mut record = Self::default();
        record.header.id = id.to_owned();
        // A line may be torn, or come from a later release.
        for line in events
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Line>(line).ok())
        {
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
}

/// Also keeps an id from a URL from naming any other path.
fn is_id(text: &str) -> bool {
    text.len() == 24 && text.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
}

fn unknown(name: &str) -> Error {
    Error::bad_input(format!("no run `{name}` in the history; `mr status` lists the runs"))
}
