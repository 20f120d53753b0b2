//! A range of bytes, in memory or in storage, behind one way to read it.

use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;

use mr_dfs::{Blob, File, OpenBlob, Store, Volume};

use super::memory::Reservation;
use crate::{Error, Result};

/// Appends a range of the bytes that some values encode to.
type Encoder = Box<dyn Fn(Range<u64>, &mut Vec<u8>) + Send + Sync>;

/// The places where bytes can be.
pub enum Source {
    Memory {
        bytes: Vec<u8>,
        _reservation: Option<Reservation>,
    },
    /// Fixed-width values of the driver's, which are encoded only if someone needs bytes.
    Values(Encoder),
    /// `shared` says that the store is the one which all processes open. An `owned` blob is
    /// deleted with its last handle.
    Blob {
        store: Store,
        blob: Blob,
        shared: bool,
        owned: bool,
    },
    /// A file of this machine, with the time of change that it had when it was found.
    Local {
        path: PathBuf,
        modified: Option<SystemTime>,
    },
    /// A user's file in the store.
    Dfs {
        store: Store,
        file: File,
    },
    /// An object at a URL, outside the store, with the ETag that it had when it was found.
    Object {
        volume: Volume,
        name: String,
        etag: Option<String>,
        /// Its first bytes, if they have been [kept](Extent::keep_start).
        start: OnceLock<Vec<u8>>,
    },
}

impl Source {
    pub fn object(volume: Volume, name: String, etag: Option<String>) -> Self {
        Self::Object { volume, name, etag, start: OnceLock::new() }
    }

    /// Whether every process of a cluster can read it.
    pub fn is_shared(&self) -> bool {
        matches!(self, Self::Blob { shared: true, .. } | Self::Dfs { .. } | Self::Object { .. })
    }

    /// Whether a read may go over the network.
    pub fn is_remote(&self) -> bool {
        match self {
            Self::Blob { store, .. } | Self::Dfs { store, .. } => {
                store.volumes().iter().any(|volume| volume.directory().is_none())
            }
            Self::Object { .. } => true,
            Self::Memory { .. } | Self::Values(_) | Self::Local { .. } => false,
        }
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        if let Source::Blob { store, blob, owned: true, .. } = self {
            // The run clears its scratch when it ends.
            let _ = store.delete_blob(blob);
        }
    }
}

/// A source as all of its extents share it.
pub struct Origin {
    pub source: Source,
    pub len: u64,
    /// A copy of the whole source that other processes can read.
    shared_copy: Mutex<Option<Extent>>,
    /// The source, from its first read on, if it is a blob that can be kept open.
    open_blob: OnceLock<Option<OpenBlob>>,
}

impl Origin {
    pub fn shared_copy(&self) -> Option<Extent> {
        self.shared_copy.lock().expect("no holder panics").clone()
    }

    pub fn set_shared_copy(&self, copy: Option<Extent>) {
        *self.shared_copy.lock().expect("no holder panics") = copy;
    }
}

/// A range of an origin's bytes.
#[derive(Clone)]
pub struct Extent {
    pub origin: Arc<Origin>,
    pub range: Range<u64>,
}

impl Extent {
    /// All `len` bytes of a new origin.
    pub fn whole(source: Source, len: u64) -> Self {
        let origin =
            Origin { source, len, shared_copy: Mutex::default(), open_blob: OnceLock::new() };
        Self { origin: Arc::new(origin), range: 0..len }
    }

    pub fn in_memory(bytes: Vec<u8>, reservation: Option<Reservation>) -> Self {
        let len = bytes.len() as u64;
        Self::whole(Source::Memory { bytes, _reservation: reservation }, len)
    }

    /// A blob of the shared store that outlives this process's use of it.
    pub fn shared_blob(store: &Store, blob: Blob) -> Self {
        let len = blob.size();
        Self::whole(Source::Blob { store: store.clone(), blob, shared: true, owned: false }, len)
    }

    /// A blob of the shared store that is deleted with its last extent.
    pub fn owned_blob(store: &Store, blob: Blob) -> Self {
        let len = blob.size();
        Self::whole(Source::Blob { store: store.clone(), blob, shared: true, owned: true }, len)
    }

    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// The part of this extent that `within` names, counted from its start.
    pub fn slice(&self, within: Range<u64>) -> Self {
        let range = self.range.start + within.start..self.range.start + within.end;
        Self { origin: self.origin.clone(), range }
    }

