//! An HDFS cluster, through a client that needs no JVM.
//!
//! `site` finds the NameNode, `connection` outlasts its faults, and `write` those of the DataNodes.

mod connection;
mod site;
mod write;

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use bytes::Bytes;
use futures::TryStreamExt;
use hdfs_native::client::FileStatus;
use hdfs_native::{Client, HdfsError};
use url::Url;

use self::connection::{Connection, is_not_found, wait};
use self::site::Site;
pub use self::site::hadoop_files;
use self::write::{Content, HiddenFile, SpooledUpload, final_path_of};
use super::{Backend, Depth, Durability, Fault, IfTaken, Leftover, Outcome, Upload};
use crate::Object;

/// Ends the name of a file while `hdfs dfs -put` writes it.
const BEING_COPIED: &str = "._COPYING_";

#[derive(Clone, Debug)]
pub struct Hdfs {
    connection: Arc<Connection>,
    /// As the site's configuration has it.
    replication: Option<u32>,
}

impl Hdfs {
    pub fn open(url: &Url) -> Result<Self, String> {
        let site = Site::load();
        let connection = Arc::new(Connection::new(site.authority_of(url)?)?);
        Ok(Self { connection, replication: site.replication() })
    }

    /// The files and directories below `prefix`.
    fn entries(&self, prefix: &str, depth: Depth) -> Outcome<Vec<FileStatus>> {
        let directory = path_of(prefix);
        self.connection.retry(|client| {
            let listing = client.list_status_iter(&directory, depth == Depth::All);
            let mut entries = Vec::new();
            loop {
                match wait(async { listing.next().await.transpose() }) {
                    Ok(None) => return Ok(entries),
                    // A file is listed as its own only entry.
                    Ok(Some(entry)) if entry.path == directory => {}
                    Ok(Some(entry)) => entries.push(entry),
                    // A directory that is missing, or has gone meanwhile, holds nothing.
                    Err(error) if is_not_found(&error) => {}
                    Err(error) => return Err(error),
                }
            }
        })
    }

    fn remove(&self, name: &str, with_contents: bool) -> Outcome<()> {
        self.connection.retry(|client| wait(client.delete(&path_of(name), with_contents))).map(drop)
    }
}

impl Backend for Hdfs {
    fn list(&self, prefix: &str, depth: Depth) -> Outcome<Vec<Object>> {
        let is_whole_file = |entry: &&FileStatus| {
            !entry.isdir
                && final_path_of(&entry.path).is_none()
                && !entry.path.ends_with(BEING_COPIED)
        };
        Ok(self.entries(prefix, depth)?.iter().filter(is_whole_file).map(described).collect())
    }

    fn head(&self, name: &str) -> Outcome<Object> {
        let entry = self.connection.retry(|client| wait(client.get_file_info(&path_of(name))))?;
        if entry.isdir { Err(Fault::NotFound) } else { Ok(described(&entry)) }
    }

    fn read(&self, name: &str, etag: Option<&str>, range: Option<Range<u64>>) -> Outcome<Bytes> {
        let range = range.unwrap_or(0..u64::MAX);
        let read = self.connection.retry(|client| read_range(client, &path_of(name), &range))?;
        // If it is still that version now, it was so throughout.
        if etag.is_some() && self.head(name)?.etag.as_deref() != etag {
            return Err(Fault::Changed);
        }
        Ok(read)
    }

    fn write(&self, name: &str, bytes: Bytes, care: Durability, if_taken: IfTaken) -> Outcome<()> {
        HiddenFile::write(self, &path_of(name), &Content::Memory(bytes), care)?.publish(if_taken)
    }

    fn start_upload(&self, name: &str, care: Durability) -> Outcome<Box<dyn Upload>> {
        Ok(Box::new(SpooledUpload::new(self, path_of(name), care)?))
    }

    fn delete(&self, name: &str) -> Outcome<()> {
        self.remove(name, false)
    }

    fn delete_below(&self, prefix: &str) -> Outcome<()> {
        self.remove(prefix, true)
    }

    fn leftovers(&self, prefix: &str) -> Outcome<Vec<Leftover>> {
        let leftover = |entry: &FileStatus| {
            let object =
                if entry.isdir { None } else { Some(name_of(&final_path_of(&entry.path)?)) };
            Some(Leftover { path: name_of(&entry.path), object, modified: modified(entry) })
        };
        Ok(self.entries(prefix, Depth::All)?.iter().filter_map(leftover).collect())
    }

    fn remove_leftover(&self, path: &str) {
        let _ = wait(self.connection.client().delete(&path_of(path), false));
    }
}

/// As much of `range` as the file has.
fn read_range(client: &Client, path: &str, range: &Range<u64>) -> Result<Bytes, HdfsError> {
    let reader = wait(client.read(path))?;
    let end = range.end.min(reader.file_length() as u64) as usize;
    let start = end.min(range.start as usize);
    let mut bytes = Vec::with_capacity(end - start);
    if start < end {
        let mut packets = reader.read_range_stream(start, end - start);
        while let Some(packet) = wait(packets.try_next())? {
            bytes.extend_from_slice(&packet);
        }
    }
    Ok(bytes.into())
}

/// HDFS allows no colon in a name. Those of a store's manifests are percent-encoded in any case, so
/// they read the same with it escaped.
fn path_of(name: &str) -> String {
    format!("/{}", name.replace(':', "%3A"))
}

fn name_of(path: &str) -> String {
    path.trim_start_matches('/').to_owned()
}

fn modified(entry: &FileStatus) -> SystemTime {
    UNIX_EPOCH + Duration::from_millis(entry.modification_time)
}

fn described(entry: &FileStatus) -> Object {
    Object {
        name: name_of(&entry.path),
        len: entry.length as u64,
        modified: modified(entry),
        etag: Some(format!("{:x}-{:x}", entry.modification_time, entry.length)),
    }
}
