//! Streams a list of extents as bytes or as records, a window at a time.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use super::extent::{Extent, Source};
use crate::gauge::Gauge;
use crate::{Error, Record, Result};

const WINDOW: u64 = 256 << 10;
/// A request to a remote store costs as much as megabytes of transfer.
const REMOTE_WINDOW: u64 = 8 << 20;
/// A read of a local file from this size on goes straight to the caller's buffer.
const DIRECT_READ: usize = 64 << 10;

/// Reads the bytes of a dataset or of an input file.
pub struct ByteReader {
    /// What has not been fetched yet.
    extents: VecDeque<Extent>,
    /// A window that is in memory already, and so is not copied to `buffer`.
    borrowed: Option<Extent>,
    buffer: Vec<u8>,
    /// How much of `borrowed`, or else of `buffer`, has been handed out.
    consumed: usize,
    largest_window: u64,
    gauge: Option<Gauge>,
}

impl ByteReader {
    pub(crate) fn new(extents: Vec<Extent>) -> Self {
        let extents = extents.into_iter().filter(|extent| extent.len() > 0).collect();
        Self {
            extents,
            borrowed: None,
            buffer: Vec::new(),
            consumed: 0,
            largest_window: REMOTE_WINDOW,
            gauge: None,
        }
    }

    /// Counts on `gauge` the bytes that it fetches.
    pub(crate) fn followed_by(self, gauge: &Gauge) -> Self {
        Self { gauge: Some(gauge.clone()), ..self }
    }

    /// The bytes that have been fetched and not consumed.
    fn available(&self) -> &[u8] {
        let window = self.borrowed.as_ref().and_then(Extent::as_memory).unwrap_or(&self.buffer);
        &window[self.consumed..]
    }

    /// Removes up to `most` bytes from the start of what has not been fetched.
    fn take_front(&mut self, most: u64) -> Option<Extent> {
        let next = self.extents.pop_front()?;
        if let Some(gauge) = &self.gauge {
            gauge.add_read(next.len().min(most));
        }
        if next.len() <= most {
            return Some(next);
        }
        self.extents.push_front(next.slice(most..next.len()));
        Some(next.slice(0..most))
    }

    /// Adds the next window to what is available. False at the end.
    fn extend(&mut self) -> Result<bool> {
        let remote = self.extents.front().is_some_and(|extent| extent.origin.source.is_remote());
        let window = self.largest_window.min(if remote { REMOTE_WINDOW } else { WINDOW });
        // Doubling keeps the decoding of a huge record linear.
        let Some(next) = self.take_front(window.max(self.available().len() as u64)) else {
            return Ok(false);
        };
        // What is left over, such as the start of a record, moves to the front of the buffer.
        match self.borrowed.take() {
            Some(extent) => {
                self.buffer.clear();
                extent.slice(self.consumed as u64..extent.len()).read(&mut self.buffer)?;
            }
            None => {
                self.buffer.drain(..self.consumed);
            }
        }
        self.consumed = 0;
        if self.buffer.is_empty() && next.as_memory().is_some() {
            self.borrowed = Some(next);
        } else {
            next.read(&mut self.buffer)?;
        }
        Ok(true)
    }
}

impl BufRead for ByteReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.available().is_empty() {
            self.extend()?;
        }
        Ok(self.available())
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl Read for ByteReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let is_local = |extent: &Extent| matches!(extent.origin.source, Source::Local { .. });
        if out.len() >= DIRECT_READ
            && self.available().is_empty()
            && self.extents.front().is_some_and(is_local)
            && let Some(next) = self.take_front(out.len() as u64)
        {
            next.read_into(&mut out[..next.len() as usize])?;
            return Ok(next.len() as usize);
        }
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

/// Reads the records of a dataset in order: by batch, or one by one as an iterator.
pub struct Reader<T> {
    bytes: ByteReader,
    batch: VecDeque<T>,
}

impl<T: Record> Reader<T> {
    pub(crate) fn new(extents: Vec<Extent>) -> Self {
        Self { bytes: ByteReader::new(extents), batch: VecDeque::new() }
    }

    pub(crate) fn followed_by(self, gauge: &Gauge) -> Self {
        Self { bytes: self.bytes.followed_by(gauge), ..self }
    }

    /// Limits its memory, for when many readers are open at once.
    pub(crate) fn with_window(mut self, bytes: usize) -> Self {
        self.bytes.largest_window = bytes as u64;
        self
    }

    /// The next records, or `None` at the end.
    pub fn next_batch(&mut self) -> Result<Option<&[T]>> {
        self.refill()?;
        let batch: &[T] = self.batch.make_contiguous();
        Ok((!batch.is_empty()).then_some(batch))
    }

    /// Replaces the batch by the next one, in the same allocation.
    fn refill(&mut self) -> Result<()> {
        self.batch.clear();
        let mut batch = Vec::from(std::mem::take(&mut self.batch));
        self.append_batch(&mut batch)?;
        self.batch = batch.into();
        Ok(())
    }

    /// Decodes at least one more record into `out`. False at the end.
    pub(crate) fn append_batch(&mut self, out: &mut Vec<T>) -> Result<bool> {
        let before = out.len();
        while out.len() == before {
            if !self.bytes.extend()? {
                return match self.bytes.available() {
                    [] => Ok(false),
                    _ => Err(Error::fatal(format!(
                        "a dataset does not hold whole `{}` records",
                        std::any::type_name::<T>()
                    ))),
                };
            }
            let mut rest = self.bytes.available();
            let available = rest.len();
            T::decode_all(&mut rest, out);
            let used = available - rest.len();
            self.bytes.consume(used);
        }
        Ok(true)
    }
}

impl<T: Record> Iterator for Reader<T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        if self.batch.is_empty()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        self.batch.pop_front().map(Ok)
    }
}