    /// Its bytes, if they can be had without a copy.
    pub fn as_memory(&self) -> Option<&[u8]> {
        match &self.origin.source {
            Source::Memory { bytes, .. } => {
                Some(&bytes[self.range.start as usize..self.range.end as usize])
            }
            _ => None,
        }
    }

    pub fn blob(&self) -> Option<&Blob> {
        match &self.origin.source {
            Source::Blob { blob, .. } => Some(blob),
            _ => None,
        }
    }

    /// The volumes of the shared store that hold its start.
    pub fn volumes(&self) -> Vec<usize> {
        match &self.origin.source {
            Source::Blob { blob, shared: true, .. } => vec![blob.volume()],
            Source::Dfs { store, file } => store.locate(file, self.range.clone()),
            _ => self.origin.shared_copy().as_ref().map(Self::volumes).unwrap_or_default(),
        }
    }

    /// Appends its bytes to `out`.
    pub fn read(&self, out: &mut Vec<u8>) -> Result<()> {
        let range = self.range.clone();
        match &self.origin.source {
            Source::Memory { .. } => out.extend_from_slice(self.as_memory().unwrap_or_default()),
            Source::Values(encode) => encode(range, out),
            Source::Blob { store, blob, .. } => {
                let open = self.origin.open_blob.get_or_init(|| store.open_blob(blob));
                if open.as_ref().is_some_and(|open| open.read(range.clone(), out)) {
                    return Ok(());
                }
                store.read_blob(blob, range, out).map_err(|error| match error {
                    mr_dfs::Error::NotFound(_) | mr_dfs::Error::Damaged(_) => {
                        Error::lost(blob.name(), error)
                    }
                    other => other.into(),
                })?
            }
            Source::Dfs { store, file } => out.extend_from_slice(&store.read_range(file, range)?),
            Source::Local { .. } => {
                let start = out.len();
                out.resize(start + self.len() as usize, 0);
                self.read_into(&mut out[start..])?;
            }
            Source::Object { volume, name, etag, start } => {
                let within = range.start as usize..range.end as usize;
                if let Some(kept) = start.get().and_then(|start| start.get(within)) {
                    out.extend_from_slice(kept);
                    return Ok(());
                }
                match volume.read_version(name, etag.as_deref(), range) {
                    Ok(bytes) if bytes.len() as u64 == self.len() => out.extend_from_slice(&bytes),
                    Ok(_) | Err(mr_dfs::Error::Changed(_)) => {
                        return Err(changed(&format!("{}/{name}", volume.url())));
                    }
                    Err(error) => return Err(error.into()),
                }
            }
        }
        Ok(())
    }

    /// Fetches up to `len` bytes from the start of an object, so that reading them costs no further
    /// requests. `self` is the whole object.
    pub fn keep_start(&self, len: u64) -> Result<()> {
        if let Source::Object { start, .. } = &self.origin.source {
            let mut bytes = Vec::new();
            self.slice(0..len.min(self.len())).read(&mut bytes)?;
            let _ = start.set(bytes);
        }
        Ok(())
    }

    /// Fills `out`, which has its length.
    pub fn read_into(&self, out: &mut [u8]) -> Result<()> {
        let Source::Local { path, modified } = &self.origin.source else {
            let mut bytes = Vec::new();
            self.read(&mut bytes)?;
            out.copy_from_slice(&bytes);
            return Ok(());
        };
        let unreadable = |cause| Error::bad_input(format!("{}: {cause}", path.display()));
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let read = file.read_exact_at(out, self.range.start);
        let now = file.metadata().map_err(unreadable)?;
        // Otherwise the cache would keep one content's result under another's digest.
        if now.len() != self.origin.len || now.modified().ok() != *modified {
            return Err(changed(&path.display().to_string()));
        }
        read.map_err(unreadable)
    }
}

fn changed(name: &str) -> Error {
    Error::fatal(format!("{name} changed while it was being read; run again once it is complete"))
}
