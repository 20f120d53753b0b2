//! One place that holds objects: a directory, a bucket or an HDFS folder, behind blocking calls.

use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use bytes::Bytes;
use futures::TryStreamExt;
use object_store::{GetOptions, MultipartUpload, ObjectStore, ObjectStoreExt, PutMode};
use object_store::{local::LocalFileSystem, path::Path, prefix::PrefixStore};
use url::Url;

use crate::{Error, Result, S3Options, backend};

/// An entry of a volume's listing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Object {
    /// Its path from the volume's root.
    pub name: String,
    /// Its size in bytes.
    pub len: u64,
    /// When it was last written.
    pub modified: SystemTime,
    /// Changes whenever its content does. Not every service gives one.
    pub etag: Option<String>,
}

/// A place that holds objects. Its calls block, so async code must not make them directly.
#[derive(Clone, Debug)]
pub struct Volume {
    url: String,
    directory: Option<PathBuf>,
    objects: Arc<dyn ObjectStore>,
    /// The same objects, written through to the disk.
    synced: Arc<dyn ObjectStore>,
}

impl Volume {
    /// Opens a URL or a plain directory path, without touching it yet.
    pub fn open(url: &str, s3: &S3Options) -> Result<Self> {
        let directory = match Url::parse(url) {
            Ok(parsed) if parsed.scheme() == "file" => parsed
                .to_file_path()
                .map_err(|()| invalid(url, "a file URL needs three slashes, as in file:///data"))?,
            Ok(parsed) if url.contains("://") => {
                return Ok(Self::remote(url, backend::open_remote(&parsed, s3)?));
            }
            _ => std::path::absolute(url).map_err(|cause| invalid(url, cause))?,
        };
        Self::local(url, without_parent_steps(&directory))
    }

    fn local(url: &str, directory: PathBuf) -> Result<Self> {
        let root = Path::from_absolute_path(&directory).map_err(|cause| invalid(url, cause))?;
        let files = LocalFileSystem::new().with_fsync(false);
        let synced_files = LocalFileSystem::new().with_fsync(true);
        Ok(Self {
            url: url.to_owned(),
            directory: Some(directory),
            objects: Arc::new(PrefixStore::new(files, root.clone())),
            synced: Arc::new(PrefixStore::new(synced_files, root)),
        })
    }

    /// A remote store has made a write durable when it answers, so one client serves for both.
    fn remote(url: &str, objects: Arc<dyn ObjectStore>) -> Self {
        Self { url: url.to_owned(), directory: None, synced: objects.clone(), objects }
    }

    /// The URL that it was opened with.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Its directory, if it is on a file system of this machine.
    pub fn directory(&self) -> Option<&std::path::Path> {
        self.directory.as_deref()
    }

    /// How a message names one of its objects.
    pub(crate) fn describe(&self, name: &str) -> String {
        format!("{}/{name}", self.url.trim_end_matches('/'))
    }

    /// Waits for an operation on the object `name`.
    pub(crate) fn wait<T>(
        &self,
        name: &str,
        operation: impl Future<Output = object_store::Result<T>>,
    ) -> Result<T> {
        // Outside tokio the local store does its I/O in place, which saves a thread hop per call.
        let outcome = match self.directory {
            Some(_) => futures::executor::block_on(operation),
            None => backend::runtime().block_on(operation),
        };
        outcome.map_err(|error| match error {
            object_store::Error::NotFound { .. } => Error::NotFound(self.describe(name)),
            object_store::Error::AlreadyExists { .. } => Error::AlreadyExists(self.describe(name)),
            object_store::Error::Precondition { .. } => Error::Changed(self.describe(name)),
            other => Error::io(self.describe(name), other),
        })
    }

    /// Every object below `prefix`, by name.
    pub fn list(&self, prefix: &str) -> Result<Vec<Object>> {
        let path = object_path(prefix)?;
        let listing = async { self.objects.list(Some(&path)).try_collect::<Vec<_>>().await };
        let mut objects: Vec<Object> =
            self.wait(prefix, listing)?.into_iter().map(Object::of).collect();
        objects.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(objects)
    }

    /// The objects directly below `prefix`, in any order.
    pub(crate) fn children(&self, prefix: &str) -> Result<Vec<Object>> {
        let path = object_path(prefix)?;
        let listing = self.wait(prefix, self.objects.list_with_delimiter(Some(&path)))?;
        Ok(listing.objects.into_iter().map(Object::of).collect())
    }

    /// Describes one object.
    pub fn head(&self, name: &str) -> Result<Object> {
        self.wait(name, self.objects.head(&object_path(name)?)).map(Object::of)
    }

    /// Reads a range, or as much of it as the object has.
    pub fn read_range(&self, name: &str, range: Range<u64>) -> Result<Bytes> {
        self.read_version(name, None, range)
    }

