//! A dataset as the engine sees it: parts of bytes, and what has been learnt about them.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use sha2::{Digest, Sha256};

use super::extent::Extent;
use crate::Result;

/// The content is hashed in pieces of this size, so that threads can share the work.
const DIGEST_PIECE: u64 = 1 << 20;

/// What one task wrote.
#[derive(Clone, Default)]
pub struct Part {
    pub extents: Vec<Extent>,
    pub records: u64,
}

/// All of a dataset's records as a `Vec<T>`, once someone has read them.
type Loaded = Option<Arc<dyn Any + Send + Sync>>;

#[derive(Default)]
struct Contents {
    parts: Vec<Part>,
    records: OnceLock<u64>,
    digest: OnceLock<[u8; 32]>,
    cached_parts: Arc<OnceLock<Vec<Part>>>,
    identity: OnceLock<String>,
    rarely_read: bool,
    loaded: Arc<Mutex<Loaded>>,
    /// The pages that have been read, in a table that depends on the record type.
    pages: OnceLock<Arc<dyn Any + Send + Sync>>,
    /// Every extent with the place of its first byte, so that a slice need not pass over them all.
    placed_extents: OnceLock<Vec<(u64, Extent)>>,
}

/// A dataset without its record type. Clones share what is learnt about it.
#[derive(Clone, Default)]
pub struct UntypedDataset(Arc<Contents>);

impl UntypedDataset {
    pub fn new(parts: Vec<Part>) -> Self {
        Self(Arc::new(Contents { parts, ..Contents::default() }))
    }

    /// The same data, marked as saying nothing of a task's size or of where the task should run.
    pub fn rarely_read(&self) -> Self {
        let parts = self.0.parts.clone();
        Self(Arc::new(Contents { parts, rarely_read: true, ..Contents::default() }))
    }

    /// The same data, known from now on by `digest` instead of by its content.
    pub fn with_digest(&self, digest: [u8; 32]) -> Self {
        Self(Arc::new(Contents {
            parts: self.0.parts.clone(),
            digest: digest.into(),
            cached_parts: self.0.cached_parts.clone(),
            loaded: self.0.loaded.clone(),
            ..Contents::default()
        }))
    }

    /// The same data, whose later copy in the cache this dataset will not learn of.
    pub fn apart(&self) -> Self {
        let apart = Self::new(self.0.parts.clone());
        if let Some(parts) = self.cached_parts() {
            apart.set_cached_parts(parts.to_vec());
        }
        apart
    }

    /// The same data, as if it had no copy in the cache.
    pub fn uncached(&self) -> Self {
        let parts = self.0.parts.clone();
        Self(Arc::new(Contents { parts, loaded: self.0.loaded.clone(), ..Contents::default() }))
    }

    pub fn parts(&self) -> &[Part] {
        &self.0.parts
    }

    pub fn extents(&self) -> impl Iterator<Item = &Extent> {
        self.parts().iter().flat_map(|part| &part.extents)
    }

    pub fn bytes(&self) -> u64 {
        self.extents().map(Extent::len).sum()
    }

    pub fn records(&self) -> u64 {
        *self.0.records.get_or_init(|| self.parts().iter().map(|part| part.records).sum())
    }

    pub fn is_rarely_read(&self) -> bool {
        self.0.rarely_read
    }

    pub fn is_clone_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// A random name, which tells a worker that it has seen this dataset before.
    pub fn identity(&self) -> &str {
        self.0.identity.get_or_init(|| mr_dfs::random_hex(8))
    }

    /// The same parts in the cache, once a checkpoint has put them there.
    pub fn cached_parts(&self) -> Option<&[Part]> {
        self.0.cached_parts.get().map(Vec::as_slice)
    }

    /// The first call decides.
    pub fn set_cached_parts(&self, parts: Vec<Part>) {
        self.0.cached_parts.get_or_init(|| parts);
    }

    pub(super) fn loaded(&self) -> MutexGuard<'_, Loaded> {
        self.0.loaded.lock().expect("no holder panics")
    }

    pub(super) fn pages(&self) -> &OnceLock<Arc<dyn Any + Send + Sync>> {
        &self.0.pages
    }

    /// The extents that hold a range of its bytes.
    pub fn slice(&self, bytes: Range<u64>) -> Vec<Extent> {
        let placed = self.0.placed_extents.get_or_init(|| self.place_extents());
        let passed =
            placed.partition_point(|(offset, extent)| offset + extent.len() <= bytes.start);
        let mut slices = Vec::new();
        for (offset, extent) in placed[passed..].iter().take_while(|(at, _)| *at < bytes.end) {
            let start = bytes.start.saturating_sub(*offset);
            let end = (bytes.end - offset).min(extent.len());
            if start < end {
                slices.push(extent.slice(start..end));
            }
        }
        slices
    }

    fn place_extents(&self) -> Vec<(u64, Extent)> {
        let mut placed = Vec::new();
        let mut offset = 0;
        for extent in self.extents() {
            placed.push((offset, extent.clone()));
            offset += extent.len();
        }
        placed
    }

    /// Whether [`digest`](Self::digest) would cost nothing.
    pub fn has_digest(&self) -> bool {
        self.0.digest.get().is_some()
    }

    /// The digest, if it has been worked out.
    pub fn known_digest(&self) -> Option<[u8; 32]> {
        self.0.digest.get().copied()
    }

    /// The SHA-256 of the SHA-256s of its pieces. Neither `threads` nor its parts affect that.
    pub fn digest(&self, threads: usize) -> Result<[u8; 32]> {
        if let Some(digest) = self.0.digest.get() {
            return Ok(*digest);
        }
        let pieces = self.bytes().div_ceil(DIGEST_PIECE);
        let per_thread = pieces.div_ceil(threads as u64).max(1);
        let hash_from = |first: u64| self.hash_pieces(first..pieces.min(first + per_thread));
        let digests = std::thread::scope(|scope| -> Result<Vec<u8>> {
            let mut helpers = Vec::new();
            for first in (per_thread..pieces).step_by(per_thread as usize) {
                helpers.push(scope.spawn(move || hash_from(first)));
            }
            let mut digests = hash_from(0)?;
            for helper in helpers {
                digests.extend(helper.join().expect("hashing does not panic")?);
            }
            Ok(digests)
        })?;
        Ok(*self.0.digest.get_or_init(|| Sha256::digest(digests).into()))
    }

    /// The digests of the pieces with these numbers, end to end.
    fn hash_pieces(&self, numbers: Range<u64>) -> Result<Vec<u8>> {
        let mut digests = Vec::new();
        let mut piece = Vec::new();
        for number in numbers {
            let start = number * DIGEST_PIECE;
            piece.clear();
            for extent in self.slice(start..start + DIGEST_PIECE) {
                extent.read(&mut piece)?;
            }
            digests.extend(Sha256::digest(&piece));
        }
        Ok(digests)
    }
}
