//! The result directory, which appears whole or not at all.
//!
//! Results gather in a hidden sibling that is then renamed. `_SUCCESS` lists them, which is how a
//! later run knows that the directory holds nothing of the user's.

use std::path::{Path, PathBuf};

use crate::executor::ScratchDir;
use crate::{Error, Result};

const MARK: &str = "_SUCCESS";
const MARK_HEADER: &str = "written by mr\n";
/// What file managers drop into any directory that is looked at.
const DESKTOP_LITTER: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];

pub struct Output {
    target: PathBuf,
    staging: ScratchDir,
}

impl Output {
    pub fn prepare(target: &Path, run: &str) -> Result<Self> {
        check_replaceable(target)?;
        let target = target.canonicalize().or_else(|_| std::path::absolute(target))?;
        let (Some(parent), Some(_)) = (target.parent(), target.file_name()) else {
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

    pub fn commit(self) -> Result<()> {
        let (new, old) = (self.staging.path().join("new"), self.staging.path().join("old"));
        check_replaceable(&self.target)?;
        let placed = mark(&new).and_then(|()| {
            if std::fs::rename(&new, &self.target).is_ok() {
                return Ok(());
            }
            let exchange = rustix::fs::RenameFlags::EXCHANGE;
            if rustix::fs::renameat_with(
                rustix::fs::CWD,
                &new,
                rustix::fs::CWD,
                &self.target,
                exchange,
            )
            .is_ok()
            {
                return Ok(());
            }
            // Not every file system can exchange two names.
            std::fs::rename(&self.target, &old)?;
            std::fs::rename(&new, &self.target)
                .inspect_err(|_| drop(std::fs::rename(&old, &self.target)))
        });
        placed.map_err(|cause| {
            Error::fatal(format!("cannot put the results in {}: {cause}", self.target.display()))
        })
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

pub fn files_below(directory: &Path) -> std::io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(directory)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        match entry.file_type()?.is_dir() {
            true => names
                .extend(files_below(&entry.path())?.iter().map(|below| format!("{name}/{below}"))),
            false => names.push(name),
        }
    }
    names.sort();
    Ok(names)
}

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
    let present = match result_files(target) {
        Some(mut ours) => {
            ours.push(MARK.to_owned());
            ours.sort();
            files_below(target)?
                .into_iter()
                .filter(|name| ours.binary_search(name).is_err())
                .collect()
        }
        None => entries
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect::<Vec<_>>(),
    };
    match present
        .iter()
        .find(|name| !DESKTOP_LITTER.iter().any(|litter| name.rsplit('/').next() == Some(litter)))
    {
        Some(name) => refuse(format!("it holds {name}, which mr did not write")),
        None => Ok(()),
    }
}
