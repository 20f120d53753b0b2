//! Runs the parquet crate on a [`File`].

use std::fmt::Display;
use std::io::Read;

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length, SerializedFileReader};

use crate::error::{Error, Result};
use crate::source::File;
use crate::syntax::foreign::unless_it_panics;

pub struct Chunks(File);

impl Length for Chunks {
    fn len(&self) -> u64 {
        self.0.stored_bytes()
    }
}

impl ChunkReader for Chunks {
    type T = Box<dyn Read + Send>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        self.0.open_at(start).map_err(passing_through)
    }

    fn get_bytes(&self, start: u64, len: usize) -> Result<Bytes, ParquetError> {
        let bytes = self.0.read_at(start, len).map_err(passing_through)?;
        if bytes.len() < len {
            return Err(ParquetError::EOF("it ends too soon".into()));
        }
        Ok(bytes.into())
    }
}

/// Wraps an error that is not the file's fault, so that [`with_reader`] gives it back as it is.
pub fn passing_through(error: impl Into<Error>) -> ParquetError {
    ParquetError::External(Box::new(error.into()))
}

/// Runs `work` on the opened file. The parquet crate's complaints and panics become bad input.
pub fn with_reader<T>(
    file: &File,
    work: impl FnOnce(SerializedFileReader<Chunks>) -> Result<T, ParquetError>,
) -> Result<T> {
    if file.is_compressed() {
        let cause = "Parquet compresses itself, and cannot be read through gzip or zstd; unpack it";
        return Err(Error::in_file(file.name(), cause));
    }
    let damaged = |cause: &dyn Display| {
        Error::in_file(file.name(), format!("the Parquet file is truncated or damaged ({cause})"))
    };
    match unless_it_panics(|| work(SerializedFileReader::new(Chunks(file.clone()))?)) {
        Some(Ok(outcome)) => Ok(outcome),
        Some(Err(ParquetError::External(cause))) => match cause.downcast::<Error>() {
            Ok(own) => Err(*own),
            Err(cause) => Err(damaged(&cause)),
        },
        Some(Err(cause)) => Err(damaged(&cause)),
        None => Err(damaged(&"its data makes no sense")),
    }
}
