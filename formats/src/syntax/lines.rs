//! Text by lines or by tokens, for formats that are no tables.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use crate::error::{Error, Result, Unreadable};
use crate::rows::{Rows, Sink};
use crate::source::{Charset, File, MAX_RECORD_BYTES, Piece};
use crate::values::{BYTE_ORDER_MARK, field_text};

/// Gives `take` each line of a piece, without its line end. It also does the rest of a reader's
/// duties to `rows`: it counts the lines, settles each outcome, and stops when it should.
pub fn for_each_line<S: Sink>(
    piece: &Piece,
    charset: &Charset,
    rows: &mut Rows<S>,
    mut take: impl FnMut(&str, &mut Rows<S>) -> Result<(), Unreadable>,
) -> Result<()> {
    let mut text = TextReader::open(&piece.content, charset)?;
    while !rows.report.stopped
        && let Some(line) = text.next_line()?
    {
        let outcome = take(&line, rows);
        rows.settle(outcome);
        rows.report.lines += 1;
        rows.check()?;
    }
    Ok(())
}

/// A file's text, which knows its line and refuses a token that would fill the memory.
pub struct TextReader {
    reader: BufReader<Box<dyn Read + Send>>,
    name: String,
    /// Of the file.
    pub stored_bytes: u64,
    /// Of the next byte, from 1.
    pub line: u64,
    /// Of the token that is being read.
    pub token_line: u64,
    token_bytes: usize,
    after_cr: bool,
}

impl TextReader {
    pub fn open(file: &File, charset: &Charset) -> Result<Self> {
        let mut reader = BufReader::with_capacity(1 << 16, charset.open(file)?);
        if reader.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
            reader.consume(BYTE_ORDER_MARK.len());
        }
        Ok(Self {
            reader,
            name: file.name().to_owned(),
            stored_bytes: file.stored_bytes(),
            line: 1,
            token_line: 1,
            token_bytes: 0,
            after_cr: false,
        })
    }

    pub fn start_token(&mut self) {
        self.token_line = self.line;
        self.token_bytes = 0;
    }

    /// An error at the line on which the current token starts.
    pub fn fault(&self, cause: impl Display) -> Error {
        self.fault_at(self.token_line, cause)
    }

    pub fn fault_at(&self, line: u64, cause: impl Display) -> Error {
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
            let len = buffer.iter().take_while(|&&byte| !ends(byte)).count();
            let is_complete = len < buffer.len() || buffer.is_empty();
            taken.extend_from_slice(&buffer[..len]);
            self.consume(len);
            if is_complete {
                return Ok(String::from_utf8(taken)
                    .unwrap_or_else(|error| field_text(error.as_bytes()).into_owned()));
            }
        }
    }

    /// The next line without its end, as a token.
    pub fn next_line(&mut self) -> Result<Option<String>> {
        if self.peek()?.is_none() {
            return Ok(None);
        }
        self.start_token();
        let line = self.take_until(|byte| byte == b'\n' || byte == b'\r')?;
        for end in [b'\r', b'\n'] {
            if self.peek()? == Some(end) {
                self.consume(1);
            }
        }
        Ok(Some(line))
    }

    /// The next line that does not start with `%`.
    pub fn next_uncommented_line(&mut self) -> Result<Option<String>> {
        loop {
            match self.next_line()? {
                Some(comment) if comment.trim_start().starts_with('%') => {}
                other => return Ok(other),
            }
        }
    }

    /// The next such line that is not blank, as whole numbers. None, if it holds anything else.
    pub fn next_numbers(&mut self) -> Result<Vec<u64>> {
        while let Some(line) = self.next_uncommented_line()? {
            if !line.trim().is_empty() {
                let numbers: Result<_, _> = line.split_whitespace().map(str::parse).collect();
                return Ok(numbers.unwrap_or_default());
            }
        }
        Ok(Vec::new())
    }
}

impl BufRead for TextReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > MAX_RECORD_BYTES {
            let cause = format!(
                "what starts here is longer than the limit of {} MiB, or is never closed",
                MAX_RECORD_BYTES >> 20
            );
            return Err(self.fault(cause).into());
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

impl Read for TextReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}