    /// As [`read_range`](Self::read_range), but with an `etag` it fails with [`Error::Changed`] if
    /// the object now has another.
    pub fn read_version(&self, name: &str, etag: Option<&str>, range: Range<u64>) -> Result<Bytes> {
        let path = object_path(name)?;
        let start = range.start;
        let options = GetOptions::new().with_range(Some(range)).with_if_match(etag);
        match self.wait(name, async { self.objects.get_opts(&path, options).await?.bytes().await })
        {
            // Stores report a range past the end as they would a broken connection.
            Err(Error::Io { .. }) if self.head(name).is_ok_and(|o| o.len <= start) => {
                Ok(Bytes::new())
            }
            other => other,
        }
    }

    /// As [`read_range`](Self::read_range), onto the end of `out`.
    ///
    /// Spilled data is read again and again, so a local file skips the buffer in between.
    pub(crate) fn append_range(
        &self,
        name: &str,
        range: Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Some(directory) = &self.directory else {
            out.extend_from_slice(&self.read_range(name, range)?);
            return Ok(());
        };
        let path = directory.join(object_path(name)?.as_ref());
        let len = range.end - range.start;
        out.reserve(len as usize);
        let appended = std::fs::File::open(path).and_then(|mut file| {
            file.seek(SeekFrom::Start(range.start))?;
            file.take(len).read_to_end(out)
        });
        match appended {
            Ok(_) => Ok(()),
            Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::IsADirectory) => {
                Err(Error::NotFound(self.describe(name)))
            }
            Err(cause) => Err(Error::io(self.describe(name), cause)),
        }
    }

    pub(crate) fn read(&self, name: &str) -> Result<Bytes> {
        let path = object_path(name)?;
        self.wait(name, async { self.objects.get(&path).await?.bytes().await })
    }

    /// Writes an object that need not survive a power cut.
    pub(crate) fn write(&self, name: &str, bytes: Bytes) -> Result<()> {
        self.wait(name, self.objects.put(&object_path(name)?, bytes.into())).map(drop)
    }

    /// Writes an object that survives a power cut.
    pub(crate) fn write_synced(&self, name: &str, bytes: Bytes) -> Result<()> {
        self.wait(name, self.synced.put(&object_path(name)?, bytes.into())).map(drop)
    }

    /// Writes an object unless the name is taken.
    pub(crate) fn create_synced(&self, name: &str, bytes: Bytes) -> Result<()> {
        let path = object_path(name)?;
        let put = self.synced.put_opts(&path, bytes.clone().into(), PutMode::Create.into());
        match self.wait(name, put) {
            // A retried request can collide with its own first try.
            Err(Error::AlreadyExists(_)) if self.read(name).is_ok_and(|held| held == bytes) => {
                Ok(())
            }
            other => other.map(drop),
        }
    }

    pub(crate) fn start_upload(&self, name: &str) -> Result<Box<dyn MultipartUpload>> {
        self.wait(name, self.objects.put_multipart(&object_path(name)?))
    }

    /// Removes an object, if it is there.
    pub(crate) fn delete(&self, name: &str) -> Result<()> {
        match self.wait(name, self.objects.delete(&object_path(name)?)) {
            Err(Error::NotFound(_)) => Ok(()),
            other => other,
        }
    }

    /// Removes everything below `prefix`.
    pub(crate) fn delete_below(&self, prefix: &str) -> Result<()> {
        match &self.directory {
            Some(directory) => match std::fs::remove_dir_all(directory.join(prefix)) {
                Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
                    Err(Error::io(self.describe(prefix), cause))
                }
                _ => Ok(()),
            },
            None => self.list(prefix)?.iter().try_for_each(|object| self.delete(&object.name)),
        }
    }
}

impl Object {
    fn of(meta: object_store::ObjectMeta) -> Self {
        Self {
            name: meta.location.into(),
            len: meta.size,
            modified: meta.last_modified.into(),
            etag: meta.e_tag,
        }
    }

    pub(crate) fn age(&self) -> std::time::Duration {
        self.modified.elapsed().unwrap_or_default()
    }
}

/// `object_store` refuses `..`. It is resolved as the system would, also below directories that do
/// not exist yet.
fn without_parent_steps(path: &std::path::Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for step in path.components() {
        if step == std::path::Component::ParentDir {
            resolved = resolved.canonicalize().unwrap_or(resolved);
            resolved.pop();
        } else {
            resolved.push(step);
        }
    }
    resolved
}

fn invalid(url: &str, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("{url}: {cause}"))
}

fn object_path(name: &str) -> Result<Path> {
    Path::parse(name).map_err(|cause| Error::Invalid(cause.to_string()))
}
