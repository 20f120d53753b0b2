//! Collects what a task writes, in one buffer per reducer or output.
//!
//! Full chunks stay in memory while the pool has room. The others wait, so that each buffer's share
//! lies together in the task's blob, and are written when too many have gathered.

use std::ops::Range;

use mr_dfs::{BlobWriter, Store};

use super::{Extent, Part, Pool, Source};
use crate::{Error, Record, Result};

const LARGEST_CHUNK: usize = 64 << 10;
const SMALLEST_CHUNK: usize = 2 << 10;
/// Room for the record that fills a chunk.
const HEADROOM: usize = 256;

/// Where a task's output may go.
#[derive(Clone, Debug)]
pub struct Scratch {
    pub pool: Pool,
    pub store: Store,
    pub owner: String,
    /// Other processes will read the blobs, which therefore outlive the task.
    pub shared: bool,
}

enum Piece {
    Kept(Extent),
    Waiting(Vec<u8>),
    Written(Range<u64>),
}

#[derive(Default)]
struct Buffer {
    open: Vec<u8>,
    records: u64,
    pieces: Vec<Piece>,
    /// No piece before this one is waiting.
    settled: usize,
    /// Of the sealed chunks, if they are for other processes.
    checksum: crc32fast::Hasher,
}

pub struct OutputBuffers {
    scratch: Scratch,
    buffers: Vec<Buffer>,
    full_at: usize,
    waiting: usize,
    most_waiting: usize,
    blob: Option<BlobWriter>,
    /// Held back until the end, so that writing a record cannot fail.
    failure: Option<Error>,
}

impl OutputBuffers {
    pub fn new(scratch: &Scratch, buffers: usize, memory: usize) -> Self {
        let chunk = (memory / 2 / buffers.max(1)).clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
        Self {
            scratch: scratch.clone(),
            buffers: (0..buffers).map(|_| Buffer::default()).collect(),
            full_at: chunk - HEADROOM,
            waiting: 0,
            most_waiting: (memory / 2).min(32 << 20),
            blob: None,
            failure: None,
        }
    }

    #[inline]
    pub fn push<T: Record>(&mut self, buffer: usize, record: &T) {
        let target = &mut self.buffers[buffer];
        record.encode(&mut target.open);
        target.records += 1;
        if target.open.len() >= self.full_at {
            self.seal(buffer, true);
        }
    }

    pub fn extend<T: Record>(&mut self, buffer: usize, mut records: &[T]) {
        let Some(width @ 1..) = T::WIDTH else {
            return records.iter().for_each(|record| self.push(buffer, record));
        };
        while !records.is_empty() {
            let target = &mut self.buffers[buffer];
            let room = (self.full_at - target.open.len()).div_ceil(width);
            let (now, later) = records.split_at(room.min(records.len()));
            T::encode_all(now, &mut target.open);
            target.records += now.len() as u64;
            if target.open.len() >= self.full_at {
                self.seal(buffer, true);
            }
            records = later;
        }
    }

    /// The size from which a chunk is sealed.
    pub fn chunk_bytes(&self) -> usize {
        self.full_at
    }

    /// An empty chunk that will not have to grow.
    pub fn new_chunk(&self) -> Vec<u8> {
        Vec::with_capacity(self.full_at + HEADROOM)
    }

    /// Adds a chunk that was filled elsewhere, to a buffer that gets nothing in any other way.
    pub fn add_chunk(&mut self, buffer: usize, chunk: Vec<u8>, records: u64) {
        if buffer >= self.buffers.len() {
            self.buffers.resize_with(buffer + 1, Buffer::default);
        }
        self.buffers[buffer].open = chunk;
        self.buffers[buffer].records += records;
        self.seal(buffer, false);
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Of each buffer's bytes so far. Output that stays in this process is so seldom lost that it
    /// goes without.
    pub fn checksums(&self) -> Option<Vec<u32>> {
        let of_lane = |buffer: &Buffer| {
            let mut checksum = buffer.checksum.clone();
            checksum.update(&buffer.open);
            checksum.finalize()
        };
        self.scratch.shared.then(|| self.buffers.iter().map(of_lane).collect())
    }

    #[cold]
    fn seal(&mut self, buffer: usize, more_to_come: bool) {
        let next = if more_to_come { self.new_chunk() } else { Vec::new() };
        let buffer = &mut self.buffers[buffer];
        let mut chunk = std::mem::replace(&mut buffer.open, next);
        if chunk.is_empty() || self.failure.is_some() {
            return;
        }
        if self.scratch.shared {
            buffer.checksum.update(&chunk);
        }
        if chunk.capacity() > chunk.len() + chunk.len() / 4 {
            chunk = chunk.to_vec();
        }
        buffer.pieces.push(match self.scratch.pool.reserve(chunk.capacity()) {
            Some(reservation) => Piece::Kept(Extent::in_memory(chunk, Some(reservation))),
            None => {
                self.waiting += chunk.capacity();
                Piece::Waiting(chunk)
            }
        });
        if self.waiting > self.most_waiting {
            self.failure = self.write_waiting().err();
        }
    }

    fn write_waiting(&mut self) -> Result<()> {
        for buffer in &mut self.buffers {
            for piece in buffer.pieces.split_off(buffer.settled) {
                let Piece::Waiting(chunk) = piece else {
                    buffer.pieces.push(piece);
                    continue;
                };
                let blob = self
                    .blob
                    .get_or_insert_with(|| self.scratch.store.create_scratch(&self.scratch.owner));
                let start = blob.position();
                blob.write(&chunk).map_err(cannot_spill)?;
                match buffer.pieces.last_mut() {
                    Some(Piece::Written(last)) if last.end == start => last.end = blob.position(),
                    _ => buffer.pieces.push(Piece::Written(start..blob.position())),
                }
            }
            buffer.settled = buffer.pieces.len();
        }
        self.waiting = 0;
        Ok(())
    }

    /// A part for each buffer, and how many bytes went to storage.
    pub fn finish(mut self) -> Result<(Vec<Part>, u64)> {
        (0..self.buffers.len()).for_each(|buffer| self.seal(buffer, false));
        self.check()?;
        self.write_waiting()?;
        let Scratch { store, shared, .. } = self.scratch;
        let stored =
            self.blob.map(BlobWriter::finish).transpose().map_err(cannot_spill)?.map(|blob| {
                let len = blob.size();
                Extent::whole(Source::Blob { store, blob, shared, owned: !shared }, len)
            });
        let extent = |piece| match piece {
            Piece::Kept(extent) => Some(extent),
            Piece::Written(range) => stored.as_ref().map(|blob| blob.slice(range)),
            Piece::Waiting(_) => unreachable!("every waiting chunk was just written"),
        };
        let part = |buffer: Buffer| Part {
            extents: buffer.pieces.into_iter().filter_map(extent).collect(),
            records: buffer.records,
        };
        Ok((self.buffers.into_iter().map(part).collect(), stored.as_ref().map_or(0, Extent::len)))
    }
}

fn cannot_spill(cause: mr_dfs::Error) -> Error {
    Error::failed(format!("cannot write intermediate data: {cause}"))
}
