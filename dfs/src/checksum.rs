//! The layout of blocks and blobs: every 64 KiB of data is followed by its CRC-32.
//!
//! ```text
//! | 65,536 bytes | CRC | 65,536 bytes | CRC | the rest | CRC |
//!   chunk 0              chunk 1              chunk 2
//! ```
//!
//! A checksum also covers the object's name and the chunk's position, so intact bytes in the wrong
//! place fail too. Interleaving lets one request fetch a range together with its checksums.
//!
//! A *paged* object is one that is read in many small places. Its chunks have 1 KiB, and its name
//! says so.

use std::ops::Range;

use crate::{Error, Result, Volume};

/// The bytes of data under one checksum.
pub const CHUNK: usize = 64 << 10;
/// Likewise in a paged object.
const PAGED_CHUNK: usize = 1 << 10;
/// The end of a paged object's name.
pub const PAGED: &str = ".paged";
const CHECKSUM_BYTES: usize = 4;

/// How one object is cut into chunks, and checked.
#[derive(Clone, Debug)]
pub struct Chunks {
    /// The bytes of data in each but the last.
    size: usize,
    /// It has been given the object's name.
    named: crc32fast::Hasher,
}

impl Chunks {
    pub fn of(name: &str) -> Self {
        let mut named = crc32fast::Hasher::new();
        named.update(name.as_bytes());
        Self { size: if name.ends_with(PAGED) { PAGED_CHUNK } else { CHUNK }, named }
    }

    fn stored_size(&self) -> usize {
        self.size + CHECKSUM_BYTES
    }

    fn checksum(&self, index: u64, data: &[u8]) -> [u8; CHECKSUM_BYTES] {
        let mut hasher = self.named.clone();
        hasher.update(&index.to_le_bytes());
        hasher.update(data);
        hasher.finalize().to_le_bytes()
    }

    /// Appends `data` in its stored form. The whole chunks before it hold `start` bytes.
    pub fn append(&self, start: u64, data: &[u8], stored: &mut Vec<u8>) {
        stored.reserve(self.stored_len(data.len() as u64) as usize);
        for (index, chunk) in (start / self.size as u64..).zip(data.chunks(self.size)) {
            stored.extend_from_slice(chunk);
            stored.extend_from_slice(&self.checksum(index, chunk));
        }
    }

    /// The size of `len` bytes of data with their checksums.
    pub fn stored_len(&self, len: u64) -> u64 {
        len + CHECKSUM_BYTES as u64 * len.div_ceil(self.size as u64)
    }

    /// Whether every chunk of `stored`, which starts at chunk number `first`, matches its checksum.
    fn is_intact(&self, first: u64, stored: &[u8]) -> bool {
        (first..).zip(stored.chunks(self.stored_size())).all(|(index, chunk)| {
            let (data, sum) = chunk.split_at(chunk.len() - CHECKSUM_BYTES);
            sum == self.checksum(index, data)
        })
    }

    /// Appends `range` of an object that holds `len` bytes of data, and says whether it is intact.
    /// If it is not, or `fetch` fails to append the stored bytes, nothing is appended.
    pub fn read<E>(
        &self,
        len: u64,
        range: Range<u64>,
        out: &mut Vec<u8>,
        fetch: impl FnOnce(Range<u64>, &mut Vec<u8>) -> Result<(), E>,
    ) -> Result<bool, E> {
        if range.is_empty() || range.end > len {
            return Ok(range.is_empty());
        }
        // Only whole chunks can be checked.
        let first = range.start / self.size as u64;
        let end = range.end.next_multiple_of(self.size as u64).min(len);
        let wanted = first * self.stored_size() as u64..self.stored_len(end);
        let start = out.len();
        let fetched = fetch(wanted.clone(), out);
        let stored = &out[start..];
        let is_whole = fetched.is_ok() && stored.len() as u64 == wanted.end - wanted.start;
        if !is_whole || !self.is_intact(first, stored) {
            out.truncate(start);
            return fetched.map(|()| false);
        }

        // What is not wanted is closed up.
        let mut kept = start;
        for (index, chunk) in (first..).zip((start..out.len()).step_by(self.stored_size())) {
            let before = index * self.size as u64;
            let from = range.start.saturating_sub(before) as usize;
            let to = (range.end - before).min(self.size as u64) as usize;
            out.copy_within(chunk + from..chunk + to, kept);
            kept += to - from;
        }
        out.truncate(kept);
        Ok(true)
    }
}

/// Appends `range` of an object that holds `len` bytes of data. A failure appends nothing.
pub fn read_checked(
    volume: &Volume,
    name: &str,
    len: u64,
    range: Range<u64>,
    out: &mut Vec<u8>,
) -> Result<()> {
    let fetch = |stored, out: &mut Vec<u8>| volume.append_range(name, stored, out);
    match Chunks::of(name).read(len, range, out, fetch)? {
        true => Ok(()),
        false => Err(Error::Damaged(volume.describe(name))),
    }
}
