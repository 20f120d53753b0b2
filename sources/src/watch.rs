//! Follows local directories in which batches of changes arrive, a file for each.
//!
//! A [`Watcher`] polls, and offers the whole list of batches whenever it differs from the list that
//! was last applied. It leaves out a file that may be incomplete: one that changed in the last half
//! second, that a process has open for writing, or whose name says so.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fs::DirEntry;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::{BatchOrder, result_files};
use mr_mapreduce::{Cancel, Error, Result, Run};

const POLL: Duration = Duration::from_millis(100);
/// How many polls in a row must see a file unchanged.
const QUIET_POLLS: usize = 5;
/// Ends the descent into a circle of symbolic links.
const MAX_DEPTH: usize = 16;
/// What browsers, editors and copying programs call a file until it is complete.
const UNFINISHED_ENDINGS: [&str; 7] =
    [".tmp", ".part", ".partial", ".crdownload", ".filepart", "_COPYING_", "~"];

/// One version of a file.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Batch {
    path: String,
    len: u64,
    modified: Option<SystemTime>,
}

/// Watches for batches. Answer each [`wait`](Self::wait) with [`accept`](Self::accept) or
/// [`refuse`](Self::refuse); otherwise the same list is offered again.
pub struct Watcher {
    locations: Vec<String>,
    order: BatchOrder,
    /// How that order differs from the plain one, if it does.
    order_note: Option<String>,
    /// What each of the latest polls saw.
    recent: VecDeque<HashSet<Batch>>,
    last_poll: Option<Instant>,
    offered: Vec<Batch>,
    /// `None` until a list has been accepted.
    applied: Option<Vec<Batch>>,
    refused: HashSet<Batch>,
    /// The files that were supplied to the last run.
    opened: HashMap<Batch, Vec<InputFile>>,
}

impl Watcher {
    /// Each of `locations` is a local file or directory, which must exist.
    pub fn new(locations: &[String]) -> Result<Self> {
        if let Some(missing) = locations.iter().find(|location| !Path::new(location).exists()) {
            return Err(Error::bad_input(format!(
                "{missing}: --watch needs a local directory or file that exists"
            )));
        }
        Ok(Self {
            locations: locations.to_vec(),
            order: BatchOrder::default(),
            order_note: None,
            recent: VecDeque::new(),
            last_poll: None,
            offered: Vec::new(),
            applied: None,
            refused: HashSet::new(),
            opened: HashMap::new(),
        })
    }

    /// Lists each location's batches in this order, in place of the default.
    #[must_use]
    pub fn in_order(self, order: BatchOrder) -> Self {
        Self { order, ..self }
    }

    /// What the user should know of the latest list's order.
    pub fn order_note(&self) -> Option<&str> {
        self.order_note.as_deref()
    }

    /// Waits until there is a new list of batches, and gives their paths in the order in which they
    /// apply. The first list may be empty. Gives `None` once `stop` is raised.
    pub fn wait(&mut self, stop: &Cancel) -> Option<Vec<String>> {
        self.wait_or(stop, |pause| {
            std::thread::sleep(pause);
            false
        })
    }

    /// Likewise, but between two polls it calls `has_news` with the time to wait. If that says that
    /// something else has changed, it gives the list that was last applied.
    pub fn wait_or(
        &mut self,
        stop: &Cancel,
        mut has_news: impl FnMut(Duration) -> bool,
    ) -> Option<Vec<String>> {
        while !stop.is_raised() {
            // News may come at any rate, but a file must be quiet for a time.
            let is_due = self.last_poll.is_none_or(|last| last.elapsed() >= POLL);
            let polled = if is_due { self.poll() } else { None };
            if let Some(batches) = polled.or_else(|| self.applied_if(&mut has_news)) {
                self.offered = batches;
                return Some(self.offered.iter().map(|batch| batch.path.clone()).collect());
            }
        }
        None
    }

    fn applied_if(&self, has_news: impl FnOnce(Duration) -> bool) -> Option<Vec<Batch>> {
        if self.applied.is_none() {
            std::thread::sleep(POLL);
            return None;
        }
        has_news(POLL).then(|| self.applied.clone())?
    }

