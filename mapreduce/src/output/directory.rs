//! Reads a result back, from this machine or from a store.

use std::path::{Path, PathBuf};

use mr_dfs::Store;
use serde_json::Value;

use super::marks::{MARK, names_in, result_files};
use crate::location::Location;
use crate::stored::StoredPath;
use crate::{Dataset, Error, Result};

/// A place where a result may be. [`Engine::open_result`](crate::Engine::open_result) gives one for a
/// path or a URL. Nothing is read before it is asked for.
#[derive(Clone)]
pub struct ResultDirectory {
    location: PathBuf,
    /// `None` for a directory of this machine.
    stored: Option<StoredPath>,
}

impl ResultDirectory {
    /// A directory of this machine.
    pub fn local(path: &Path) -> Self {
        Self { location: path.to_owned(), stored: None }
    }

    pub(crate) fn stored(path: StoredPath) -> Self {
        Self { location: path.to_string().into(), stored: Some(path) }
    }

    pub(crate) fn open(store: &Store, location: &Path) -> Result<Self> {
        match Location::of(location) {
            Location::Local(path) => Ok(Self::local(path)),
            Location::Url(url) => StoredPath::open(store, url).map(Self::stored),
        }
    }

    /// Its path or its URL.
    pub fn location(&self) -> &Path {
        &self.location
    }

    /// The files that a run wrote there, or `None` if there is no complete result.
    pub fn files(&self) -> Result<Option<Vec<String>>> {
        let Some(stored) = &self.stored else { return Ok(result_files(&self.location)) };
        let Some(mark) = stored.join(MARK).file()? else { return Ok(None) };
        Ok(names_in(&mark.to_vec()?))
    }

    /// Whether it has a file of this name.
    pub fn has(&self, name: &str) -> Result<bool> {
        match &self.stored {
            Some(stored) => Ok(stored.join(name).file()?.is_some()),
            None => Ok(self.location.join(name).exists()),
        }
    }

    /// One of its files, to be streamed. A missing one is bad input.
    pub fn file(&self, name: &str) -> Result<Dataset<u8>> {
        let Some(stored) = &self.stored else {
            let path = self.location.join(name);
            let metadata = path.metadata().map_err(|cause| self.unreadable(name, cause))?;
            return Ok(Dataset::of_local_file(&path, &metadata));
        };
        stored.join(name).file()?.ok_or_else(|| self.unreadable(name, "no such file"))
    }

    /// The content of one of its JSON files.
    pub fn json(&self, name: &str) -> Result<Value> {
        let bytes = self.file(name)?.to_vec()?;
        serde_json::from_slice(&bytes).map_err(|cause| self.unreadable(name, cause))
    }

    fn unreadable(&self, name: &str, cause: impl std::fmt::Display) -> Error {
        Error::bad_input(format!("{}: {cause}", self.location.join(name).display()))
    }
}
