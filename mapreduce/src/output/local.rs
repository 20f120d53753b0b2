//! Puts results in a directory of this machine, by renaming a hidden sibling of it.

use std::path::{Path, PathBuf};

use rustix::fs::{CWD, RenameFlags, renameat_with};

use super::marks::{MARK, check_no_foreign, files_below, mark, refusal, result_files};
use crate::location::check_local;
use crate::scratch_dir::ScratchDir;
use crate::{Error, Result};

/// A directory that is missing, is empty, or holds only the results of an earlier run.
pub struct LocalTarget {
    path: PathBuf,
    parent: PathBuf,
}

impl LocalTarget {
    pub fn open(path: &Path) -> Result<Self> {
        check_local(path)?;
        check_replaceable(path)?;
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let Some(parent) = path.parent().filter(|_| path.file_name().is_some()) else {
            return Err(Error::bad_input(format!(
                "{} cannot be the output directory",
                path.display()
            )));
        };
        if std::env::current_dir().is_ok_and(|current| current.starts_with(&path)) {
            return Err(Error::bad_input(
                "the output directory is replaced as a whole, so it cannot be the current one; \
                 name a new one with -o",
            ));
        }
        Ok(Self { parent: parent.to_owned(), path })
    }

    /// The hidden sibling, which is on the same file system.
    pub fn make_staging(&self, run: &str) -> Result<ScratchDir> {
        ScratchDir::create(&self.parent, ".mr-staging-", run).map_err(Error::bad_input)
    }

    /// `new` is a directory in the hidden sibling.
    pub fn replace_with(&self, new: &Path) -> Result<()> {
        check_replaceable(&self.path)?;
        self.rename(new).map_err(|cause| {
            Error::fatal(format!("cannot put the results in {}: {cause}", self.path.display()))
        })
    }

    fn rename(&self, new: &Path) -> std::io::Result<()> {
        mark(new)?;
        // This works if the target is missing or empty.
        if std::fs::rename(new, &self.path).is_ok() {
            return Ok(());
        }
        if renameat_with(CWD, new, CWD, &self.path, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
        // Not every file system can exchange two names.
        let old = new.with_file_name("old");
        std::fs::rename(&self.path, &old)?;
        let placed = std::fs::rename(new, &self.path);
        if placed.is_err() {
            let _ = std::fs::rename(&old, &self.path);
        }
        placed
    }
}

/// Refuses a directory that holds anything but the results of an earlier run.
fn check_replaceable(target: &Path) -> Result<()> {
    let entries = match std::fs::read_dir(target) {
        Ok(entries) => entries,
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(()),
        Err(cause) => return Err(refusal(target.display(), cause)),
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
    check_no_foreign(target.display(), &foreign)
}