    /// Gives a run the files of the latest list. That spares it looking at each again, since those
    /// that have not changed are still known from the run before.
    pub fn supply(&mut self, run: &mut Run) {
        let mut before = std::mem::take(&mut self.opened);
        self.opened.reserve(self.offered.len());
        for batch in &self.offered {
            // The run reports a file that cannot be opened, when it tries for itself.
            let open = || Some((batch.clone(), run.find_files(&batch.path).ok()?));
            if let Some((batch, files)) = before.remove_entry(batch).or_else(open) {
                run.supply_batches(&batch.path, files.clone());
                self.opened.insert(batch, files);
            }
        }
    }

    /// Notes that the latest list has been applied.
    pub fn accept(&mut self) {
        self.applied = Some(self.offered.clone());
    }

    /// If `error` names a batch of the latest list, leaves that batch out until its file changes,
    /// and gives its path.
    pub fn refuse(&mut self, error: &Error) -> Option<&str> {
        let message = error.to_string();
        let is_named = |batch: &&Batch| {
            message.contains(&format!("{}:", batch.path))
                || message.contains(&format!("{} changed", batch.path))
        };
        let batch = self.offered.iter().find(is_named)?;
        self.refused.insert(batch.clone());
        Some(&batch.path)
    }

    /// The complete batches, if it is time to apply them.
    fn poll(&mut self) -> Option<Vec<Batch>> {
        self.last_poll = Some(Instant::now());
        let mut present = Vec::new();
        self.order_note = None;
        for location in &self.locations {
            let first = present.len();
            list(Path::new(location), 0, &mut present);
            let note = self.order.sort(&mut present[first..], |batch| &batch.path);
            self.order_note = self.order_note.take().or(note);
        }
        present.retain(|batch| !self.refused.contains(batch));
        if self.recent.len() == QUIET_POLLS {
            self.recent.pop_front();
        }
        self.recent.push_back(present.iter().cloned().collect());
        let is_early = self.recent.len() < QUIET_POLLS && !self.locations.is_empty();
        if is_early || self.applied.as_ref() == Some(&present) {
            return None;
        }

        let being_written = open_for_writing();
        let applied: HashSet<&Batch> = self.applied.iter().flatten().collect();
        let is_complete =
            |batch: &Batch| applied.contains(batch) || self.is_complete(batch, &being_written);
        let (complete, unfinished): (Vec<_>, Vec<_>) = present.into_iter().partition(is_complete);
        // While an applied batch is being edited, leaving it out would undo it for a moment.
        let is_edit = |new: &Batch| self.applied.iter().flatten().any(|old| old.path == new.path);
        if self.applied.as_ref() == Some(&complete) || unfinished.iter().any(is_edit) {
            return None;
        }
        Some(complete)
    }

    fn is_complete(&self, batch: &Batch, being_written: &HashSet<PathBuf>) -> bool {
        let is_closed = |path: PathBuf| !being_written.contains(&path);
        self.recent.iter().all(|seen| seen.contains(batch))
            && Path::new(&batch.path).canonicalize().is_ok_and(is_closed)
    }
}

/// Adds the files at `path`, in name order.
fn list(path: &Path, depth: usize, batches: &mut Vec<Batch>) {
    let Ok(metadata) = path.metadata() else { return };
    if metadata.is_file() {
        batches.push(Batch {
            path: path.to_string_lossy().into_owned(),
            len: metadata.len(),
            modified: metadata.modified().ok(),
        });
        return;
    }
    // If results counted as batches, each run would start another.
    let holds_results = depth > 0 && result_files(path).is_some();
    if holds_results || depth >= MAX_DEPTH {
        return;
    }
    let mut names: Vec<_> = entries(path).map(|entry| entry.file_name()).collect();
    names.retain(|name| !is_ignored(&name.to_string_lossy()));
    names.sort();
    for name in names {
        list(&path.join(name), depth + 1, batches);
    }
}

fn is_ignored(name: &str) -> bool {
    name.starts_with(['_', '.']) || UNFINISHED_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// What can be read of a directory.
fn entries(directory: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    std::fs::read_dir(directory).into_iter().flatten().flatten()
}

/// The files that any visible process may still write to, where the system tells.
fn open_for_writing() -> HashSet<PathBuf> {
    const OWNER_MAY_WRITE: u32 = 0o200;
    // A descriptor's link carries the mode in which its file was opened.
    let writes = |link: &PathBuf| {
        link.symlink_metadata().is_ok_and(|link| link.permissions().mode() & OWNER_MAY_WRITE != 0)
    };
    entries(Path::new("/proc"))
        .flat_map(|process| entries(&process.path().join("fd")))
        .map(|descriptor| descriptor.path())
        .filter(writes)
        .filter_map(|link| link.read_link().ok())
        .collect()
}
