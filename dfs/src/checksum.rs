//! The layout of blocks and blobs: every 64 KiB of data is followed by its CRC-32.
//!
//! ```text
//! | 65,536 bytes | CRC | 65,536 bytes | CRC | the rest | CRC |
//!   chunk 0              chunk 1              chunk 2
//! ```
//!
//! A checksum also covers the object's name and the chunk's position, so intact bytes in the wrong
//! place fail too. Interleaving lets one request fetch a range together with its checksums.

use std::ops::Range;

use crate::{Error, Result, Volume};

/// The bytes of data under one checksum.
pub const CHUNK: usize = 64 << 10;
const CHECKSUM_BYTES: usize = 4;
const STORED_CHUNK: usize = CHUNK + CHECKSUM_BYTES;

fn checksum(name: &str, index: u64, data: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(name.as_bytes());
    hasher.update(&index.to_le_bytes());
    hasher.update(data);
    hasher.finalize().to_le_bytes()
}

/// Appends `data`, which starts at chunk number `first`, in its stored form.
pub fn append_chunks(name: &str, first: u64, data: &[u8], stored: &mut Vec<u8>) {
    stored.reserve(stored_len(data.len() as u64) as usize);
    for (index, chunk) in (first..).zip(data.chunks(CHUNK)) {
        stored.extend_from_slice(chunk);
        stored.extend_from_slice(&checksum(name, index, chunk));
    }
}

/// The size of `len` bytes of data with their checksums.
pub fn stored_len(len: u64) -> u64 {
    len + CHECKSUM_BYTES as u64 * len.div_ceil(CHUNK as u64)
}

/// Whether every chunk of `stored`, which starts at chunk number `first`, matches its checksum.
fn is_intact(name: &str, first: u64, stored: &[u8]) -> bool {
    (first..).zip(stored.chunks(STORED_CHUNK)).all(|(index, chunk)| {
        let (data, sum) = chunk.split_at(chunk.len() - CHECKSUM_BYTES);
        sum == checksum(name, index, data)
    })
}

/// Appends `range` of an object that holds `len` bytes of data. A failure appends nothing.
pub fn read_checked(
    volume: &Volume,
    name: &str,
    len: u64,
    range: Range<u64>,
    out: &mut Vec<u8>,
) -> Result<()> {
    if range.is_empty() {
        return Ok(());
    }
    let start = out.len();
    let read = append_data(volume, name, len, range, out);
    if read.is_err() {
        out.truncate(start);
    }
    read
}

/// Appends the chunks as they are stored, checks them, and then closes up what is not wanted.
fn append_data(
    volume: &Volume,
    name: &str,
    len: u64,
    range: Range<u64>,
    out: &mut Vec<u8>,
) -> Result<()> {
    // Only whole chunks can be checked.
    let first = range.start / CHUNK as u64;
    let end = range.end.next_multiple_of(CHUNK as u64).min(len);
    let wanted = first * STORED_CHUNK as u64..stored_len(end);
    let damaged = || Error::Damaged(volume.describe(name));
    if range.end > len {
        return Err(damaged());
    }
    let start = out.len();
    volume.append_range(name, wanted.clone(), out)?;
    let stored = &out[start..];
    if stored.len() as u64 != wanted.end - wanted.start || !is_intact(name, first, stored) {
        return Err(damaged());
    }

    let mut kept = start;
    for (index, chunk) in (first..).zip((start..out.len()).step_by(STORED_CHUNK)) {
        let before = index * CHUNK as u64;
        let from = range.start.saturating_sub(before) as usize;
        let to = (range.end - before).min(CHUNK as u64) as usize;
        out.copy_within(chunk + from..chunk + to, kept);
        kept += to - from;
    }
    out.truncate(kept);
    Ok(())
}
