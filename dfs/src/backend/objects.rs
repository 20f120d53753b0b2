//! Blocking calls to an `object_store` client.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use futures::TryStreamExt;
use object_store::path::Path;
use object_store::{GetOptions, MultipartUpload, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode};

use super::{Depth, Fault, IfTaken, Outcome, Upload, runtime};
use crate::Object;

/// Where a client's futures run.
#[derive(Clone, Copy, Debug)]
pub enum Executor {
    /// Outside tokio the local store does its I/O in place, which saves a thread hop per call.
    ThisThread,
    Network,
}

impl Executor {
    fn wait<T>(self, call: impl Future<Output = object_store::Result<T>>) -> Outcome<T> {
        let outcome = match self {
            Self::ThisThread => futures::executor::block_on(call),
            Self::Network => runtime().block_on(call),
        };
        outcome.map_err(|error| match error {
            object_store::Error::NotFound { .. } => Fault::NotFound,
            object_store::Error::AlreadyExists { .. } => Fault::AlreadyExists,
            object_store::Error::Precondition { .. } => Fault::Changed,
            other => Fault::Other(other.into()),
        })
    }
}

/// Its methods are those of a [`Backend`](super::Backend).
#[derive(Debug)]
pub struct Objects {
    client: Arc<dyn ObjectStore>,
    executor: Executor,
}

impl Objects {
    pub fn new(client: impl ObjectStore, executor: Executor) -> Self {
        Self { client: Arc::new(client), executor }
    }

    pub fn list(&self, prefix: &str, depth: Depth) -> Outcome<Vec<Object>> {
        let path = object_path(prefix)?;
        let listing = self.executor.wait(async {
            match depth {
                Depth::All => self.client.list(Some(&path)).try_collect().await,
                Depth::Children => Ok(self.client.list_with_delimiter(Some(&path)).await?.objects),
            }
        })?;
        Ok(listing.into_iter().map(described).collect())
    }

    pub fn head(&self, name: &str) -> Outcome<Object> {
        self.executor.wait(self.client.head(&object_path(name)?)).map(described)
    }

    pub fn read(
        &self,
        name: &str,
        etag: Option<&str>,
        range: Option<Range<u64>>,
    ) -> Outcome<Bytes> {
        let path = object_path(name)?;
        let start = range.as_ref().map(|range| range.start);
        let options = GetOptions::new().with_range(range).with_if_match(etag);
        let read = async { self.client.get_opts(&path, options).await?.bytes().await };
        let ends_before = |start| self.head(name).is_ok_and(|object| object.len <= start);
        match self.executor.wait(read) {
            // Stores report a range past the end as they would a broken connection.
            Err(Fault::Other(_)) if start.is_some_and(ends_before) => Ok(Bytes::new()),
            other => other,
        }
    }

    pub fn write(&self, name: &str, bytes: Bytes, if_taken: IfTaken) -> Outcome<()> {
        let mode = match if_taken {
            IfTaken::Replace => PutMode::Overwrite,
            IfTaken::Fail => PutMode::Create,
        };
        let path = object_path(name)?;
        self.executor.wait(self.client.put_opts(&path, bytes.into(), mode.into())).map(drop)
    }

    pub fn start_upload(&self, name: &str) -> Outcome<Box<dyn Upload>> {
        let upload = self.executor.wait(self.client.put_multipart(&object_path(name)?))?;
        Ok(Box::new(Parts { upload, executor: self.executor, is_complete: false }))
    }

    pub fn delete(&self, name: &str) -> Outcome<()> {
        self.executor.wait(self.client.delete(&object_path(name)?))
    }
}

#[derive(Debug)]
struct Parts {
    upload: Box<dyn MultipartUpload>,
    executor: Executor,
    is_complete: bool,
}

impl Upload for Parts {
    fn add_part(&mut self, part: Vec<u8>) -> Outcome<()> {
        // The part is made within the future, where the client finds its runtime.
        self.executor.wait(async { self.upload.put_part(part.into()).await })
    }

    fn complete(&mut self) -> Outcome<()> {
        self.executor.wait(self.upload.complete())?;
        self.is_complete = true;
        Ok(())
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        if !self.is_complete {
            let _ = self.executor.wait(self.upload.abort());
        }
    }
}

fn described(meta: ObjectMeta) -> Object {
    Object {
        name: meta.location.into(),
        len: meta.size,
        modified: meta.last_modified.into(),
        etag: meta.e_tag,
    }
}

pub fn object_path(name: &str) -> Outcome<Path> {
    Path::parse(name).map_err(|_| {
        let rule = "mr cannot use a name that has `//`, `.`, `..` or a control character in it";
        Fault::BadName(rule.into())
    })
}
