//! A harvest on disk: a file for each record, and a note of how far the harvest has come.
//!
//! A file is named by the digest of its record's identifier. So no identifier becomes a path, and
//! fetching a record again replaces it.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Readers pass over names that start so.
const STATE: &str = "_harvest.json";
const LOCK: &str = "_harvest.lock";
const PARTIAL: &str = "_harvest.partial";
const VERSION: u32 = 1;

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Selection {
    pub url: String,
    pub metadata_prefix: String,
    pub set: Option<String>,
}

/// The folder has every change in this period.
#[derive(Serialize, Deserialize)]
pub struct Covered {
    pub from: Option<String>,
    pub through: String,
}

/// One walk through the repository's list.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Listing {
    pub from: Option<String>,
    pub until: Option<String>,
    /// It stands in for `from`, if the folder has what came before.
    pub changed_since: Option<String>,
    /// By the repository's clock.
    pub started: Option<String>,
    pub token: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct State {
    version: u32,
    selection: Selection,
    pub covered: Option<Covered>,
    pub unfinished: Option<Listing>,
}

pub struct Folder {
    path: PathBuf,
    pub state: State,
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path, selection: Selection) -> Result<Self> {
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::bad_input(format!("{}: {cause}", path.display()))
        };
        std::fs::create_dir_all(path).map_err(|cause| refuse(&cause))?;
        if !path.join(LOCK).exists()
            && !path.join(STATE).exists()
            && path.read_dir()?.next().is_some()
        {
            return Err(refuse(
                &"it holds files that `mr harvest` did not write; name another with -o",
            ));
        }
        let lock = File::create(path.join(LOCK)).map_err(|cause| refuse(&cause))?;
        lock.try_lock().map_err(|_| refuse(&"another harvest is writing to it"))?;
        let state = match std::fs::read(path.join(STATE)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                State { version: VERSION, selection, covered: None, unfinished: None }
            }
            json => {
                let state = serde_json::from_slice::<State>(&json?)
                    .ok()
                    .filter(|state| state.version == VERSION);
                let state = state.ok_or_else(|| {
                    refuse(&format_args!(
                        "{STATE} is damaged, or from a later mr; remove it to fetch \
                         everything again"
                    ))
                })?;
                if state.selection != selection {
                    let Selection { url, metadata_prefix, set } = &state.selection;
                    let set = set.as_ref().map_or(String::new(), |set| format!(" --set {set}"));
                    return Err(refuse(&format_args!(
                        "it holds the harvest of {url} --metadata-prefix \
                         {metadata_prefix}{set}; name another with -o"
                    )));
                }
                state
            }
        };
        Ok(Self { path: path.to_owned(), state, _lock: lock })
    }

    /// The file appears whole or not at all.
    fn write(&self, file: &Path, content: &[u8]) -> Result<()> {
        let write = || {
            let mut partial = File::create(self.path.join(PARTIAL))?;
            partial.write_all(content).and_then(|()| partial.sync_data())?;
            file.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            std::fs::rename(self.path.join(PARTIAL), file)
        };
        write().map_err(|cause| Error::fatal(format!("cannot write {}: {cause}", file.display())))
    }

    /// Stores a record, or with `None` removes it. Gives its file, and whether that has changed.
    pub fn put(&self, identifier: &str, document: Option<&str>) -> Result<(PathBuf, bool)> {
        let digest = hex::encode(Sha256::digest(identifier));
        let file = self.path.join(&digest[..2]).join(format!("{}.xml", &digest[2..40]));
        let has_changed = std::fs::read_to_string(&file).ok().as_deref() != document;
        match document {
            Some(document) if has_changed => self.write(&file, document.as_bytes())?,
            None if has_changed => std::fs::remove_file(&file)?,
            _ => {}
        }
        Ok((file, has_changed))
    }

    fn save(&self) -> Result<()> {
        self.write(
            &self.path.join(STATE),
            &serde_json::to_vec_pretty(&self.state).map_err(Error::fatal)?,
        )
    }

    /// Notes where to resume.
    pub fn pause(&mut self, listing: Listing) -> Result<()> {
        self.state.unfinished = Some(listing);
        self.save()
    }

    pub fn finish(
        &mut self,
        Listing { from, until, changed_since, started, .. }: Listing,
    ) -> Result<()> {
        let earlier = self.state.covered.take().filter(|_| changed_since.is_some());
        let through = started.map(|started| until.into_iter().fold(started, String::min));
        self.state.covered = through
            .map(|through| Covered { from: earlier.map_or(from, |earlier| earlier.from), through });
        self.state.unfinished = None;
        self.save()
    }
}
