//! Keyed entries of recomputable data, evicted least recently used first.
//!
//! An entry is a small object `cache/KEY`, written last, that lists the blobs `cache/KEY.RANDOM`
//! which it needs. It may list blobs of other entries, and a use of it counts as a use of them.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use crate::checksum::stored_len;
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
pub struct Cache<'a>(&'a Store);

impl Store {
    /// The store's cache.
    pub fn cache(&self) -> Cache<'_> {
        Cache(self)
    }
}

impl<'a> Cache<'a> {
    /// Starts a blob for the entry `key`.
    pub fn create_blob(&self, key: &str) -> BlobWriter {
        self.0.create_blob(format!("{PREFIX}/{key}.{}", crate::random_hex(6)))
    }

    /// Commits an entry that needs `blobs`.
    pub fn insert(&self, key: &str, value: Vec<u8>, blobs: Vec<Blob>) -> Result<()> {
        self.write(key, codec::seal(&Entry { blobs, value }, VERSION)?.into())
    }

    /// An entry's value, if it is intact and all its blobs are there.
    pub fn get(&self, key: &str) -> Option<Vec<u8>> {
        let (entry, bytes) = self.read(key)?;
        let present = |blob: &Blob| {
            let object = self.0.volume_of(blob).and_then(|volume| volume.head(blob.name()));
            object.is_ok_and(|object| object.len == stored_len(blob.size()))
        };
        if !entry.blobs.iter().all(present) {
            return None;
        }
        for owner in
            entry.blobs.iter().map(|blob| key_of(blob.name())).filter(|&owner| owner != key)
        {
            if let Some((_, bytes)) = self.read(owner) {
                self.touch(owner, bytes);
            }
        }
        self.touch(key, bytes);
        Some(entry.value)
    }

    /// Evicts entries until the rest fit the configured size.
    pub fn trim(&self) -> Result<()> {
        let groups = self.groups()?;
        let mut bytes: u64 = groups.iter().flatten().map(|(_, object)| object.len).sum();
        for group in groups {
            if bytes <= self.0.config().cache_size {
                break;
            }
            for (volume, object) in group {
                volume.delete(&object.name)?;
                bytes -= object.len;
            }
        }
        for directory in self.0.volumes().iter().filter_map(Volume::directory) {
            for file in std::fs::read_dir(directory.join(PREFIX)).into_iter().flatten().flatten() {
                let age = || file.metadata().ok()?.modified().ok()?.elapsed().ok();
                let name = format!("{PREFIX}/{}", file.file_name().to_string_lossy());
                if is_ours(&name) && name.contains('#') && age() > Some(ABANDONED_AFTER) {
                    let _ = std::fs::remove_file(file.path());
                }
            }
        }
        Ok(())
    }

    /// Evicts everything.
    pub fn clear(&self) -> Result<()> {
        self.groups()?.iter().flatten().try_for_each(|(volume, object)| volume.delete(&object.name))
    }

    /// Measures the cache.
    pub fn usage(&self) -> Result<CacheUsage> {
        let groups = self.groups()?;
        let bytes = groups.iter().flatten().map(|(_, object)| object.len).sum();
        Ok(CacheUsage { entries: groups.len(), bytes })
    }

    fn read(&self, key: &str) -> Option<(Entry, bytes::Bytes)> {
        let name = format!("{PREFIX}/{key}");
        self.0.ranked(&name).find_map(|volume| {
            let bytes = volume.read(&name).ok()?;
            Some((codec::unseal(&bytes, VERSION, &name).ok()?, bytes))
        })
    }

    fn write(&self, key: &str, bytes: bytes::Bytes) -> Result<()> {
        let name = format!("{PREFIX}/{key}");
        let nowhere = Err(Error::NotFound(name.clone()));
        self.0
            .ranked(&name)
            .fold(nowhere, |done, volume| done.or_else(|_| volume.write(&name, bytes.clone())))
    }

    /// Marks an entry as used. Failing to only makes it an earlier victim.
    fn touch(&self, key: &str, bytes: bytes::Bytes) {
        let name = format!("{PREFIX}/{key}");
        let touched_in_place =
            self.0.ranked(&name).filter_map(Volume::directory).any(|directory| {
                let file = std::fs::File::open(directory.join(&name));
                file.and_then(|file| file.set_modified(SystemTime::now())).is_ok()
            });
        if !touched_in_place {
            let _ = self.write(key, bytes);
        }
    }

    /// The objects of each key, least recently used key first.
    fn groups(&self) -> Result<Vec<Vec<(&'a Volume, Object)>>> {
        let mut by_key: BTreeMap<String, Vec<_>> = BTreeMap::new();
        for volume in self.0.volumes() {
            for object in volume.list(PREFIX)?.into_iter().filter(|object| is_ours(&object.name)) {
                by_key.entry(key_of(&object.name).to_owned()).or_default().push((volume, object));
            }
        }
        let mut groups: Vec<_> = by_key.into_values().collect();
        groups.sort_by_cached_key(|group| group.iter().map(|(_, object)| object.modified).max());
        Ok(groups)
    }
}

fn is_ours(name: &str) -> bool {
    name.matches('/').count() == 1 && crate::volume::ends_in_hex(key_of(name), 64)
}

fn key_of(name: &str) -> &str {
    name.split(['/', '.', '#']).nth(1).unwrap_or(name)
}
