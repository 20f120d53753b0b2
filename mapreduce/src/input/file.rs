//! One input file, wherever it is.

use std::io::{self, Read};

use serde::{Deserialize, Serialize};

use crate::{ByteReader, Dataset, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Compression {
    None,
    Gzip,
    Zstd,
}

/// An input file. Like a [`Dataset`], it can be part of a job, a split or a checkpoint's key.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InputFile {
    name: String,
    data: Dataset<u8>,
    compression: Compression,
}

impl InputFile {
    /// A file with these bytes, which may be compressed.
    pub fn new(name: impl Into<String>, data: Dataset<u8>) -> Result<Self> {
        let name = name.into();
        let unsupported = |format: &str| {
            Err(Error::bad_input(format!(
                "{name}: {format} is not supported; unpack the file, or compress it with gzip or \
                 zstd"
            )))
        };
        // The first bytes tell, whatever the name says.
        let compression = match data.slice(0..10).to_vec()?[..] {
            [0x1f, 0x8b, ..] => Compression::Gzip,
            // A frame, or a skippable frame such as pzstd writes first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Compression::Zstd,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => return unsupported("xz"),
            [b'B', b'Z', b'h', _, 0x31, 0x41, 0x59, 0x26, 0x53, 0x59] => {
                return unsupported("bzip2");
            }
            _ => Compression::None,
        };
        Ok(Self { name, data, compression })
    }

    /// Of a file that has been looked at before.
    pub(super) fn compressed_as(name: String, data: Dataset<u8>, compression: Compression) -> Self {
        Self { name, data, compression }
    }

    pub(super) fn compression(&self) -> Compression {
        self.compression
    }

    /// What the user calls it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its bytes as they are stored.
    pub fn data(&self) -> &Dataset<u8> {
        &self.data
    }

    /// Whether it is compressed, and so can only be read from its start.
    pub fn is_compressed(&self) -> bool {
        self.compression != Compression::None
    }

    pub(super) fn slice(&self, range: std::ops::Range<u64>) -> Self {
        Self { data: self.data.slice(range.start as usize..range.end as usize), ..self.clone() }
    }

    /// Streams its content, decompressed.
    pub fn open(&self) -> Result<Box<dyn Read + Send>> {
        self.decompress(self.data.byte_reader())
    }

    pub(super) fn decompress(&self, stored: ByteReader) -> Result<Box<dyn Read + Send>> {
        let name = self.name.clone();
        Ok(match self.compression {
            Compression::None => Box::new(stored),
            Compression::Gzip => Box::new(Decoded {
                name,
                format: "gzip",
                decoder: flate2::bufread::MultiGzDecoder::new(stored),
            }),
            Compression::Zstd => Box::new(Decoded {
                name,
                format: "zstd",
                decoder: zstd::Decoder::with_buffer(stored)?,
            }),
        })
    }

    /// Up to `len` bytes from the start of its content.
    pub fn head(&self, len: usize) -> Result<Vec<u8>> {
        if !self.is_compressed() {
            return self.data.slice(0..len).to_vec();
        }
        let mut head = Vec::new();
        self.open()?.take(len as u64).read_to_end(&mut head)?;
        Ok(head)
    }
}

/// Tells a decoder's complaints, which are bad input, from faults in reading.
struct Decoded<R> {
    name: String,
    format: &'static str,
    decoder: R,
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(|error| {
            let damaged = |cause| {
                Error::bad_input(format!(
                    "{}: the {} data is truncated or damaged ({cause})",
                    self.name, self.format
                ))
            };
            error.downcast::<Error>().unwrap_or_else(damaged).into()
        })
    }
}
