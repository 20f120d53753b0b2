//! Keyed entries of recomputable data, evicted least recently used first.
//!
//! An entry is a small object `cache/KEY`, written last, that lists the blobs `cache/KEY.RANDOM`
//! which it needs. It may list blobs of other entries, and a use of it counts as a use of them.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::backend::Leftover;
use crate::checksum::stored_len;
use crate::names::{DIGEST_DIGITS, ends_in_hex, random_hex};
use crate::{Blob, BlobWriter, Error, Object, Result, Store, Volume, codec};

const VERSION: u16 = 1;
const PREFIX: &str = "cache";
/// No writer pauses this long, so an older half-written file belongs to a dead one.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

#[derive(Serialize, Deserialize)]
struct Entry {
    blobs: Vec<Blob>,
    value: Vec<u8>,
}

/// How full the cache is.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CacheUsage {
    /// Entries held.
    pub entries: usize,
    /// Their size.
    pub bytes: u64,
}

/// A store's cache. It never touches users' files. A key is 64 hexadecimal digits.
#[derive(Clone, Copy, Debug)]
pub struct Cache<'a> {
    store: &'a Store,
}

impl Store {
    /// The store's cache.
    pub fn cache(&self) -> Cache<'_> {
        Cache { store: self }
    }
}

impl<'a> Cache<'a> {
    /// Starts a blob for the entry `key`.
    pub fn create_blob(&self, key: &str) -> BlobWriter {
        self.store.create_blob(format!("{PREFIX}/{key}.{}", random_hex(6)))
    }

    /// Commits an entry that needs `blobs`.
    pub fn insert(&self, key: &str, value: Vec<u8>, blobs: Vec<Blob>) -> Result<()> {
        self.write(key, codec::seal(&Entry { blobs, value }, VERSION)?.into())
    }

    /// An entry's value, if it is intact and all its blobs are there.
    pub fn get(&self, key: &str) -> Option<Vec<u8>> {
        let (entry, bytes) = self.read(key)?;
        if !entry.blobs.iter().all(|blob| self.holds(blob)) {
            return None;
        }
        for blob in &entry.blobs {
            let owner = key_of(blob.name());
            if owner != key
                && let Some((_, owners_bytes)) = self.read(owner)
            {
                self.touch(owner, owners_bytes);
            }
        }
        self.touch(key, bytes);
        Some(entry.value)
    }

    /// Evicts entries until the rest fit the configured size.
    pub fn trim(&self) -> Result<()> {
        let groups = self.objects_by_key()?;
        let mut bytes: u64 = groups.iter().flatten().map(|(_, object)| object.len).sum();
        for group in groups {
            if bytes <= self.store.config().cache_size {
                break;
            }
            for (volume, object) in group {
                volume.delete(&object.name)?;
                bytes -= object.len;
            }
        }
        self.store.volumes().iter().try_for_each(|volume| volume.sweep(PREFIX, is_abandoned))
    }

    /// Evicts one entry, with the blobs that were written for it.
    pub fn remove(&self, key: &str) -> Result<()> {
        let objects = self.objects_by_key()?.into_iter().flatten();
        objects
            .filter(|(_, object)| key_of(&object.name) == key)
            .try_for_each(|(volume, object)| volume.delete(&object.name))
    }

    /// Evicts everything.
    pub fn clear(&self) -> Result<()> {
        self.objects_by_key()?
            .iter()
            .flatten()
            .try_for_each(|(volume, object)| volume.delete(&object.name))
    }

    /// Measures the cache.
    pub fn usage(&self) -> Result<CacheUsage> {
        let groups = self.objects_by_key()?;
        let bytes = groups.iter().flatten().map(|(_, object)| object.len).sum();
        Ok(CacheUsage { entries: groups.len(), bytes })
    }

    /// Whether a blob is there, with the right size. Its content is checked when it is read.
    fn holds(&self, blob: &Blob) -> bool {
        let object = self.store.volume_of(blob).and_then(|volume| volume.head(blob.name()));
        object.is_ok_and(|object| object.len == stored_len(blob.size()))
    }

    /// The first intact copy of an entry, with its stored bytes.
    fn read(&self, key: &str) -> Option<(Entry, Bytes)> {
        let name = format!("{PREFIX}/{key}");
        self.store.ranked(&name).find_map(|volume| {
            let bytes = volume.read(&name).ok()?;
            let entry = codec::unseal(&bytes, VERSION, &name).ok()?;
            Some((entry, bytes))
        })
    }

    /// Writes an entry to the first volume that takes it.
    fn write(&self, key: &str, bytes: Bytes) -> Result<()> {
        let name = format!("{PREFIX}/{key}");
        let mut failure = Error::NotFound(name.clone());
        for volume in self.store.ranked(&name) {
            match volume.write(&name, bytes.clone()) {
                Ok(()) => return Ok(()),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Marks an entry as used. Failing to only makes it an earlier victim.
    fn touch(&self, key: &str, bytes: Bytes) {
        let name = format!("{PREFIX}/{key}");
        for directory in self.store.ranked(&name).filter_map(Volume::directory) {
            let file = std::fs::File::open(directory.join(&name));
            if file.and_then(|file| file.set_modified(SystemTime::now())).is_ok() {
                return;
            }
        }
        // A remote object's time changes only when it is written.
        let _ = self.write(key, bytes);
    }

    /// The objects of each key, least recently used key first.
    fn objects_by_key(&self) -> Result<Vec<Vec<(&'a Volume, Object)>>> {
        let mut by_key: BTreeMap<String, Vec<_>> = BTreeMap::new();
        for volume in self.store.volumes() {
            for object in volume.list(PREFIX)?.into_iter().filter(|object| is_ours(&object.name)) {
                by_key.entry(key_of(&object.name).to_owned()).or_default().push((volume, object));
            }
        }
        let mut groups: Vec<_> = by_key.into_values().collect();
        groups.sort_by_cached_key(|group| group.iter().map(|(_, object)| object.modified).max());
        Ok(groups)
    }
}

/// Whether it is a half-written object of the cache's, whose writer is dead.
fn is_abandoned(leftover: &Leftover) -> bool {
    leftover.object.as_deref().is_some_and(is_ours) && leftover.age() > ABANDONED_AFTER
}

/// Whether the cache made this object, and not a user who keeps files in the same directory.
fn is_ours(name: &str) -> bool {
    name.matches('/').count() == 1 && ends_in_hex(key_of(name), DIGEST_DIGITS)
}

/// The `KEY` of `cache/KEY` or `cache/KEY.RANDOM`.
fn key_of(name: &str) -> &str {
    name.split(['/', '.']).nth(1).unwrap_or(name)
}
