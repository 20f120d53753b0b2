//! A document's text, which knows its line and refuses a token that would fill the memory.

use std::io::{self, BufRead, BufReader, Read};

use mr_mapreduce::input::{MAX_LINE_BYTES, Piece};
use mr_mapreduce::{Error, Result};

use crate::input::text::field_text;

pub struct Source {
    reader: BufReader<Box<dyn Read + Send>>,
    name: String,
    pub stored_bytes: u64,
    /// Of the next byte, from 1.
    pub line: u64,
    /// Of the token that is being read.
    pub token_line: u64,
    token_bytes: usize,
    after_cr: bool,
}

impl Source {
    pub fn new(piece: &Piece, text: Box<dyn Read + Send>) -> Result<Self> {
        let mut reader = BufReader::with_capacity(1 << 16, text);
        if reader.fill_buf()?.starts_with("\u{feff}".as_bytes()) {
            reader.consume(3);
        }
        Ok(Self {
            reader,
            name: piece.name().to_owned(),
            stored_bytes: piece.bytes(),
            line: 1,
            token_line: 1,
            token_bytes: 0,
            after_cr: false,
        })
    }

    pub fn start_token(&mut self) {
        (self.token_line, self.token_bytes) = (self.line, 0);
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        self.fault_at(self.token_line, cause)
    }

    pub fn fault_at(&self, line: u64, cause: impl std::fmt::Display) -> Error {
        Error::at_line(&self.name, line, cause)
    }

    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.fill_buf()?.first().copied())
    }

    /// The text before the first byte that `ends` accepts.
    pub fn take_until(&mut self, ends: impl Fn(u8) -> bool) -> Result<String> {
        let mut taken = Vec::new();
        loop {
            let buffer = self.fill_buf()?;
            let (len, available) =
                (buffer.iter().take_while(|&&byte| !ends(byte)).count(), buffer.len());
            taken.extend_from_slice(&buffer[..len]);
            self.consume(len);
            if len < available || available == 0 {
                return Ok(String::from_utf8(taken)
                    .unwrap_or_else(|error| field_text(error.as_bytes()).into_owned()));
            }
        }
    }

    /// The next line that does not start with `%`, as a token.
    pub fn next_line(&mut self) -> Result<Option<String>> {
        while self.peek()?.is_some() {
            self.start_token();
            let line = self.take_until(|byte| byte == b'\n' || byte == b'\r')?;
            for end in [b'\r', b'\n'] {
                if self.peek()? == Some(end) {
                    self.consume(1);
                }
            }
            if !line.trim_start().starts_with('%') {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > MAX_LINE_BYTES {
            return Err(self
                .fault(format!(
                    "what starts here is longer than the limit of {} MiB, or is never closed",
                    MAX_LINE_BYTES >> 20
                ))
                .into());
        }
        self.reader.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        for &byte in &self.reader.buffer()[..amount] {
            self.line += u64::from(byte == b'\r' || byte == b'\n' && !self.after_cr);
            self.after_cr = byte == b'\r';
        }
        self.token_bytes += amount;
        self.reader.consume(amount);
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}
