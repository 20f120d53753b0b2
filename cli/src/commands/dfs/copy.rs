//! `put`, `append`, `get` and `cat`: copying into the store and out of it.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use mr_dfs::{DfsPath, File, Store};
use mr_mapreduce::input::check_local;
use mr_mapreduce::{Error, Result};

use super::directories::{existing_files, names_directory};
use crate::commands::files::unusable;

/// As with `cp`, sources keep their names if `destination` is a directory.
pub fn put(store: &Store, sources: &[PathBuf], destination: &str, force: bool) -> Result<()> {
    let into_directory = sources.len() > 1 || names_directory(store, destination)?;
    let destination = DfsPath::parse(destination)?;
    for source in sources {
        let path = match source.file_name() {
            Some(name) if into_directory => destination.join(&name.to_string_lossy())?,
            _ => destination.clone(),
        };
        put_tree(store, source, &path, force)?;
    }
    Ok(())
}

fn put_tree(store: &Store, source: &Path, path: &DfsPath, force: bool) -> Result<()> {
    if !source.is_dir() {
        return store.put(path, open(source)?, force).map_err(|error| match error {
            mr_dfs::Error::AlreadyExists(_) => Error::bad_input(format!("{error}; -f replaces it")),
            other => other.into(),
        });
    }
    for entry in std::fs::read_dir(source).map_err(unusable(source))? {
        let entry = entry.map_err(unusable(source))?;
        let below = path.join(&entry.file_name().to_string_lossy())?;
        put_tree(store, &entry.path(), &below, force)?;
    }
    Ok(())
}

/// The sources are added in one piece, so that readers see all of them or none.
pub fn append(store: &Store, sources: &[PathBuf], path: &DfsPath) -> Result<()> {
    let mut content: Box<dyn Read> = Box::new(io::empty());
    for source in sources {
        content = Box::new(content.chain(open(source)?));
    }
    store.append(path, content)?;
    Ok(())
}

fn open(source: &Path) -> Result<Box<dyn Read>> {
    if source == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(std::fs::File::open(source).map_err(unusable(source))?))
}

pub fn get(store: &Store, path: &DfsPath, mut local: PathBuf, force: bool) -> Result<()> {
    check_local(&local)?;
    if local.is_dir() {
        local.extend(path.segments().last());
    }
    for file in existing_files(store, path)? {
        let mut target: PathBuf = local.components().collect();
        target.extend(&file.path().segments()[path.segments().len()..]);
        check_local(&target)?;
        if target.exists() && !force {
            let cause = format!("{}: already exists; -f replaces it", target.display());
            return Err(Error::bad_input(cause));
        }
        get_file(store, &file, &target)?;
    }
    Ok(())
}

/// Copies under another name first, since a failed copy must not look like the file.
fn get_file(store: &Store, file: &File, target: &Path) -> Result<()> {
    let directory = target.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(directory).map_err(unusable(directory))?;
    let partial = directory.join(format!(".mr-get-{}", mr_dfs::random_hex(4)));
    let writer = std::fs::File::create(&partial).map_err(unusable(target))?;
    let outcome = match store.copy_to(file, writer) {
        Ok(()) => std::fs::rename(&partial, target).map_err(unusable(target)),
        Err(error) => Err(error.into()),
    };
    if outcome.is_err() {
        let _ = std::fs::remove_file(&partial);
    }
    outcome
}

pub fn cat(store: &Store, paths: &[String]) -> Result<()> {
    for path in paths {
        let file = store.stat(&DfsPath::parse(path)?)?;
        match store.copy_to(&file, io::stdout().lock()) {
            Err(error) if is_broken_pipe(&error) => break,
            outcome => outcome?,
        }
    }
    Ok(())
}

fn is_broken_pipe(error: &mr_dfs::Error) -> bool {
    let mr_dfs::Error::Io { source, .. } = error else { return false };
    let cause = source.downcast_ref::<io::Error>();
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
