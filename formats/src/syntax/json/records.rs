//! Cuts a stream of JSON into records, in bounded memory.

use std::io::{BufRead, BufReader, Read};

use crate::error::Result;
use crate::source::{MAX_DEPTH, MAX_RECORD_BYTES};

pub struct Records {
    source: BufReader<Box<dyn Read + Send>>,
    /// Each record is a line. Otherwise one ends where its brackets close.
    by_line: bool,
    record: Vec<u8>,
    /// That have been read.
    pub lines: u64,
    pub lines_before_record: u64,
    /// The records are the items of an array, which has not been closed yet.
    in_array: bool,
}

/// Where in a record a byte stands.
#[derive(Default)]
struct Nesting {
    depth: usize,
    in_string: bool,
    after_backslash: bool,
}

impl Nesting {
    fn advance(&mut self, byte: u8) {
        match byte {
            _ if self.after_backslash => self.after_backslash = false,
            b'\\' if self.in_string => self.after_backslash = true,
            b'"' => self.in_string = !self.in_string,
            b'[' | b'{' if !self.in_string => self.depth += 1,
            b']' | b'}' if !self.in_string => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    fn is_outside(&self) -> bool {
        self.depth == 0 && !self.in_string
    }
}

impl Records {
    pub fn new(source: Box<dyn Read + Send>, by_line: bool) -> Self {
        Self {
            source: BufReader::with_capacity(1 << 16, source),
            by_line,
            record: Vec::new(),
            lines: 0,
            lines_before_record: 0,
            in_array: false,
        }
    }

    /// The next record's text, or the reason why nothing more can be read.
    pub fn next(&mut self) -> Result<Option<Result<&[u8], String>>> {
        self.record.clear();
        let mut nesting = Nesting::default();
        loop {
            let buffer = self.source.fill_buf()?;
            if buffer.is_empty() {
                return Ok(self.at_end());
            }
            let mut used = 0;
            let mut is_complete = false;
            for &byte in buffer {
                used += 1;
                self.lines += u64::from(byte == b'\n');
                if self.record.is_empty() {
                    self.lines_before_record = self.lines;
                    match byte {
                        // White space, and the bytes of a byte-order mark.
                        b' ' | b'\t' | b'\r' | b'\n' | 0xef | 0xbb | 0xbf => continue,
                        b',' if !self.by_line => continue,
                        b'[' | b']' if !self.by_line && self.in_array == (byte == b']') => {
                            self.in_array = !self.in_array;
                            continue;
                        }
                        _ => {}
                    }
                }
                self.record.push(byte);
                nesting.advance(byte);
                if nesting.depth > MAX_DEPTH {
                    let cause = format!("the JSON is nested deeper than the limit of {MAX_DEPTH}");
                    return Ok(Some(Err(cause)));
                }
                is_complete = if self.by_line {
                    byte == b'\n'
                } else {
                    nesting.is_outside() && b"]}\n".contains(&byte)
                };
                if is_complete {
                    break;
                }
            }
            self.source.consume(used);
            if is_complete {
                return Ok(Some(Ok(&self.record)));
            }
            if self.record.len() > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
                return Ok(Some(Err(format!(
                    "the record is longer than the limit of {limit} MiB"
                ))));
            }
        }
    }

    fn at_end(&mut self) -> Option<Result<&[u8], String>> {
        if self.record.is_empty() && !self.in_array {
            return None;
        }
        if self.by_line {
            return Some(Ok(&self.record));
        }
        self.in_array = false;
        Some(Err("the JSON ends too soon; is the file complete?".to_owned()))
    }
}
