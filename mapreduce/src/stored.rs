//! Users' files in mr's own store, in buckets and in HDFS, behind one kind of path.
//!
//! A file is found as a dataset that any process can read, and whose digest comes from its version:
//! the digests of its blocks, or its URL and ETag. So the driver need not read it to make a key of it.

use std::fmt;

use mr_dfs::{DfsPath, File, FolderWriter, Object, Store, Volume};
use sha2::{Digest, Sha256};

use crate::data::Source;
use crate::{Dataset, Result};

const DFS: &str = "dfs://";

#[derive(Clone)]
enum Root {
    Dfs(Store),
    /// Such as `s3://bucket`.
    Volume(Volume),
}

/// The path of a file or a directory, which need not exist. It shows as its URL.
#[derive(Clone)]
pub struct StoredPath {
    root: Root,
    segments: Vec<String>,
}

/// A file in a listing.
pub struct StoredFile {
    /// Its path from what was listed. Empty if it is that itself.
    pub name: String,
    pub data: Dataset<u8>,
}

impl StoredPath {
    /// Reads a URL, without sending any request.
    pub fn open(store: &Store, url: &str) -> Result<Self> {
        if url.starts_with(DFS) {
            let segments = DfsPath::parse(url)?.segments().to_vec();
            return Ok(Self { root: Root::Dfs(store.clone()), segments });
        }
        let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
        let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
        let volume = Volume::open(&format!("{scheme}://{host}"), &store.config().s3)?;
        volume.check_name(path)?;
        Ok(Self { root: Root::Volume(volume), segments: Vec::new() }.join(path))
    }

    pub fn segments(&self) -> &[String] {
        &self.segments
    }

    pub fn join(&self, relative: &str) -> Self {
        let mut joined = self.clone();
        let segments = relative.split('/').filter(|segment| !segment.is_empty());
        joined.segments.extend(segments.map(String::from));
        joined
    }

    /// The path of its first `len` segments.
    pub fn ancestor(&self, len: usize) -> Self {
        Self { root: self.root.clone(), segments: self.segments[..len].to_vec() }
    }

    /// The file that is here, if there is one.
    pub fn file(&self) -> Result<Option<Dataset<u8>>> {
        let found = match &self.root {
            Root::Dfs(store) => store.stat(&self.dfs_path()?).map(|file| dfs_data(store, file)),
            Root::Volume(volume) => {
                volume.head(&self.key()).map(|object| object_data(volume, object))
            }
        };
        match found {
            Err(mr_dfs::Error::NotFound(_)) => Ok(None),
            found => Ok(Some(found?)),
        }
    }

    /// The file that is here, or all files below.
    pub fn list(&self) -> Result<Vec<StoredFile>> {
        let mut files = Vec::new();
        match &self.root {
            Root::Dfs(store) => {
                let directory = self.dfs_path()?;
                for file in store.list(&directory)? {
                    let name = file.path().below(&directory).unwrap_or_default();
                    files.push(StoredFile { name, data: dfs_data(store, file) });
                }
            }
            Root::Volume(volume) => {
                let prefix = self.key();
                let listing = volume.list(&prefix);
                // A listing leaves out the object that the prefix itself names. That may also be
                // all that the user has a right to.
                let has_nothing_below = listing.as_ref().map_or(true, Vec::is_empty);
                if has_nothing_below && !prefix.is_empty() {
                    match self.file() {
                        Ok(Some(data)) => {
                            return Ok(vec![StoredFile { name: String::new(), data }]);
                        }
                        Err(error) if listing.is_ok() => return Err(error),
                        _ => {}
                    }
                }
                for object in listing? {
                    let below = object.name.strip_prefix(&prefix).unwrap_or(&object.name);
                    let name = below.strip_prefix('/').unwrap_or(below).to_owned();
                    files.push(StoredFile { name, data: object_data(volume, object) });
                }
            }
        }
        Ok(files)
    }

    /// Locks it as a directory, or gives `None` while another writer has it.
    pub fn try_lock(&self) -> Result<Option<FolderWriter>> {
        Ok(match &self.root {
            Root::Dfs(store) => FolderWriter::in_store(store, &self.dfs_path()?)?,
            Root::Volume(volume) => FolderWriter::on_volume(volume, &self.key())?,
        })
    }

    fn key(&self) -> String {
        self.segments.join("/")
    }

    fn dfs_path(&self) -> Result<DfsPath> {
        Ok(DfsPath::root().join(&self.key())?)
    }
}

impl fmt::Display for StoredPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let root = match &self.root {
            Root::Dfs(_) => DFS,
            Root::Volume(volume) => volume.url(),
        };
        write!(f, "{root}/{}", self.key())
    }
}

/// A file's digest is made as a dataset's is, with its blocks as the pieces. So a small file has the
/// same one in the store as outside it.
fn dfs_data(store: &Store, file: File) -> Dataset<u8> {
    let digest = file.digest();
    let len = file.size();
    let data = Dataset::of_source(Source::Dfs { store: store.clone(), file }, len);
    data.untyped.with_digest(digest).typed()
}

/// An object without an ETag has no version, and is hashed like a local file.
fn object_data(volume: &Volume, object: Object) -> Dataset<u8> {
    let Object { name, len, etag, .. } = object;
    let digest = etag.as_ref().map(|etag| {
        // Not every service makes ETags from content, so one counts only for its own URL. Some
        // quote it in one kind of answer and not in another.
        Sha256::digest(format!("{}/{name}\n{len}\n{}", volume.url(), etag.trim_matches('"')))
    });
    let data = Dataset::of_source(Source::object(volume.clone(), name, etag), len);
    match digest {
        Some(digest) => data.untyped.with_digest(digest.into()).typed(),
        None => data,
    }
}

#[cfg(test)]
mod tests {
    use mr_dfs::{S3Options, StoreConfig};

    use super::*;

    #[test]
    fn a_small_file_has_the_same_digest_in_the_store_as_outside_it() {
        let home = tempfile::tempdir().unwrap();
        let store = Store::open(StoreConfig::local(home.path())).unwrap();
        for content in [&b""[..], b"1 2\n"] {
            store.put(&DfsPath::parse("/a").unwrap(), content, true).unwrap();
            let stored = StoredPath::open(&store, "dfs:///a").unwrap().file().unwrap().unwrap();
            assert!(stored.untyped.has_digest());
            assert_eq!(stored.untyped.digest(1), Dataset::from(content.to_vec()).untyped.digest(1));
        }
    }

    #[test]
    fn an_object_that_is_replaced_has_another_digest_and_is_not_read_as_the_old_one() {
        let home = tempfile::tempdir().unwrap();
        let volume = Volume::open(home.path().to_str().unwrap(), &S3Options::default()).unwrap();
        let put = |content: &str| {
            std::fs::write(home.path().join("new"), content).unwrap();
            std::fs::rename(home.path().join("new"), home.path().join("edges")).unwrap();
            object_data(&volume, volume.head("edges").unwrap())
        };
        let old = put("1 2\n");
        let new = put("1 3\n");
        assert_ne!(old.untyped.digest(1).unwrap(), new.untyped.digest(1).unwrap());
        assert!(old.to_vec().unwrap_err().to_string().contains("changed while it was being read"));
        assert_eq!(new.to_vec().unwrap(), b"1 3\n");
    }
}
