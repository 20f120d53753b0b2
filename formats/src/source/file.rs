//! Files and their pieces, in any storage.

use std::io::{self, Cursor, Read};
use std::ops::{Deref, Range};
use std::sync::Arc;

use bytes::Bytes;

/// How much of a file's start tells its encoding.
pub const HEAD_BYTES: usize = 4096;

/// The bytes of a file, wherever they are kept. Its errors come back as [`Error::Io`].
///
/// [`Error::Io`]: crate::Error::Io
pub trait Source: Send + Sync {
    /// What the user calls the file.
    fn name(&self) -> &str;

    /// Its size as it is stored.
    fn stored_bytes(&self) -> u64;

    /// Whether it is stored compressed, and so can only be read from its start.
    fn is_compressed(&self) -> bool;

    /// Streams its content, decompressed.
    fn open(&self) -> io::Result<Box<dyn Read + Send>>;

    /// Streams the stored bytes from `start` on. Readers mostly take only a few.
    fn open_at(&self, start: u64) -> io::Result<Box<dyn Read + Send>>;

    /// Up to `len` stored bytes from `start` on.
    fn read_at(&self, start: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open_at(start)?.take(len as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Up to `len` bytes from the start of its content.
    fn head(&self, len: usize) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        self.open()?.take(len as u64).read_to_end(&mut head)?;
        Ok(head)
    }
}

/// A shared handle to a [`Source`].
#[derive(Clone)]
pub struct File(Arc<dyn Source>);

impl File {
    /// A file whose bytes come from `source`.
    pub fn new(source: impl Source + 'static) -> Self {
        Self(Arc::new(source))
    }

    /// A file with these bytes, which are not compressed.
    pub fn in_memory(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::sharing(name, bytes.into().into())
    }

    pub(crate) fn sharing(name: &str, bytes: Bytes) -> Self {
        Self::new(InMemory { name: name.to_owned(), bytes })
    }
}

impl Deref for File {
    type Target = dyn Source;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

struct InMemory {
    name: String,
    bytes: Bytes,
}

impl Source for InMemory {
    fn name(&self) -> &str {
        &self.name
    }

    fn stored_bytes(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn is_compressed(&self) -> bool {
        false
    }

    fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        self.open_at(0)
    }

    fn open_at(&self, start: u64) -> io::Result<Box<dyn Read + Send>> {
        let mut cursor = Cursor::new(self.bytes.clone());
        cursor.set_position(start);
        Ok(Box::new(cursor))
    }
}

/// The part of a file that one call of a reader covers.
#[derive(Clone)]
#[non_exhaustive]
pub struct Piece {
    /// The piece's bytes, as a file of their own that has the whole file's name.
    pub content: File,
    /// The byte of the whole file at which `content` starts.
    pub offset: u64,
    /// The blocks to read, if the file is split by blocks. `content` is then the whole file.
    pub blocks: Range<usize>,
}

impl Piece {
    /// All of a file that is not split by blocks.
    pub fn whole(file: File) -> Self {
        Self::new(file, 0, 0..0)
    }

    /// A piece with these fields.
    pub fn new(content: File, offset: u64, blocks: Range<usize>) -> Self {
        Self { content, offset, blocks }
    }
}
