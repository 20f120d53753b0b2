//! HDFS's model on top of `object_store`.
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

mod backend;
mod blob;
mod cache;
mod checksum;
pub mod codec;
mod error;
mod fsck;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gc;
mod lease;
mod manifest;
mod namespace;
mod path;
mod read;
mod store;
mod volume;
mod write;

pub use backend::{S3Options, runtime};
pub use blob::{Blob, BlobWriter};
pub use cache::{Cache, CacheUsage};
pub use error::{Error, Result};
pub use fsck::{FileHealth, FsckReport};
pub use gc::GcReport;
pub use manifest::File;
pub use path::DfsPath;
pub use store::{Store, StoreConfig};
pub use volume::{Object, Volume};

/// `bytes` random bytes in hexadecimal, for names that must not collide and for secrets.
pub fn random_hex(bytes: usize) -> String {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random).expect("the system has a source of randomness");
    hex::encode(random)
}

#[cfg(test)]
mod tests;
