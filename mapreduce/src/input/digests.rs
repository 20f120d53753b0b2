//! Remembers the digests of local files, so that a file is hashed once and not on every run.
//!
//! As in git's index, a file counts as unchanged while its [`Stamp`] is. A write within the same
//! tick of the file system's clock would leave the stamp as it is, so a file that changed so lately
//! is not remembered.
//!
//! There is an *index* for each directory of inputs, named by the digest of its path.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use hashbrown::HashMap;
use mr_dfs::codec;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::file::{Compression, InputFile};
use crate::{Dataset, Result};

const VERSION: u16 = 1;
/// Longer than the tick of any file system that keeps parts of a second.
const FINE_TICK: Duration = Duration::from_millis(25);
/// Of one that does not, such as FAT.
const COARSE_TICK: Duration = Duration::from_secs(3);
/// An index that has this many files which the run did not meet forgets them.
const MOST_UNUSED: usize = 10_000;
/// With more indexes than this, all are removed.
const MOST_INDEXES: usize = 10_000;

/// A device and an inode.
type FileId = (u64, u64);

/// What changes when a file does. No program can set the time of its last change of status.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Stamp {
    len: u64,
    /// Seconds and nanoseconds.
    modified: (i64, i64),
    changed: (i64, i64),
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        Self {
            len: metadata.len(),
            modified: (metadata.mtime(), metadata.mtime_nsec()),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    /// Whether any write after `now` must give the file another stamp.
    fn has_settled(&self, now: SystemTime) -> bool {
        let (seconds, nanoseconds) = self.changed.max(self.modified);
        let tick = if nanoseconds == 0 { COARSE_TICK } else { FINE_TICK };
        let changed = Duration::new(seconds.max(0) as u64, nanoseconds as u32);
        now.duration_since(SystemTime::UNIX_EPOCH).is_ok_and(|now| now > changed + tick)
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Known {
    stamp: Stamp,
    digest: [u8; 32],
    compression: Compression,
}

#[derive(Default)]
struct Index {
    known: HashMap<FileId, Known>,
    /// Those of them that this run has found unchanged.
    used: Vec<FileId>,
    /// The others that it has met. It may come to hash them.
    unknown: Vec<(FileId, Stamp, InputFile)>,
}

/// One run's use of the indexes.
pub struct KnownDigests {
    /// Where they are, unless the run does without.
    home: Option<PathBuf>,
    /// By the directory, as the user spelt it.
    indexes: Mutex<HashMap<PathBuf, Index>>,
}

impl KnownDigests {
    pub fn new(home: Option<PathBuf>) -> Self {
        Self { home, indexes: Mutex::default() }
    }

    /// The regular file at `path`, with its digest if that is known.
    pub fn open(&self, name: String, path: &Path, metadata: &Metadata) -> Result<InputFile> {
        let data = Dataset::of_local_file(path, metadata);
        let (Some(home), Some(directory)) = (&self.home, path.parent()) else {
            return InputFile::new(name, data);
        };
        let mut indexes = self.indexes.lock().expect("no holder panics");
        let index = indexes.entry_ref(directory).or_insert_with(|| Index::read(home, directory));
        let id = (metadata.dev(), metadata.ino());
        let stamp = Stamp::of(metadata);
        if let Some(known) = index.known.get(&id).filter(|known| known.stamp == stamp) {
            index.used.push(id);
            let data = data.untyped.with_digest(known.digest).typed();
            return Ok(InputFile::compressed_as(name, data, known.compression));
        }
        let file = InputFile::new(name, data)?;
        if stamp.has_settled(SystemTime::now()) {
            index.unknown.push((id, stamp, file.clone()));
        }
        Ok(file)
    }

    /// Adds the digests that the run has worked out. Failing to only makes the next one slower.
    pub fn save(&mut self) {
        let Some(home) = &self.home else { return };
        for (directory, mut index) in self.indexes.get_mut().expect("no holder panics").drain() {
            if index.learn() {
                let _ = index.write(home, &directory);
            }
        }
    }
}

impl Index {
    fn path(home: &Path, directory: &Path) -> PathBuf {
        let directory = std::path::absolute(directory.join(".")).unwrap_or_default();
        home.join(hex::encode(Sha256::digest(directory.as_os_str().as_encoded_bytes())))
    }

    /// One that is missing or damaged is empty.
    fn read(home: &Path, directory: &Path) -> Self {
        let bytes = std::fs::read(Self::path(home, directory)).unwrap_or_default();
        let known: Vec<(FileId, Known)> = codec::unseal(&bytes, VERSION, "").unwrap_or_default();
        Self { known: known.into_iter().collect(), ..Self::default() }
    }

    /// Takes in the files that have been hashed, and says whether there were any.
    fn learn(&mut self) -> bool {
        if self.known.len() > self.used.len() + MOST_UNUSED {
            let used = self.used.iter().filter_map(|id| self.known.remove_entry(id));
            self.known = used.collect();
        }
        let mut has_learnt = false;
        for (id, stamp, file) in self.unknown.drain(..) {
            if let Some(digest) = file.data().untyped.known_digest() {
                self.known.insert(id, Known { stamp, digest, compression: file.compression() });
                has_learnt = true;
            }
        }
        has_learnt
    }

    /// A reader that meets half of it finds it damaged.
    fn write(self, home: &Path, directory: &Path) -> Result<()> {
        let path = Self::path(home, directory);
        if !path.exists() && std::fs::read_dir(home).is_ok_and(|all| all.count() > MOST_INDEXES) {
            std::fs::remove_dir_all(home)?;
        }
        std::fs::create_dir_all(home)?;
        Ok(std::fs::write(path, codec::seal(&Vec::from_iter(self.known), VERSION)?)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Opens and hashes a file as a run would, and says whether its digest was known.
    fn digest_of(home: &Path, path: &Path) -> (bool, [u8; 32]) {
        let mut digests = KnownDigests::new(Some(home.join("digests")));
        let file = digests.open("a".into(), path, &path.metadata().unwrap()).unwrap();
        let found = (file.data().untyped.has_digest(), file.data().untyped.digest(1).unwrap());
        digests.save();
        found
    }

    #[test]
    fn a_file_is_hashed_again_if_it_changed_even_with_its_size_and_time_put_back() {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("edges");
        std::fs::write(&path, "1 2\n").unwrap();
        let before = path.metadata().unwrap();
        while !Stamp::of(&before).has_settled(SystemTime::now()) {
            std::thread::sleep(FINE_TICK);
        }
        let (was_known, first) = digest_of(home.path(), &path);
        assert!(!was_known);
        assert_eq!(digest_of(home.path(), &path), (true, first));

        std::fs::write(&path, "1 3\n").unwrap();
        std::fs::File::open(&path).unwrap().set_modified(before.modified().unwrap()).unwrap();
        let (was_known, second) = digest_of(home.path(), &path);
        assert!(!was_known && second != first);
    }

    #[test]
    fn a_change_within_the_clocks_tick_is_not_trusted() {
        let at = |millis: u64| SystemTime::UNIX_EPOCH + Duration::from_millis(millis);
        let fine = Stamp { len: 1, modified: (9, 1), changed: (10, 1) };
        assert!(!fine.has_settled(at(10_004)) && fine.has_settled(at(10_100)));
        let coarse = Stamp { len: 1, modified: (10, 0), changed: (10, 0) };
        assert!(!coarse.has_settled(at(11_900)) && coarse.has_settled(at(14_000)));
    }
}
