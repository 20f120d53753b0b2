//! Keyed entries of recomputable data, evicted least recently used first.
//!
//! An entry is a small object `cache/KEY`, written last, that lists the blobs `cache/KEY.RANDOM`
//! which it needs. It may list blobs of other entries, and a use of it counts as a use of them.
//! [`pins`] keeps entries from eviction.

mod pins;

pub use pins::Pin;

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::backend::Leftover;
use crate::checksum::{Chunks, PAGED};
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

    /// Likewise, for a blob that will be read in many small places.
    pub fn create_paged_blob(&self, key: &str) -> BlobWriter {
        self.store.create_blob(format!("{PREFIX}/{key}.{}{PAGED}", random_hex(6)))
    }

    /// Commits an entry that needs `blobs`.
    pub fn insert(&self, key: &str, value: Vec<u8>, blobs: Vec<Blob>) -> Result<()> {
        self.write(&entry_name(key), codec::seal(&Entry { blobs, value }, VERSION)?.into())
    }

    /// An entry's value, if it is intact and all its blobs are there.
    pub fn get(&self, key: &str) -> Option<Vec<u8>> {
        let (entry, bytes) = self.read(key)?;
        if !entry.blobs.iter().all(|blob| self.holds(blob)) {
            return None;
        }
        let owners: HashSet<&str> = entry.blobs.iter().map(|blob| key_of(blob.name())).collect();
        for owner in owners.into_iter().filter(|owner| *owner != key) {
            if let Some((_, owners_bytes)) = self.read(owner) {
                self.touch(owner, owners_bytes);
            }
        }
        self.touch(key, bytes);
        Some(entry.value)
    }

    /// Evicts entries that are not pinned, until the rest fit the configured size.
    pub fn trim(&self) -> Result<()> {
        let limit = self.store.config().cache_size;
        let groups = self.objects_by_key()?;
        let mut bytes: u64 = groups.iter().flatten().map(|(_, object)| object.len).sum();
        let pinned = if bytes > limit { self.pinned_objects()? } else { HashSet::new() };
        for group in groups {
            if bytes <= limit {
                break;
            }
            for (volume, object) in group {
                if !pinned.contains(&object.name) {
                    volume.delete(&object.name)?;
                    bytes -= object.len;
                }
            }
        }
        self.store.volumes().iter().try_for_each(|volume| volume.sweep(PREFIX, is_abandoned))
    }

    /// Evicts the `outdated` entries and their blobs, but for what is pinned, and what the `kept`
    /// entries need.
    pub fn discard(&self, outdated: &[String], kept: &[String]) -> Result<()> {
        let outdated: HashSet<&str> = outdated.iter().map(String::as_str).collect();
        let objects: Vec<_> = self.objects_by_key()?.into_iter().flatten().collect();
        let names: HashSet<&str> = objects.iter().map(|(_, object)| &object.name[..]).collect();
        let mut needed = self.pinned_objects()?;
        needed.extend(kept.iter().flat_map(|key| self.objects_of(key)));

        // A blob outlives its own entry while a later one needs it, and then goes with that.
        let mut inherited = HashSet::new();
        for name in names.iter().filter(|name| is_entry(name) && !needed.contains(**name)) {
            if outdated.contains(key_of(name)) {
                inherited.extend(self.objects_of(key_of(name)));
            }
        }
        inherited.retain(|name| !names.contains(&entry_name(key_of(name))[..]));

        for (volume, Object { name, .. }) in &objects {
            let is_outdated = outdated.contains(key_of(name)) || inherited.contains(name);
            if is_outdated && !needed.contains(name) {
                volume.delete(name)?;
            }
        }
        Ok(())
    }

    /// Evicts one entry, with the blobs that were written for it.
    pub fn remove(&self, key: &str) -> Result<()> {
        let objects = self.objects_by_key()?.into_iter().flatten();
        objects
            .filter(|(_, object)| key_of(&object.name) == key)
            .try_for_each(|(volume, object)| volume.delete(&object.name))
    }

    /// Evicts everything, pinned or not.
    pub fn clear(&self) -> Result<()> {
        self.pins()?.iter().try_for_each(|pin| self.unpin(&pin.holder))?;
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
        object.is_ok_and(|object| object.len == Chunks::of(blob.name()).stored_len(blob.size()))
    }

    /// The names of an entry and of the blobs that it needs. A missing entry has none.
    fn objects_of(&self, key: &str) -> Vec<String> {
        let Some((entry, _)) = self.read(key) else { return Vec::new() };
        let blobs = entry.blobs.iter().map(|blob| blob.name().to_owned());
        blobs.chain([entry_name(key)]).collect()
    }

    /// The first intact copy of an entry, with its stored bytes.
    fn read(&self, key: &str) -> Option<(Entry, Bytes)> {
        let name = entry_name(key);
        self.store.ranked(&name).find_map(|volume| {
            let bytes = volume.read(&name).ok()?;
            let entry = codec::unseal(&bytes, VERSION, &name).ok()?;
            Some((entry, bytes))
        })
    }

    /// Writes an object to the first volume that takes it.
    fn write(&self, name: &str, bytes: Bytes) -> Result<()> {
        let mut failure = Error::NotFound(name.to_owned());
        for volume in self.store.ranked(name) {
            match volume.write(name, bytes.clone()) {
                Ok(()) => return Ok(()),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Marks an entry as used. Failing to only makes it an earlier victim.
    fn touch(&self, key: &str, bytes: Bytes) {
        let name = entry_name(key);
        for directory in self.store.ranked(&name).filter_map(Volume::directory) {
            let file = std::fs::File::open(directory.join(&name));
            if file.and_then(|file| file.set_modified(SystemTime::now())).is_ok() {
                return;
            }
        }
        // A remote object's time changes only when it is written.
        let _ = self.write(&name, bytes);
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

fn entry_name(key: &str) -> String {
    format!("{PREFIX}/{key}")
}

fn is_entry(name: &str) -> bool {
    !name.contains('.')
}

/// The `KEY` of `cache/KEY` or `cache/KEY.RANDOM`.
fn key_of(name: &str) -> &str {
    name.split(['/', '.']).nth(1).unwrap_or(name)
}
