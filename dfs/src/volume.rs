//! One place that holds objects: a directory, a bucket or an HDFS folder, behind blocking calls.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use object_store::path::Path;
use url::Url;

use crate::backend::{self, Backend, Depth, Directory, Durability, Fault, IfTaken, Leftover};
use crate::{Error, Result, S3Options};

/// How often a write that met a rival's unfinished one is repeated.
const CONFLICT_RETRIES: u32 = 8;
const CONFLICT_PAUSE: Duration = Duration::from_millis(20);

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
    backend: Arc<dyn Backend>,
    /// Starts the backend's name for each object. It is empty, or ends in a slash.
    root: String,
}

impl Volume {
    /// Opens a URL or a plain directory path, without touching it yet.
    pub fn open(url: &str, s3: &S3Options) -> Result<Self> {
        let directory = match Url::parse(url) {
            Ok(parsed) if parsed.scheme() == "file" => parsed
                .to_file_path()
                .map_err(|()| invalid(url, "a file URL needs three slashes, as in file:///data"))?,
            Ok(parsed) if url.contains("://") => return Self::remote(url, &parsed, s3),
            Err(cause) if url.contains("://") => return Err(invalid(url, cause)),
            _ => std::path::absolute(url).map_err(|cause| invalid(url, cause))?,
        };
        let directory = without_parent_steps(&directory);
        let backend = Directory::open(directory.clone()).map_err(|cause| invalid(url, cause))?;
        Ok(Self {
            url: url.to_owned(),
            directory: Some(directory),
            backend: Arc::new(backend),
            root: String::new(),
        })
    }

    fn remote(url: &str, parsed: &Url, s3: &S3Options) -> Result<Self> {
        let path = Path::from_url_path(parsed.path()).map_err(|cause| invalid(url, cause))?;
        let volume = Self {
            url: url.to_owned(),
            directory: None,
            backend: backend::connect(parsed, s3).map_err(|cause| invalid(url, cause))?,
            root: path.parts().map(|part| format!("{}/", part.as_ref())).collect(),
        };
        volume.check_name(&volume.root)?;
        Ok(volume)
    }

    /// Refuses a name of the user's that it could not keep as it is.
    pub fn check_name(&self, name: &str) -> Result<()> {
        if self.url.starts_with("hdfs:") && name.contains(':') {
            return Err(invalid(name, "HDFS allows no colon in a name"));
        }
        Ok(())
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
        let url = self.url.strip_suffix('/').filter(|url| !url.ends_with(":/"));
        format!("{}/{name}", url.unwrap_or(&self.url))
    }

    /// Makes a call about the object or the prefix `name`, with the backend's name for that.
    fn call<T>(
        &self,
        name: &str,
        call: impl FnOnce(&dyn Backend, &str) -> Result<T, Fault>,
    ) -> Result<T> {
        let full_name = format!("{}{name}", self.root);
        call(&*self.backend, &full_name).map_err(|fault| self.error(name, fault))
    }

    fn error(&self, name: &str, fault: Fault) -> Error {
        let what = self.describe(name);
        match fault {
            Fault::NotFound => Error::NotFound(what),
            Fault::AlreadyExists => Error::AlreadyExists(what),
            Fault::Changed => Error::Changed(what),
            Fault::BadName(cause) => invalid(&what, cause),
            Fault::Other(cause) => Error::io(what, cause),
        }
    }

    /// The opposite of what [`call`](Self::call) does to a name.
    fn strip_root(&self, name: &mut String) {
        if name.starts_with(&self.root) {
            name.drain(..self.root.len());
        }
    }

    /// Every object below `prefix`, by name.
    pub fn list(&self, prefix: &str) -> Result<Vec<Object>> {
        let mut objects = self.listing(prefix, Depth::All)?;
        objects.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(objects)
    }

    /// The objects directly below `prefix`, in any order.
    pub(crate) fn children(&self, prefix: &str) -> Result<Vec<Object>> {
        self.listing(prefix, Depth::Children)
    }

    fn listing(&self, prefix: &str, depth: Depth) -> Result<Vec<Object>> {
        let mut objects = self.call(prefix, |backend, prefix| backend.list(prefix, depth))?;
        for object in &mut objects {
            self.strip_root(&mut object.name);
        }
        Ok(objects)
    }

