//! A harvest on disk: a file for each record, and a note of how far the harvest has come.
//!
//! A file is named by the digest of its record's identifier. So no identifier becomes a path, and
//! fetching a record again replaces it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

// Readers of input pass over names that start with an underscore.
const STATE: &str = "_harvest.json";
const LOCK: &str = "_harvest.lock";
const PARTIAL: &str = "_harvest.partial";

const STATE_VERSION: u32 = 1;

/// Which records a folder is for. It never changes.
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
    /// When the first page came. The next listing starts there, so it is by the repository's clock.
    pub started: Option<String>,
    /// It asks for the next page.
    pub token: Option<String>,
}

impl Listing {
    pub fn has_period_of(&self, other: &Self) -> bool {
        self.from == other.from && self.until == other.until
    }
}

/// What [`STATE`] holds.
#[derive(Serialize, Deserialize)]
struct State {
    version: u32,
    selection: Selection,
    covered: Option<Covered>,
    unfinished: Option<Listing>,
}

impl State {
    fn read(folder: &Path, selection: Selection) -> Result<Self> {
        let json = match std::fs::read(folder.join(STATE)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let version = STATE_VERSION;
                return Ok(Self { version, selection, covered: None, unfinished: None });
            }
            outcome => outcome?,
        };
        let state = serde_json::from_slice::<Self>(&json).ok();
        let Some(state) = state.filter(|state| state.version == STATE_VERSION) else {
            let cause = format!(
                "{STATE} is damaged, or from a later mr; remove it to fetch everything again"
            );
            return Err(unusable(folder, cause));
        };
        if state.selection != selection {
            let Selection { url, metadata_prefix, set } = &state.selection;
            let set = set.as_ref().map_or(String::new(), |set| format!(" --set {set}"));
            let cause = format!(
                "it holds the harvest of {url} --metadata-prefix {metadata_prefix}{set}; name \
                 another with -o"
            );
            return Err(unusable(folder, cause));
        }
        Ok(state)
    }
}

fn unusable(folder: &Path, cause: impl Display) -> Error {
    Error::bad_input(format!("{}: {cause}", folder.display()))
}

/// No other harvest can open the folder while this exists.
pub struct Folder {
    path: PathBuf,
    state: State,
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path, selection: Selection) -> Result<Self> {
        std::fs::create_dir_all(path).map_err(|cause| unusable(path, cause))?;
        let is_harvest = path.join(LOCK).exists() || path.join(STATE).exists();
        if !is_harvest && path.read_dir()?.next().is_some() {
            let cause = "it holds files that `mr harvest` did not write; name another with -o";
            return Err(unusable(path, cause));
        }
        let lock = File::create(path.join(LOCK)).map_err(|cause| unusable(path, cause))?;
        lock.try_lock().map_err(|_| unusable(path, "another harvest is writing to it"))?;
        Ok(Self { path: path.to_owned(), state: State::read(path, selection)?, _lock: lock })
    }

    pub fn selection(&self) -> &Selection {
        &self.state.selection
    }

    pub fn covered(&self) -> Option<&Covered> {
        self.state.covered.as_ref()
    }

    pub fn unfinished(&self) -> Option<&Listing> {
        self.state.unfinished.as_ref()
    }

    /// Where the record with this identifier belongs.
    pub fn file_of(&self, identifier: &str) -> PathBuf {
        let digest = hex::encode(Sha256::digest(identifier));
        self.path.join(&digest[..2]).join(format!("{}.xml", &digest[2..40]))
    }

    /// Stores a record in `file`, or with `None` removes it. Says whether that changed anything.
    pub fn update(&self, file: &Path, document: Option<&str>) -> Result<bool> {
        if std::fs::read_to_string(file).ok().as_deref() == document {
            return Ok(false);
        }
        match document {
            Some(document) => self.write(file, document.as_bytes())?,
            None => std::fs::remove_file(file)?,
        }
        Ok(true)
    }

    /// Notes where to resume.
    pub fn pause(&mut self, listing: Listing) -> Result<()> {
        self.state.unfinished = Some(listing);
        self.save_state()
    }

    /// Notes the period that the folder covers, now that `listing` has reached its end.
    pub fn finish(&mut self, listing: Listing) -> Result<()> {
        let from = match self.state.covered.take() {
            Some(earlier) if listing.changed_since.is_some() => earlier.from,
            _ => listing.from,
        };
        // A record that changed during the listing may have been missed.
        if let Some(started) = listing.started {
            let through = match listing.until {
                Some(until) => started.min(until),
                None => started,
            };
            self.state.covered = Some(Covered { from, through });
        }
        self.state.unfinished = None;
        self.save_state()
    }

    fn save_state(&self) -> Result<()> {
        let json = serde_json::to_vec_pretty(&self.state).map_err(Error::fatal)?;
        self.write(&self.path.join(STATE), &json)
    }

    fn write(&self, file: &Path, content: &[u8]) -> Result<()> {
        write_atomically(file, content, &self.path.join(PARTIAL))
            .map_err(|cause| Error::fatal(format!("cannot write {}: {cause}", file.display())))
    }
}

/// `file` appears whole or not at all.
fn write_atomically(file: &Path, content: &[u8], partial: &Path) -> io::Result<()> {
    let mut writer = File::create(partial)?;
    writer.write_all(content)?;
    writer.sync_data()?;
    if let Some(directory) = file.parent() {
        std::fs::create_dir_all(directory)?;
    }
    std::fs::rename(partial, file)
}
