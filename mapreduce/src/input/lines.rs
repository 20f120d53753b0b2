//! Reads text line by line, and finds where lines start.

use std::io::Read;
use std::ops::Range;

use crate::{Dataset, Error, Result};

/// The longest line that [`Lines`] reads.
pub const MAX_LINE_BYTES: usize = 16 << 20;
const BUFFER: usize = 256 << 10;
/// Most lines are short, so the search for the end of one starts with a small read.
const FIRST_WINDOW: usize = 512;

/// Reads lines without copying them.
pub struct Lines {
    source: Box<dyn Read + Send>,
    name: String,
    /// Of the buffer's start, in the file.
    offset: u64,
    buffer: Vec<u8>,
    unread: Range<usize>,
}

impl Lines {
    /// `source` starts at byte `offset` of the file called `name`.
    pub(super) fn new(source: Box<dyn Read + Send>, name: &str, offset: u64) -> Self {
        Self { source, name: name.to_owned(), offset, buffer: Vec::new(), unread: 0..0 }
    }

    /// The next line without its LF, or `None` at the end. A CR stays.
    #[inline]
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        let len = loop {
            if let Some(end) = memchr::memchr(b'\n', &self.buffer[self.unread.clone()]) {
                break end + 1;
            }
            if !self.refill()? {
                break self.unread.len();
            }
        };
        self.unread.start += len;
        let line = &self.buffer[self.unread.start - len..self.unread.start];
        Ok((len > 0).then(|| line.strip_suffix(b"\n").unwrap_or(line)))
    }

    /// Moves the unfinished line to the front of the buffer, and reads on. False at the end.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        self.offset += self.unread.start as u64;
        self.buffer.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        // Doubling keeps the reading of a long line linear.
        let room = (2 * self.unread.end).clamp(BUFFER, MAX_LINE_BYTES);
        if self.unread.end >= MAX_LINE_BYTES {
            return Err(too_long(&self.name, self.offset));
        }
        self.buffer.resize(self.buffer.len().max(room), 0);
        let read = self.source.read(&mut self.buffer[self.unread.end..])?;
        self.unread.end += read;
        Ok(read > 0)
    }
}

fn too_long(name: &str, offset: u64) -> Error {
    Error::bad_input(format!(
        "{name}: the line at byte {offset} is longer than the limit of {} MiB",
        MAX_LINE_BYTES >> 20
    ))
}

/// Where the first line starts at or after `position`, looking no further than a line may be long.
pub(super) fn line_start(data: &Dataset<u8>, position: u64) -> Result<Option<u64>> {
    let mut from = position as usize - 1;
    let mut window = FIRST_WINDOW;
    while from < data.len() && from < position as usize + MAX_LINE_BYTES {
        if let Some(end) = memchr::memchr(b'\n', &data.slice(from..from + window).to_vec()?) {
            return Ok(Some((from + end + 1) as u64));
        }
        from += window;
        window = BUFFER;
    }
    Ok(None)
}