    /// Describes one object.
    pub fn head(&self, name: &str) -> Result<Object> {
        let object = self.call(name, |backend, name| backend.head(name))?;
        Ok(Object { name: name.to_owned(), ..object })
    }

    /// Reads a range, or as much of it as the object has.
    pub fn read_range(&self, name: &str, range: Range<u64>) -> Result<Bytes> {
        self.read_version(name, None, range)
    }

    /// As [`read_range`](Self::read_range), but with an `etag` it fails with [`Error::Changed`] if
    /// the object now has another.
    pub fn read_version(&self, name: &str, etag: Option<&str>, range: Range<u64>) -> Result<Bytes> {
        self.call(name, |backend, name| backend.read(name, etag, Some(range)))
    }

    /// As [`read_range`](Self::read_range), onto the end of `out`.
    pub(crate) fn append_range(
        &self,
        name: &str,
        range: Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.call(name, |backend, name| backend.append_range(name, range, out))
    }

    pub(crate) fn read(&self, name: &str) -> Result<Bytes> {
        self.call(name, |backend, name| backend.read(name, None, None))
    }

    /// Writes an object that need not survive a power cut.
    pub(crate) fn write(&self, name: &str, bytes: Bytes) -> Result<()> {
        self.write_as(name, bytes, Durability::Recomputable, IfTaken::Replace)
    }

    /// Writes an object that survives a power cut.
    pub(crate) fn write_synced(&self, name: &str, bytes: Bytes) -> Result<()> {
        self.write_as(name, bytes, Durability::Synced, IfTaken::Replace)
    }

    /// Writes an object unless the name is taken. `AlreadyExists` means that it surely did not, so
    /// the bytes must be such that no rival has the same.
    pub(crate) fn create_synced(&self, name: &str, bytes: Bytes) -> Result<()> {
        let in_doubt = |cause| Error::io("the change may or may not have been made", cause);
        let mut retries = 0;
        loop {
            let failure =
                match self.write_as(name, bytes.clone(), Durability::Synced, IfTaken::Fail) {
                    Err(taken @ Error::AlreadyExists(_)) => taken,
                    // Over a network, it may be only the answer that was lost.
                    Err(lost @ Error::Io { .. }) if self.directory.is_none() => lost,
                    outcome => return outcome,
                };
            // S3 also says that a name is taken while a rival's write is under way, which may fail.
            let is_conflict = matches!(failure, Error::AlreadyExists(_));
            let most_retries = if is_conflict { CONFLICT_RETRIES } else { 1 };
            match self.read(name) {
                Ok(held) if held == bytes => return Ok(()),
                Ok(_) => return Err(Error::AlreadyExists(self.describe(name))),
                Err(Error::NotFound(_)) if retries < most_retries => {}
                Err(Error::NotFound(_)) => return Err(in_doubt(failure)),
                Err(cause) => return Err(in_doubt(cause)),
            }
            std::thread::sleep(CONFLICT_PAUSE * (1 << retries));
            retries += 1;
        }
    }

    fn write_as(&self, name: &str, bytes: Bytes, care: Durability, taken: IfTaken) -> Result<()> {
        self.call(name, |backend, name| backend.write(name, bytes, care, taken))
    }

    pub(crate) fn start_upload(&self, name: &str, care: Durability) -> Result<Parts> {
        let upload = self.call(name, |backend, name| backend.start_upload(name, care))?;
        Ok(Parts { volume: self.clone(), name: name.to_owned(), upload })
    }

    /// Removes an object, if it is there.
    pub(crate) fn delete(&self, name: &str) -> Result<()> {
        match self.call(name, |backend, name| backend.delete(name)) {
            Err(Error::NotFound(_)) => Ok(()),
            other => other,
        }
    }

    /// Removes everything below `prefix`.
    pub(crate) fn delete_below(&self, prefix: &str) -> Result<()> {
        self.call(prefix, |backend, prefix| backend.delete_below(prefix))
    }

    /// The half-written files and the directories below `prefix`, each before its parent.
    pub(crate) fn leftovers(&self, prefix: &str) -> Result<Vec<Leftover>> {
        let mut leftovers = self.call(prefix, |backend, prefix| backend.leftovers(prefix))?;
        for Leftover { path, object, .. } in &mut leftovers {
            self.strip_root(path);
            object.iter_mut().for_each(|name| self.strip_root(name));
        }
        leftovers.sort_by(|a, b| b.path.cmp(&a.path));
        Ok(leftovers)
    }

