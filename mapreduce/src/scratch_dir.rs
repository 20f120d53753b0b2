//! A directory that goes away with its process, even if that process is killed.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// It is locked while in use, so any sibling that is not locked was left by a dead process.
#[derive(Debug)]
pub struct ScratchDir {
    path: PathBuf,
    _lock: File,
}

impl ScratchDir {
    /// Creates `parent/<prefix><name>`, and removes abandoned directories with the same prefix.
    pub fn create(parent: &Path, prefix: &str, name: &str) -> Result<Self> {
        let path = parent.join(format!("{prefix}{name}"));
        let lock = create_locked(parent, prefix, &path).map_err(|cause| {
            Error::fatal(format!("cannot write in {}: {cause}", parent.display()))
        })?;
        Ok(Self { path, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for ScratchDir {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.path);
    }
}

/// Returns the lock. Where a file system has no locks, nothing is swept and the rest still works.
fn create_locked(parent: &Path, prefix: &str, path: &Path) -> std::io::Result<File> {
    std::fs::create_dir_all(parent)?;
    // Otherwise a rival could sweep the new directory before it is locked.
    let parent_lock = File::open(parent)?;
    let _ = parent_lock.lock();
    for sibling in std::fs::read_dir(parent)?.flatten() {
        let is_ours = sibling.file_name().to_string_lossy().starts_with(prefix);
        if is_ours && File::open(sibling.path()).is_ok_and(|dir| dir.try_lock().is_ok()) {
            let _ = std::fs::remove_dir_all(sibling.path());
        }
    }
    std::fs::create_dir(path)?;
    let lock = File::open(path)?;
    let _ = lock.lock();
    Ok(lock)
}
