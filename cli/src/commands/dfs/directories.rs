//! Directories, as the paths of the store's files imply them.

use mr_dfs::{DfsPath, File, Store};
use mr_mapreduce::{Error, Result};

/// Whether `text` means a directory: it ends in a slash, is the root, or has files below it.
pub fn names_directory(store: &Store, text: &str) -> Result<bool> {
    let path = DfsPath::parse(text)?;
    if text.ends_with('/') || path.segments().is_empty() {
        return Ok(true);
    }
    Ok(store.list(&path)?.iter().any(|file| *file.path() != path))
}

/// The file at `path`, or all files below it. Only the root may have none.
pub fn existing_files(store: &Store, path: &DfsPath) -> Result<Vec<File>> {
    let files = store.list(path)?;
    if files.is_empty() && !path.segments().is_empty() {
        return Err(Error::bad_input(format!("{path}: no such file or directory")));
    }
    Ok(files)
}
