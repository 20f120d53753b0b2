//! `mr submit --watch`: runs the job again whenever its list of complete batches changes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use mr_mapreduce::pipeline::result_files;
use mr_mapreduce::{Error, ErrorKind, Result};

use super::submit::Submission;
use crate::terminal::{report, say};

const POLL: Duration = Duration::from_millis(100);
/// How many polls in a row must see a file unchanged.
const QUIET_POLLS: usize = 5;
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

pub fn watch(submission: &Submission, locations: &[String]) -> Result<()> {
    if let Some(missing) = locations.iter().find(|location| !Path::new(location).exists()) {
        return Err(Error::bad_input(format!(
            "{missing}: --watch needs a local directory or file that exists"
        )));
    }
    let (mut recent, mut refused) = (Vec::<HashSet<Batch>>::new(), HashSet::new());
    let mut applied: Option<Vec<Batch>> = None;
    while !submission.interrupted.is_raised() {
        let mut present = Vec::new();
        locations.iter().for_each(|location| list(Path::new(location), 0, &mut present));
        present.retain(|batch| !refused.contains(batch));
        recent.push(present.iter().cloned().collect());
        recent.drain(..recent.len().saturating_sub(QUIET_POLLS));
        if recent.len() == QUIET_POLLS && applied.as_ref() != Some(&present) {
            let being_written = open_for_writing();
            let is_complete = |batch: &Batch| {
                recent.iter().all(|seen| seen.contains(batch))
                    && Path::new(&batch.path)
                        .canonicalize()
                        .is_ok_and(|path| !being_written.contains(&path))
            };
            let (complete, unfinished): (Vec<_>, Vec<_>) =
                present.into_iter().partition(is_complete);
            // While an applied batch is being edited, leaving it out would undo it for a moment.
            let is_edit =
                |batch: &Batch| applied.iter().flatten().any(|old| old.path == batch.path);
            if applied.as_ref() != Some(&complete) && !unfinished.iter().any(is_edit) {
                match submission
                    .run(Some(complete.iter().map(|batch| batch.path.clone()).collect()))
                {
                    Ok(()) => applied = Some(complete),
                    Err(error)
                        if error.kind() == ErrorKind::Cancelled
                            && submission.interrupted.is_raised() =>
                    {
                        break;
                    }
                    Err(error) => {
                        let at_fault = |batch: &Batch| {
                            [":", " changed"].iter().any(|after| {
                                error.to_string().contains(&format!("{}{after}", batch.path))
                            })
                        };
                        let Some(batch) = complete.into_iter().find(at_fault) else {
                            return Err(error);
                        };
                        report(&error);
                        say(format_args!("{} is left out until it changes", batch.path));
                        refused.insert(batch);
                        continue;
                    }
                }
                say(format_args!("watching {} (Ctrl-C to stop)", locations.join(", ")));
            }
        }
        std::thread::sleep(POLL);
    }
    Ok(())
}

/// Adds the files at `path`, in the order in which `--events` would take them.
fn list(path: &Path, depth: usize, batches: &mut Vec<Batch>) {
    let Ok(metadata) = path.metadata() else { return };
    if metadata.is_file() {
        return batches.push(Batch {
            path: path.to_string_lossy().into_owned(),
            len: metadata.len(),
            modified: metadata.modified().ok(),
        });
    }
    // Otherwise each run's results would start another run.
    if depth > 0 && result_files(path).is_some() {
        return;
    }
    let mut names: Vec<_> = std::fs::read_dir(path)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name())
        .collect();
    names.retain(|name| {
        let name = name.to_string_lossy();
        depth < 16
            && !name.starts_with(['_', '.'])
            && !UNFINISHED_ENDINGS.iter().any(|ending| name.ends_with(ending))
    });
    names.sort();
    names.iter().for_each(|name| list(&path.join(name), depth + 1, batches));
}

/// The files that any visible process may still write to, where the system tells.
fn open_for_writing() -> HashSet<PathBuf> {
    use std::os::unix::fs::PermissionsExt;
    let entries = |directory: PathBuf| {
        std::fs::read_dir(directory).into_iter().flatten().flatten().map(|entry| entry.path())
    };
    // A descriptor's link carries the mode in which its file was opened.
    let writes = |link: &PathBuf| {
        link.symlink_metadata().is_ok_and(|link| link.permissions().mode() & 0o200 != 0)
    };
    entries("/proc".into())
        .flat_map(|process| entries(process.join("fd")))
        .filter(writes)
        .filter_map(|link| link.read_link().ok())
        .collect()
}
