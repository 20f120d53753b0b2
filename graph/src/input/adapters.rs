//! The engine's files as `mr-formats` wants them, and its errors as the engine wants them.

use std::io::{self, Read};

use mr_formats::{File, Source};
use mr_mapreduce::input::{InputFile, Piece};
use mr_mapreduce::{Dataset, Error};

/// How much a stream that starts within a file fetches at first. It is mostly asked for no more
/// than a header.
const FIRST_WINDOW: usize = 4096;

/// An error of the engine's own comes back as it was, so that lost data is still computed again.
pub fn engine_error(error: mr_formats::Error) -> Error {
    match error {
        mr_formats::Error::Io(error) => error.into(),
        mr_formats::Error::BadSetting { key, message } => Error::bad_setting(&key, message),
        mr_formats::Error::Encoder(message) => Error::fatal(message),
        bad_input => Error::bad_input(bad_input),
    }
}

pub fn whole_file(file: &InputFile) -> File {
    content_of(Piece::whole(0, file))
}

pub fn content_of(piece: Piece) -> File {
    File::new(Stored(piece))
}

struct Stored(Piece);

impl Source for Stored {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn stored_bytes(&self) -> u64 {
        self.0.bytes()
    }

    fn is_compressed(&self) -> bool {
        self.0.content().is_compressed()
    }

    fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(self.0.open()?)
    }

    fn open_at(&self, start: u64) -> io::Result<Box<dyn Read + Send>> {
        let data = self.0.content().data();
        let start = start as usize;
        let cut = start.saturating_add(FIRST_WINDOW);
        let windows = Dataset::concat([&data.slice(start..cut), &data.slice(cut..usize::MAX)]);
        Ok(Box::new(windows.byte_reader()))
    }

    fn read_at(&self, start: u64, len: usize) -> io::Result<Vec<u8>> {
        let start = start as usize;
        Ok(self.0.content().data().slice(start..start.saturating_add(len)).to_vec()?)
    }

    fn head(&self, len: usize) -> io::Result<Vec<u8>> {
        Ok(self.0.content().head(len)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_engines_errors_survive_the_trip() {
        for error in [Error::failed("slow"), Error::fatal("full"), Error::bad_setting("a", "b")] {
            let passed_on = mr_formats::Error::from(io::Error::from(error.clone()));
            assert_eq!(engine_error(passed_on), error);
        }
    }
}
