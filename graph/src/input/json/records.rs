//! Cuts a stream of JSON into records, in bounded memory.

use std::io::{BufRead, BufReader, Read};

use mr_mapreduce::Result;
use mr_mapreduce::input::MAX_LINE_BYTES;

use crate::input::document::MAX_DEPTH;

pub struct Records {
    source: BufReader<Box<dyn Read + Send>>,
    by_line: bool,
    record: Vec<u8>,
    lines: u64,
    lines_before_record: u64,
    /// The records are the items of an array, which has not been closed yet.
    in_array: bool,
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

    pub fn lines(&self) -> u64 {
        self.lines
    }

    pub fn lines_before_record(&self) -> u64 {
        self.lines_before_record
    }

    /// The next record's text, or the reason why nothing more can be read.
    pub fn next(&mut self) -> Result<Option<Result<&[u8], String>>> {
        self.record.clear();
        let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
        loop {
            let (buffer, mut used, mut is_complete) = (self.source.fill_buf()?, 0, false);
            if buffer.is_empty() {
                return Ok(match (self.record.is_empty(), self.by_line) {
                    (true, _) if !std::mem::take(&mut self.in_array) => None,
                    (false, true) => Some(Ok(&self.record)),
                    _ => Some(Err("the JSON ends too soon; is the file complete?".to_owned())),
                });
            }
            for &byte in buffer {
                used += 1;
                self.lines += u64::from(byte == b'\n');
                if self.record.is_empty() {
                    self.lines_before_record = self.lines;
                    match byte {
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
                match byte {
                    _ if std::mem::take(&mut escaped) => {}
                    b'\\' if in_string => escaped = true,
                    b'"' => in_string = !in_string,
                    b'[' | b'{' if !in_string => depth += 1,
                    b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
                    _ => {}
                }
                if depth > MAX_DEPTH {
                    return Ok(Some(Err(format!(
                        "the JSON is nested deeper than the limit of {MAX_DEPTH}"
                    ))));
                }
                is_complete = if self.by_line {
                    byte == b'\n'
                } else {
                    depth == 0 && !in_string && b"]}\n".contains(&byte)
                };
                if is_complete {
                    break;
                }
            }
            self.source.consume(used);
            if is_complete {
                return Ok(Some(Ok(&self.record)));
            }
            if self.record.len() > MAX_LINE_BYTES {
                return Ok(Some(Err(format!(
                    "the record is longer than the limit of {} MiB",
                    MAX_LINE_BYTES >> 20
                ))));
            }
        }
    }
}
