//! Checksummed objects with one copy, for data that can be computed again.
//!
//! A small blob is written with one request. A larger one becomes a multipart upload, so that its
//! writer holds at most one part in memory.

use std::ops::Range;
use std::os::unix::fs::FileExt;

use serde::{Deserialize, Serialize};

use crate::backend::Durability;
use crate::checksum::{CHUNK, Chunks, PAGED, read_checked};
use crate::names::{SCRATCH_DIGITS, random_hex};
use crate::volume::Parts;
use crate::{Error, Result, Store, Volume};

/// S3 wants parts of 5 MiB or more, and some stores want them all of one size.
const REMOTE_PART: usize = 128 * CHUNK;
const LOCAL_PART: usize = 4 * CHUNK;

/// Where a blob is. It means the same to every process that opens the same store.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Blob {
    volume: usize,
    name: String,
    len: u64,
}

impl Blob {
    /// Its name on its volume.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of its volume.
    pub fn volume(&self) -> usize {
        self.volume
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.len
    }

    /// Whether it was made to be read in many small places.
    pub fn is_paged(&self) -> bool {
        self.name.ends_with(PAGED)
    }
}

/// A paged blob of this machine, kept open so that a read is one call to the system.
#[derive(Debug)]
pub struct OpenBlob {
    file: std::fs::File,
    chunks: Chunks,
    len: u64,
}

impl OpenBlob {
    /// Appends a range to `out`, and says whether that worked. [`Store::read_blob`] says why not.
    pub fn read(&self, range: Range<u64>, out: &mut Vec<u8>) -> bool {
        let fetch = |stored: Range<u64>, out: &mut Vec<u8>| {
            let start = out.len();
            out.resize(start + (stored.end - stored.start) as usize, 0);
            self.file.read_exact_at(&mut out[start..], stored.start)
        };
        self.chunks.read(self.len, range, out, fetch).unwrap_or(false)
    }
}

/// Writes a blob in bounded memory. The blob exists once [`finish`](Self::finish) returns.
#[derive(Debug)]
pub struct BlobWriter {
    volume: Volume,
    blob: Blob,
    /// What has not been uploaded yet, and so is not counted in the blob's length.
    pending: Vec<u8>,
    upload: Option<Parts>,
}

impl BlobWriter {
    /// How many bytes it has been given.
    pub fn position(&self) -> u64 {
        self.blob.len + self.pending.len() as u64
    }

    /// Adds bytes to the end.
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        let part = if self.volume.directory().is_some() { LOCAL_PART } else { REMOTE_PART };
        while self.pending.len() + bytes.len() > part {
            let (head, rest) = bytes.split_at(part - self.pending.len());
            self.pending.extend_from_slice(head);
            self.upload_part()?;
            bytes = rest;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    /// Makes the blob readable.
    pub fn finish(mut self) -> Result<Blob> {
        if self.upload.is_none() {
            let stored = self.take_pending();
            self.volume.write(&self.blob.name, stored.into())?;
            return Ok(self.blob.clone());
        }
        self.upload_part()?;
        if let Some(upload) = self.upload {
            upload.complete()?;
        }
        Ok(self.blob)
    }

    /// Empties `pending`, and returns its bytes in their stored form.
    fn take_pending(&mut self) -> Vec<u8> {
        let mut stored = Vec::new();
        Chunks::of(&self.blob.name).append(self.blob.len, &self.pending, &mut stored);
        self.blob.len += self.pending.len() as u64;
        self.pending.clear();
        stored
    }

    fn upload_part(&mut self) -> Result<()> {
        let stored = self.take_pending();
        let upload = match &mut self.upload {
            Some(upload) => upload,
            none => {
                none.insert(self.volume.start_upload(&self.blob.name, Durability::Recomputable)?)
            }
        };
        upload.add(stored)
    }
}

impl Store {
    /// Starts a blob that lasts until its owner's scratch is cleared.
    pub fn create_scratch(&self, owner: &str) -> BlobWriter {
        self.create_blob(format!("scratch/{owner}/{}", random_hex(SCRATCH_DIGITS / 2)))
    }

    /// Removes all of an owner's blobs. A volume that fails does not keep the others from it.
    pub fn clear_scratch(&self, owner: &str) -> Result<()> {
        let prefix = format!("scratch/{owner}");
        let mut outcome = Ok(());
        for volume in self.volumes() {
            let cleared = volume.delete_below(&prefix);
            outcome = outcome.and(cleared);
        }
        outcome
    }

    /// Starts a blob on the best-ranked volume that looks usable.
    pub(crate) fn create_blob(&self, name: String) -> BlobWriter {
        let ranking = self.ranking(&name);
        let usable = ranking.iter().copied().find(|&index| is_usable(&self.volumes()[index]));
        let index = usable.unwrap_or(ranking[0]);
        BlobWriter {
            volume: self.volumes()[index].clone(),
            blob: Blob { volume: index, name, len: 0 },
            pending: Vec::new(),
            upload: None,
        }
    }

    /// Appends a range of a blob to `out`.
    pub fn read_blob(&self, blob: &Blob, range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        read_checked(self.volume_of(blob)?, &blob.name, blob.len, range, out)
    }

    /// Opens a blob, if it is paged and in a directory of this machine.
    pub fn open_blob(&self, blob: &Blob) -> Option<OpenBlob> {
        let directory = self.volume_of(blob).ok()?.directory().filter(|_| blob.is_paged())?;
        let file = std::fs::File::open(directory.join(&blob.name)).ok()?;
        Some(OpenBlob { file, chunks: Chunks::of(&blob.name), len: blob.len })
    }

    /// Removes a blob.
    pub fn delete_blob(&self, blob: &Blob) -> Result<()> {
        self.volume_of(blob)?.delete(&blob.name)
    }

    pub(crate) fn volume_of(&self, blob: &Blob) -> Result<&Volume> {
        self.volumes().get(blob.volume).ok_or_else(|| Error::NotFound(blob.name.clone()))
    }
}

/// A directory is usable if it exists or can be made. A remote volume is taken on trust.
fn is_usable(volume: &Volume) -> bool {
    volume.directory().is_none_or(|root| std::fs::create_dir_all(root).is_ok())
}
