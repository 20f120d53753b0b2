//! A directory of this machine.

use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use bytes::Bytes;
use object_store::{local::LocalFileSystem, path::Path, prefix::PrefixStore};

use super::objects::{Executor, Objects, object_path};
use super::{Backend, Depth, Durability, Fault, IfTaken, Leftover, Outcome, Upload};
use crate::Object;

#[derive(Debug)]
pub struct Directory {
    root: PathBuf,
    objects: Objects,
    /// The same objects, written through to the disk.
    synced: Objects,
}

impl Directory {
    /// `root` is absolute, and need not exist.
    pub fn open(root: PathBuf) -> Result<Self, String> {
        let prefix = Path::from_absolute_path(&root).map_err(|cause| cause.to_string())?;
        let objects = |is_synced| {
            let files = LocalFileSystem::new().with_fsync(is_synced);
            Objects::new(PrefixStore::new(files, prefix.clone()), Executor::ThisThread)
        };
        Ok(Self { objects: objects(false), synced: objects(true), root })
    }

    fn writing_with(&self, care: Durability) -> &Objects {
        match care {
            Durability::Recomputable => &self.objects,
            Durability::Synced => &self.synced,
        }
    }
}

impl Backend for Directory {
    fn list(&self, prefix: &str, depth: Depth) -> Outcome<Vec<Object>> {
        self.objects.list(prefix, depth)
    }

    fn head(&self, name: &str) -> Outcome<Object> {
        self.objects.head(name)
    }

    fn read(&self, name: &str, etag: Option<&str>, range: Option<Range<u64>>) -> Outcome<Bytes> {
        self.objects.read(name, etag, range)
    }

    /// Spilled data is read again and again, so this skips the buffer in between.
    fn append_range(&self, name: &str, range: Range<u64>, out: &mut Vec<u8>) -> Outcome<()> {
        let path = self.root.join(object_path(name)?.as_ref());
        let len = range.end - range.start;
        out.reserve(len as usize);
        let appended = std::fs::File::open(path).and_then(|mut file| {
            file.seek(SeekFrom::Start(range.start))?;
            file.take(len).read_to_end(out)
        });
        appended.map(drop).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound | ErrorKind::IsADirectory => Fault::NotFound,
            _ => cause.into(),
        })
    }

    fn write(&self, name: &str, bytes: Bytes, care: Durability, if_taken: IfTaken) -> Outcome<()> {
        self.writing_with(care).write(name, bytes, if_taken)
    }

    fn start_upload(&self, name: &str, care: Durability) -> Outcome<Box<dyn Upload>> {
        self.writing_with(care).start_upload(name)
    }

    fn delete(&self, name: &str) -> Outcome<()> {
        self.objects.delete(name)
    }

    fn delete_below(&self, prefix: &str) -> Outcome<()> {
        match std::fs::remove_dir_all(self.root.join(prefix)) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause.into()),
            _ => Ok(()),
        }
    }

    /// `object_store` writes an object as `NAME#NUMBER` first.
    fn leftovers(&self, prefix: &str) -> Outcome<Vec<Leftover>> {
        let mut found = Vec::new();
        let Ok(entries) = std::fs::read_dir(self.root.join(prefix)) else { return Ok(found) };
        for entry in entries.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let path = format!("{prefix}/{name}");
            let object = if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                found.extend(self.leftovers(&path)?);
                None
            } else if let Some((object, _)) = name.split_once('#') {
                Some(format!("{prefix}/{object}"))
            } else {
                continue;
            };
            // It may have gone since it was listed.
            if let Ok(modified) = entry.metadata().and_then(|facts| facts.modified()) {
                found.push(Leftover { path, object, modified });
            }
        }
        Ok(found)
    }

    fn remove_leftover(&self, path: &str) {
        let path = self.root.join(path);
        let _ = std::fs::remove_dir(&path).or_else(|_| std::fs::remove_file(&path));
    }
}
