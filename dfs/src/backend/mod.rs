//! The kinds of place that hold objects, behind one trait. Nothing else talks to a service.
//!
//! | Module | What it is |
//! | --- | --- |
//! | `local`, `s3`, `hdfs` | A directory, a bucket, and an HDFS cluster |
//! | `objects` | What the first two share, through `object_store` |
//! | `patience` | How long a service that fails is waited for |

mod hdfs;
mod local;
mod objects;
mod patience;
mod s3;

use std::fmt::Debug;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::SystemTime;

use bytes::Bytes;
use url::Url;

pub use self::hdfs::hadoop_files;
pub use self::local::Directory;
pub use self::patience::wait_for_every_service;
pub use self::s3::{S3Options, s3_environment};
use crate::Object;

/// Why a call failed. The caller adds the object's name.
#[derive(Debug)]
pub enum Fault {
    NotFound,
    AlreadyExists,
    Changed,
    /// No object can have this name.
    BadName(String),
    Other(Box<dyn std::error::Error + Send + Sync>),
}

pub type Outcome<T> = Result<T, Fault>;

/// How much care a write deserves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Durability {
    /// It can be computed again, so a power cut may take it.
    Recomputable,
    Synced,
}

/// What a write does if the name is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IfTaken {
    Replace,
    Fail,
}

/// How far a listing reaches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    Children,
    All,
}

/// What a file system holds beside objects, and no listing shows.
#[derive(Debug)]
pub struct Leftover {
    pub path: String,
    /// The name of the object that a half-written file was to become. `None` for a directory.
    pub object: Option<String>,
    pub modified: SystemTime,
}

/// A flat set of objects, each of which appears whole or not at all. Every call blocks.
pub trait Backend: Debug + Send + Sync {
    /// In any order.
    fn list(&self, prefix: &str, depth: Depth) -> Outcome<Vec<Object>>;

    fn head(&self, name: &str) -> Outcome<Object>;

    /// Reads the object, or as much of a range as it has. With an `etag`, only that version will do.
    fn read(&self, name: &str, etag: Option<&str>, range: Option<Range<u64>>) -> Outcome<Bytes>;

    /// As [`read`](Self::read), onto the end of `out`.
    fn append_range(&self, name: &str, range: Range<u64>, out: &mut Vec<u8>) -> Outcome<()> {
        out.extend_from_slice(&self.read(name, None, Some(range))?);
        Ok(())
    }

    fn write(&self, name: &str, bytes: Bytes, care: Durability, if_taken: IfTaken) -> Outcome<()>;

    fn start_upload(&self, name: &str, care: Durability) -> Outcome<Box<dyn Upload>>;

    fn delete(&self, name: &str) -> Outcome<()>;

    fn delete_below(&self, prefix: &str) -> Outcome<()>;

    /// Those below `prefix`, in any order. A bucket has none.
    fn leftovers(&self, _prefix: &str) -> Outcome<Vec<Leftover>> {
        Ok(Vec::new())
    }

    /// Tries to remove a half-written file, or a directory if that is empty.
    fn remove_leftover(&self, _path: &str) {}
}

/// An object that is written in parts. Dropping it before it is complete gives it up.
pub trait Upload: Debug + Send {
    fn add_part(&mut self, part: Vec<u8>) -> Outcome<()>;

    /// Says that there are no more parts. What is left to do after this is quick.
    fn seal(&mut self) -> Outcome<()> {
        Ok(())
    }

    /// Makes the object visible, in place of any other of its name.
    fn complete(&mut self) -> Outcome<()>;
}

/// The runtime that carries this process's network I/O. It starts on first use.
pub fn runtime() -> &'static tokio::runtime::Runtime {
    static RUNTIME: LazyLock<tokio::runtime::Runtime> = LazyLock::new(|| {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        builder.worker_threads(2).enable_all().build().expect("threads can be started")
    });
    &RUNTIME
}

/// A client, and what it was made from.
struct Connection {
    root: String,
    s3: S3Options,
    backend: Arc<dyn Backend>,
}

/// A client for the bucket or the cluster of a URL. It sends nothing yet.
///
/// Every task opens the volumes of its input anew, so a process keeps its clients.
pub fn connect(url: &Url, s3: &S3Options) -> Result<Arc<dyn Backend>, String> {
    static CONNECTIONS: Mutex<Vec<Connection>> = Mutex::new(Vec::new());
    let mut connections = CONNECTIONS.lock().expect("no holder panics");
    let root = &url[..url::Position::BeforePath];
    if let Some(known) = connections.iter().find(|known| known.root == root && known.s3 == *s3) {
        return Ok(known.backend.clone());
    }
    let backend: Arc<dyn Backend> = match url.scheme() {
        "s3" | "s3a" => Arc::new(s3::Bucket::open(url, s3)?),
        "hdfs" => Arc::new(hdfs::Hdfs::open(url)?),
        other => return Err(format!("unknown scheme `{other}`; use file, s3 or hdfs")),
    };
    connections.push(Connection { root: root.into(), s3: s3.clone(), backend: backend.clone() });
    Ok(backend)
}

impl From<std::io::Error> for Fault {
    fn from(cause: std::io::Error) -> Self {
        Self::Other(cause.into())
    }
}
