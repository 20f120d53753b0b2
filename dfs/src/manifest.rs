//! What a file is: its list of blocks.
//!
//! A manifest is stored as bincode, in the envelope of [`codec::seal`]:
//!
//! ```text
//! | writer | 1 | path | replication | modified | count | digest, len | digest, len | … |   a file
//! | writer | 0 |                                                                      a tombstone
//! ```

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::names::random_hex;
use crate::{DfsPath, Result, codec};

const VERSION: u16 = 1;

/// A stretch of a file. It is known by its content, so files with equal blocks share them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    pub digest: [u8; 32],
    pub len: u64,
}

impl Block {
    pub fn of(data: &[u8]) -> Self {
        Self { digest: Sha256::digest(data).into(), len: data.len() as u64 }
    }

    /// Its object's name. The first two digits spread a local volume's blocks over directories.
    pub fn name(&self) -> String {
        let digest = hex::encode(self.digest);
        format!("blocks/{}/{digest}", &digest[..2])
    }
}

/// One version of a file. It stays readable until it is replaced and `gc` runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub(crate) path: DfsPath,
    pub(crate) replication: usize,
    /// In seconds since 1970.
    pub(crate) modified: u64,
    pub(crate) blocks: Vec<Block>,
}

impl File {
    pub(crate) fn new(path: &DfsPath, replication: usize, blocks: Vec<Block>) -> Self {
        let modified = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Self { path: path.clone(), replication, modified, blocks }
    }

    /// Where it is.
    pub fn path(&self) -> &DfsPath {
        &self.path
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.blocks.iter().map(|block| block.len).sum()
    }

    /// How many blocks it has.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// The SHA-256 of its blocks' SHA-256s, which identifies its content without reading it. The
    /// same content in blocks of another size has another digest.
    pub fn digest(&self) -> [u8; 32] {
        let mut hasher = Sha256::new();
        for block in &self.blocks {
            hasher.update(block.digest);
        }
        hasher.finalize().into()
    }

    /// How many copies each block should have.
    pub fn replication(&self) -> usize {
        self.replication
    }

    /// When it was written.
    pub fn modified(&self) -> SystemTime {
        UNIX_EPOCH + Duration::from_secs(self.modified)
    }
}

/// One generation of a path.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// Tells a writer's own manifest from a rival's that says the same.
    writer: String,
    /// `None` is a tombstone.
    pub file: Option<File>,
}

impl Manifest {
    pub fn new(file: Option<File>) -> Self {
        Self { writer: random_hex(8), file }
    }

    pub fn to_bytes(&self) -> Result<bytes::Bytes> {
        codec::seal(self, VERSION).map(Into::into)
    }

    pub fn from_bytes(bytes: &[u8], what: &str) -> Result<Self> {
        codec::unseal(bytes, VERSION, what)
    }
}
