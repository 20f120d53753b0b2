//! The result directory, which appears whole or not at all.
//!
//! Results gather in a hidden sibling that is then renamed. `_SUCCESS` lists them, which is how a
//! later run knows that the directory holds nothing of the user's:
//!
//! ```text
//! written by mr
//! part-00000
//! summary.json
//! ```

use std::path::{Path, PathBuf};

use rustix::fs::{CWD, RenameFlags, renameat_with};

use crate::scratch_dir::ScratchDir;
use crate::{Error, Result};

const MARK: &str = "_SUCCESS";
const MARK_HEADER: &str = "written by mr\n";
/// What file managers drop into any directory that is looked at.
const DESKTOP_LITTER: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];

/// Where results are while their run goes on, and where they will be once it has succeeded.
#[derive(Clone)]
pub struct Staging {
    pub staged: PathBuf,
    pub output: PathBuf,
}

impl Staging {
    /// Where a staged file will be, which is the name that users know it by.
    pub fn final_path(&self, path: &Path) -> Option<PathBuf> {
        Some(self.output.join(path.strip_prefix(&self.staged).ok()?))
    }
}

/// A result directory in the making. Dropping it leaves the target as it was.
pub struct OutputDirectory {
    target: PathBuf,
    staging: ScratchDir,
}

impl OutputDirectory {
    /// Checks that `target` may be replaced, and makes its hidden sibling.
    pub fn prepare(target: &Path, run: &str) -> Result<Self> {
        check_replaceable(target)?;
        let target = target.canonicalize().or_else(|_| std::path::absolute(target))?;
        let Some(parent) = target.parent().filter(|_| target.file_name().is_some()) else {
            return Err(Error::bad_input(format!(
                "{} cannot be the output directory",
                target.display()
            )));
        };
        if std::env::current_dir().is_ok_and(|current| current.starts_with(&target)) {
            return Err(Error::bad_input(
                "the output directory is replaced as a whole, so it cannot be the current one; \
                 name a new one with -o",
            ));
        }
        let staging = ScratchDir::create(parent, ".mr-staging-", run).map_err(Error::bad_input)?;
        Ok(Self { target, staging })
    }

    /// An empty directory for the results.
    pub fn fresh_directory(&self) -> Result<PathBuf> {
        let directory = self.staging.path().join("new");
        let _ = std::fs::remove_dir_all(&directory);
        std::fs::create_dir(&directory)?;
        Ok(directory)
    }

    /// Puts the results in the place of the target.
    pub fn commit(self) -> Result<()> {
        check_replaceable(&self.target)?;
        self.replace_target().map_err(|cause| {
            Error::fatal(format!("cannot put the results in {}: {cause}", self.target.display()))
        })
    }

    fn replace_target(&self) -> std::io::Result<()> {
        let new = self.staging.path().join("new");
        mark(&new)?;
        // This works if the target is missing or empty.
        if std::fs::rename(&new, &self.target).is_ok() {
            return Ok(());
        }
        if renameat_with(CWD, &new, CWD, &self.target, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
        // Not every file system can exchange two names.
        let old = self.staging.path().join("old");
        std::fs::rename(&self.target, &old)?;
        let placed = std::fs::rename(&new, &self.target);
        if placed.is_err() {
            let _ = std::fs::rename(&old, &self.target);
        }
        placed
    }
}

/// Declares a directory complete.
pub fn mark(directory: &Path) -> std::io::Result<()> {
    let listing: String = files_below(directory)?.iter().map(|name| format!("{name}\n")).collect();
    std::fs::write(directory.join(MARK), format!("{MARK_HEADER}{listing}"))
}

/// The files that a run wrote in `directory`, or `None` if that is not a complete result.
pub fn result_files(directory: &Path) -> Option<Vec<String>> {
    let mark = std::fs::read_to_string(directory.join(MARK)).ok()?;
    Some(mark.strip_prefix(MARK_HEADER)?.lines().map(String::from).collect())
}

/// The paths of all files below `directory`, relative to it and sorted.
pub fn files_below(directory: &Path) -> std::io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(directory)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_dir() {
            names.extend(files_below(&entry.path())?.iter().map(|below| format!("{name}/{below}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}

/// Refuses a directory that holds anything but the results of an earlier run.
fn check_replaceable(target: &Path) -> Result<()> {
    let refuse = |cause: String| {
        Err(Error::bad_input(format!(
            "{}: {cause}; name another output directory with -o",
            target.display()
        )))
    };
    let entries = match std::fs::read_dir(target) {
        Ok(entries) => entries,
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(()),
        Err(cause) => return refuse(cause.to_string()),
    };
    let foreign: Vec<String> = match result_files(target) {
        Some(mut ours) => {
            ours.push(MARK.to_owned());
            ours.sort();
            let mut present = files_below(target)?;
            present.retain(|name| ours.binary_search(name).is_err());
            present
        }
        None => entries
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect(),
    };
    match foreign.iter().find(|path| !is_litter(path)) {
        Some(name) => refuse(format!("it holds {name}, which mr did not write")),
        None => Ok(()),
    }
}

fn is_litter(path: &str) -> bool {
    path.rsplit('/').next().is_some_and(|name| DESKTOP_LITTER.contains(&name))
}
