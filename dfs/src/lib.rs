//! HDFS's model on top of directories, buckets and HDFS itself.
//!
//! A [`Store`] spreads files over *volumes*. A file is a list of immutable blocks, named by
//! SHA-256, and a manifest whose creation is the commit: readers see a whole file or none. Every
//! read is checked and falls back to another replica.
//!
//! Beside users' files a store holds [`Blob`]s, unreplicated objects for data that can be computed
//! again, and a size-capped [`Cache`] of them.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let dir = tempfile::tempdir()?;
//! use mr_dfs::{DfsPath, Store, StoreConfig};
//!
//! let store = Store::open(StoreConfig::local(dir.path()))?;
//! let path = DfsPath::parse("/graphs/edges.txt")?;
//! store.put(&path, &b"1 2\n"[..], false)?;
//! assert_eq!(store.read_range(&store.stat(&path)?, 0..3)?, b"1 2");
//! # Ok(()) }
//! ```
//!
//! # What a volume holds
//!
//! A volume is a directory, a bucket or an HDFS folder, seen as a set of named *objects*.
//!
//! ```text
//! blocks/9f/9f86d0…                   a block, on as many volumes as its file's replication
//! files/graphs/edges.txt/@0000000002  generation 2 of that file's manifest, on every volume
//! scratch/OWNER/RANDOM                a blob that lasts as long as its owner
//! cache/KEY, cache/KEY.RANDOM         an entry of the cache, and one of its blobs
//! cache/pins/DIGEST                   a list of such objects that are not to be evicted
//! leases/KIND/ID                      a sign that a writer, a collector or an owner is alive
//! ```
//!
//! Each change to a path creates its next *generation*, and a removal creates a *tombstone*, which
//! is a manifest without a file. No server knows where anything is: every process computes the same
//! *ranking* of the volumes for a name, and tries them in that order.
//!
//! # How the parts meet
//!
//! Each row builds only on those above it. From `replicas` on, a module adds methods to [`Store`].
//!
//! | Modules | What they hold |
//! | --- | --- |
//! | `error`, `names`, `path`, [`codec`], `manifest` | Names and encodings |
//! | `backend`, `volume`, `checksum` | Objects on one volume, and checked reads of them |
//! | `store` | The list of volumes, and their ranking |
//! | `replicas`, `namespace`, `lease`, `blob` | Copies of blocks, commits, exclusion, and single copies |
//! | `read`, `write`, `cache` | What callers do with files and with cached data |
//! | `folder` | Replacing many files with as short a gap as can be |
//! | `fsck`, `gc`, `probe` | Repair, clean-up, and trying a volume out |

mod backend;
mod blob;
mod cache;
mod checksum;
pub mod codec;
mod error;
mod folder;
mod fsck;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gc;
mod lease;
mod manifest;
mod names;
mod namespace;
mod path;
mod probe;
mod read;
mod replicas;
mod store;
mod volume;
mod write;

pub use backend::{S3Options, runtime};
#[doc(hidden)]
pub use backend::{hadoop_files, s3_environment, wait_for_every_service};
pub use blob::{Blob, BlobWriter, OpenBlob};
pub use cache::{Cache, CacheUsage, Pin};
pub use error::{Error, Result};
pub use folder::{FolderWriter, Upload};
pub use fsck::{FileHealth, FsckReport};
pub use gc::GcReport;
pub use manifest::File;
pub use names::random_hex;
pub use path::DfsPath;
pub use probe::Probe;
pub use store::{Store, StoreConfig};
pub use volume::{Object, Volume};

#[cfg(test)]
mod conformance;
#[cfg(test)]
mod tests;
