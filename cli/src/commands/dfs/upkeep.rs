//! `mv`, `rm`, `setrep`, `fsck` and `gc`: looking after what is in the store.

use std::process::ExitCode;

use mr_dfs::{DfsPath, FileHealth, Store};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Size};

use super::directories::{existing_files, names_directory};
use crate::terminal::{print, say};

/// `from` keeps its name if `destination` is a directory.
pub fn mv(store: &Store, from: &DfsPath, destination: &str) -> Result<()> {
    let mut to = DfsPath::parse(destination)?;
    if let Some(name) = from.segments().last()
        && names_directory(store, destination).unwrap_or(false)
    {
        to = to.join(name)?;
    }
    if to.below(from).is_some() {
        return Err(Error::bad_input(format!("{from} cannot be moved into itself")));
    }
    for file in existing_files(store, from)? {
        let relative = file.path().below(from).unwrap_or_default();
        store.rename(file.path(), &to.join(&relative)?)?;
    }
    Ok(())
}

/// Removes nothing if any of `paths` is malformed or is the root.
pub fn rm(store: &Store, paths: &[String], recursive: bool, force: bool) -> Result<()> {
    let paths = paths.iter().map(|path| DfsPath::parse(path)).collect::<Result<Vec<_>, _>>()?;
    if paths.contains(&DfsPath::root()) {
        return Err(Error::bad_input("/ is the whole store; name what to remove in it"));
    }
    for path in &paths {
        match store.remove(path) {
            Err(mr_dfs::Error::NotFound(_)) => remove_directory(store, path, recursive, force)?,
            outcome => outcome?,
        }
    }
    Ok(())
}

fn remove_directory(store: &Store, path: &DfsPath, recursive: bool, force: bool) -> Result<()> {
    let files = if force { store.list(path)? } else { existing_files(store, path)? };
    if !recursive && !files.is_empty() {
        return Err(Error::bad_input(format!(
            "{path} is a directory; -r removes it with all that it holds"
        )));
    }
    for file in &files {
        store.remove(file.path())?;
    }
    Ok(())
}

pub fn setrep(store: &Store, path: &DfsPath, replication: usize) -> Result<()> {
    for file in existing_files(store, path)? {
        store.set_replication(file.path(), replication)?;
    }
    Ok(())
}

pub fn fsck(store: &Store, path: &DfsPath, repair: bool) -> Result<ExitCode> {
    let report = store.fsck(path, repair)?;
    if report.files == 0 && report.faults.is_empty() {
        // A mistyped path must not pass as healthy.
        existing_files(store, path)?;
    }
    for fault in &report.faults {
        let replicas = counted(fault.bad_replicas, "replica");
        let outlook = outlook(fault, repair);
        print(format_args!("{}: {replicas} missing or damaged; {outlook}", fault.path))?;
    }
    let files = counted(report.files, "file");
    let blocks = counted(report.blocks, "block");
    let verdict = if report.is_healthy() { "healthy" } else { "NOT healthy" };
    print(format_args!("{files} in {blocks}: {verdict}"))?;
    Ok(if report.is_healthy() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn outlook(fault: &FileHealth, tried_repair: bool) -> &'static str {
    if fault.lost {
        "LOST: part of it has no intact copy"
    } else if fault.repaired {
        "repaired"
    } else if tried_repair {
        "could not be repaired; is every volume writable?"
    } else {
        "`mr dfs fsck --repair` mends this"
    }
}

pub fn gc(store: &Store, clear_cache: bool) -> Result<()> {
    if clear_cache {
        store.cache().clear()?;
    }
    let report = store.gc()?;
    if report.yielded_to_writer {
        say("a writer is at work, so blocks were left for the next gc");
    }
    print(format_args!("freed {} in {}", Size(report.bytes), counted(report.objects, "object")))
}
