//! Collects what a task writes, in one lane per reducer or channel.
//!
//! Full chunks stay in memory while the pool has room. The others wait, so that each lane's share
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
struct Lane {
    open: Vec<u8>,
    records: u64,
    pieces: Vec<Piece>,
    /// No piece before this one is waiting.
    settled: usize,
    /// Of the sealed chunks, if they are for other processes.
    checksum: crc32fast::Hasher,
}

pub struct Lanes {
    scratch: Scratch,
    lanes: Vec<Lane>,
    full_at: usize,
    waiting: usize,
    most_waiting: usize,
    blob: Option<BlobWriter>,
    /// Held back until the end, so that writing a record cannot fail.
    failure: Option<Error>,
}

impl Lanes {
    pub fn new(scratch: &Scratch, lanes: usize, memory: usize) -> Self {
        let chunk = (memory / 2 / lanes.max(1)).clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
        Self {
            scratch: scratch.clone(),
            lanes: (0..lanes).map(|_| Lane::default()).collect(),
            full_at: chunk - HEADROOM,
            waiting: 0,
            most_waiting: (memory / 2).min(32 << 20),
            blob: None,
            failure: None,
        }
    }

    #[inline]
    pub fn push<T: Record>(&mut self, lane: usize, record: &T) {
        let target = &mut self.lanes[lane];
        record.encode(&mut target.open);
        target.records += 1;
        if target.open.len() >= self.full_at {
            self.seal(lane, true);
        }
    }

    pub fn extend<T: Record>(&mut self, lane: usize, mut records: &[T]) {
        let Some(width @ 1..) = T::WIDTH else {
            return records.iter().for_each(|record| self.push(lane, record));
        };
        while !records.is_empty() {
            let target = &mut self.lanes[lane];
            let room = (self.full_at - target.open.len()).div_ceil(width);
            let (now, later) = records.split_at(room.min(records.len()));
            T::encode_all(now, &mut target.open);
            target.records += now.len() as u64;
            if target.open.len() >= self.full_at {
                self.seal(lane, true);
            }
            records = later;
        }
    }

    #[inline]
    pub fn push_line(&mut self, lane: usize, fields: &[&[u8]]) {
        let target = &mut self.lanes[lane];
        let before = target.open.len();
        for field in fields {
            target.open.extend_from_slice(field);
            target.open.push(b'\t');
        }
        target.open.truncate(target.open.len() - usize::from(!fields.is_empty()));
        target.open.push(b'\n');
        target.records += (target.open.len() - before) as u64;
        if target.open.len() >= self.full_at {
            self.seal(lane, true);
        }
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Of each lane's bytes so far. Output that stays in this process is so seldom lost that it
    /// goes without.
    pub fn checksums(&self) -> Option<Vec<u32>> {
        let of_lane = |lane: &Lane| {
            let mut checksum = lane.checksum.clone();
            checksum.update(&lane.open);
            checksum.finalize()
        };
        self.scratch.shared.then(|| self.lanes.iter().map(of_lane).collect())
    }

    #[cold]
    fn seal(&mut self, lane: usize, more_to_come: bool) {
        let lane = &mut self.lanes[lane];
        let next = Vec::with_capacity(if more_to_come { self.full_at + HEADROOM } else { 0 });
        let mut chunk = std::mem::replace(&mut lane.open, next);
        if chunk.is_empty() || self.failure.is_some() {
            return;
        }
        if self.scratch.shared {
            lane.checksum.update(&chunk);
        }
        if chunk.capacity() > chunk.len() + chunk.len() / 4 {
            chunk = chunk.to_vec();
        }
        lane.pieces.push(match self.scratch.pool.reserve(chunk.capacity()) {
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
        for lane in &mut self.lanes {
            for piece in lane.pieces.split_off(lane.settled) {
                let Piece::Waiting(chunk) = piece else {
                    lane.pieces.push(piece);
                    continue;
                };
                let blob = self
                    .blob
                    .get_or_insert_with(|| self.scratch.store.create_scratch(&self.scratch.owner));
                let start = blob.position();
                blob.write(&chunk).map_err(cannot_spill)?;
                match lane.pieces.last_mut() {
                    Some(Piece::Written(last)) if last.end == start => last.end = blob.position(),
                    _ => lane.pieces.push(Piece::Written(start..blob.position())),
                }
            }
            lane.settled = lane.pieces.len();
        }
        self.waiting = 0;
        Ok(())
    }

    /// A part for each lane, and how many bytes went to storage.
    pub fn finish(mut self) -> Result<(Vec<Part>, u64)> {
        (0..self.lanes.len()).for_each(|lane| self.seal(lane, false));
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
        let part = |lane: Lane| Part {
            extents: lane.pieces.into_iter().filter_map(extent).collect(),
            records: lane.records,
        };
        Ok((self.lanes.into_iter().map(part).collect(), stored.as_ref().map_or(0, Extent::len)))
    }
}

fn cannot_spill(cause: mr_dfs::Error) -> Error {
    Error::failed(format!("cannot write intermediate data: {cause}"))
}