    /// Tries to remove a half-written file, or a directory if that is empty.
    pub(crate) fn remove_leftover(&self, path: &str) {
        self.backend.remove_leftover(&format!("{}{path}", self.root));
    }

    /// Removes the leftovers below `prefix` that are garbage.
    pub(crate) fn sweep(&self, prefix: &str, is_garbage: impl Fn(&Leftover) -> bool) -> Result<()> {
        for leftover in self.leftovers(prefix)?.into_iter().filter(is_garbage) {
            self.remove_leftover(&leftover.path);
        }
        Ok(())
    }
}

/// An object that is written in parts. Dropping it before it is complete gives it up.
#[derive(Debug)]
pub(crate) struct Parts {
    volume: Volume,
    name: String,
    upload: Box<dyn backend::Upload>,
}

impl Parts {
    pub fn add(&mut self, part: Vec<u8>) -> Result<()> {
        self.upload.add_part(part).map_err(|fault| self.volume.error(&self.name, fault))
    }

    /// Says that there are no more parts, which makes [`complete`](Self::complete) quick.
    pub fn seal(&mut self) -> Result<()> {
        self.upload.seal().map_err(|fault| self.volume.error(&self.name, fault))
    }

    /// Makes the object visible, in place of any other of its name.
    pub fn complete(mut self) -> Result<()> {
        self.upload.complete().map_err(|fault| self.volume.error(&self.name, fault))
    }
}

impl Object {
    pub(crate) fn age(&self) -> Duration {
        self.modified.elapsed().unwrap_or_default()
    }
}

impl Leftover {
    pub(crate) fn age(&self) -> Duration {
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

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::*;
    use crate::backend::{Outcome, Upload};

    /// A directory whose first write ends in a broken connection.
    #[derive(Debug)]
    struct Flaky {
        directory: Directory,
        has_failed: AtomicBool,
        /// Whether that write is made all the same.
        loses_only_the_answer: bool,
    }

    impl Backend for Flaky {
        fn write(&self, name: &str, bytes: Bytes, care: Durability, taken: IfTaken) -> Outcome<()> {
            if self.has_failed.swap(true, Relaxed) {
                return self.directory.write(name, bytes, care, taken);
            }
            if self.loses_only_the_answer {
                let _ = self.directory.write(name, bytes, care, taken);
            }
            Err(std::io::Error::from(std::io::ErrorKind::ConnectionReset).into())
        }

        fn read(
            &self,
            name: &str,
            etag: Option<&str>,
            range: Option<Range<u64>>,
        ) -> Outcome<Bytes> {
            self.directory.read(name, etag, range)
        }

        fn list(&self, prefix: &str, depth: Depth) -> Outcome<Vec<Object>> {
            self.directory.list(prefix, depth)
        }

        fn head(&self, name: &str) -> Outcome<Object> {
            self.directory.head(name)
        }

        fn start_upload(&self, name: &str, care: Durability) -> Outcome<Box<dyn Upload>> {
            self.directory.start_upload(name, care)
        }

        fn delete(&self, name: &str) -> Outcome<()> {
            self.directory.delete(name)
        }

        fn delete_below(&self, prefix: &str) -> Outcome<()> {
            self.directory.delete_below(prefix)
        }
    }

    #[test]
    fn a_creation_whose_connection_breaks_finds_out_what_happened() {
        for (loses_only_the_answer, has_rival) in [(true, false), (false, false), (true, true)] {
            let home = tempfile::tempdir().unwrap();
            if has_rival {
                std::fs::write(home.path().join("name"), "theirs").unwrap();
            }
            let directory = Directory::open(home.path().to_owned()).unwrap();
            let backend =
                Arc::new(Flaky { directory, has_failed: false.into(), loses_only_the_answer });
            let volume =
                Volume { url: "far://".into(), directory: None, backend, root: String::new() };
            let outcome = volume.create_synced("name", "ours".into());
            assert_eq!(matches!(outcome, Err(Error::AlreadyExists(_))), has_rival);
            assert_eq!(outcome.is_ok(), !has_rival);
            assert_eq!(volume.read("name").unwrap(), if has_rival { "theirs" } else { "ours" });
        }
    }
}
