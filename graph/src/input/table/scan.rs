//! Cuts text into records and fields.
//!
//! The csv crates accept an unclosed quote without a word and cannot split at runs of spaces, so
//! this is done here. A record ends at LF, CRLF or CR. Spaces around a bare field are dropped.

use std::ops::Range;

use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::input::GraphInput;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Delimiter {
    /// Any run of spaces and tabs.
    Spaces,
    Byte(u8),
}

impl Delimiter {
    pub fn configured(input: &GraphInput) -> Result<Option<Self>> {
        let Some(given) = &input.delimiter else { return Ok(None) };
        Ok(Some(match given.as_bytes() {
            b" " | b"space" | b"spaces" | b"whitespace" => Self::Spaces,
            b"\\t" | b"tab" => Self::Byte(b'\t'),
            b"comma" => Self::Byte(b','),
            b"semicolon" => Self::Byte(b';'),
            b"bar" => Self::Byte(b'|'),
            &[byte] if !b"\"\r\n".contains(&byte) && !byte.is_ascii_alphanumeric() => {
                Self::Byte(byte)
            }
            _ => {
                return Err(Error::bad_setting(
                    "input.delimiter",
                    "the delimiter must be one ASCII sign, `tab` or `space`",
                ));
            }
        }))
    }

    pub fn describe(self) -> String {
        match self {
            Self::Spaces => "space-separated".into(),
            Self::Byte(b'\t') => "tab-separated".into(),
            Self::Byte(b',') => "comma-separated".into(),
            Self::Byte(b';') => "semicolon-separated".into(),
            Self::Byte(other) => format!("separated by `{}`", other.escape_ascii()),
        }
    }
}

#[derive(Debug, PartialEq)]
pub enum Scanned {
    /// A comment or a blank line has no fields.
    Record {
        len: usize,
        lines: u64,
    },
    /// The text ends before the record does.
    Incomplete,
    UnclosedQuote,
    /// To go on, skip `len` bytes.
    Malformed {
        len: usize,
        lines: u64,
        cause: &'static str,
    },
}

enum Field {
    InText(Range<usize>),
    Unescaped(Range<usize>),
}

pub struct Scanner {
    delimiter: Delimiter,
    signs: bool,
    ends_field: [bool; 256],
    fields: Vec<Field>,
    unescaped: Vec<u8>,
}

impl Scanner {
    /// With `signs`, a `+` or `-` and a space at the start of a row make a field, whatever the
    /// delimiter.
    pub fn new(delimiter: Delimiter, signs: bool) -> Self {
        let mut ends_field = [false; 256];
        let own = match delimiter {
            Delimiter::Spaces => [b' ', b'\t'],
            Delimiter::Byte(byte) => [byte, byte],
        };
        for byte in [b'\n', b'\r', 0].into_iter().chain(own) {
            ends_field[usize::from(byte)] = true;
        }
        Self { delimiter, signs, ends_field, fields: Vec::new(), unescaped: Vec::new() }
    }

    /// How many fields the last record has.
    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// A field of the last record, which was scanned from `text`.
    #[inline]
    pub fn field<'a>(&'a self, text: &'a [u8], index: usize) -> Option<&'a [u8]> {
        self.fields.get(index).map(|field| match field {
            Field::InText(range) => &text[range.clone()],
            Field::Unescaped(range) => &self.unescaped[range.clone()],
        })
    }

    pub fn fields<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).filter_map(|index| self.field(text, index))
    }

    /// Reads the record at the start of `text`. `is_last` says that no more text follows.
    #[inline]
    pub fn scan(&mut self, text: &[u8], is_last: bool) -> Scanned {
        self.fields.clear();
        self.unescaped.clear();
        let delimiter = self.delimiter;
        let is_padding =
            |byte: u8| (byte == b' ' || byte == b'\t') && delimiter != Delimiter::Byte(byte);
        let skip_padding =
            |from: usize| from + text[from..].iter().take_while(|&&byte| is_padding(byte)).count();
        let line_end = |from: usize| {
            memchr::memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |at| from + at)
        };
        let (mut at, mut lines, mut fault) = (0, 1, None);
        // Files that were joined with `cat` have a byte-order mark wherever one of them began.
        if text.starts_with("\u{feff}".as_bytes()) {
            at = 3;
        }
        if matches!(text.get(at), Some(b'#' | b'%')) {
            at = line_end(at);
        } else {
            if self.signs
                && let [b'+' | b'-', b' ' | b'\t', ..] = text[at..]
                && is_padding(text[at + 1])
                && text
                    .get(skip_padding(at + 1))
                    .is_some_and(|&next| delimiter != Delimiter::Byte(next))
            {
                self.fields.push(Field::InText(at..at + 1));
                at += 1;
            }
            loop {
                at = skip_padding(at);
                let start = at;
                match text.get(at) {
                    Some(b'"') => match self.scan_quoted(text, at + 1) {
                        Some(end) => {
                            lines += memchr::memchr_iter(b'\n', &text[start..end]).count() as u64;
                            at = skip_padding(end);
                            if text.get(end).is_some_and(|&next| {
                                !self.ends_field[usize::from(next)] && at == end
                            }) {
                                fault = Some(
                                    "text follows a closing quote; a quote inside a quoted field \
                                     must be doubled",
                                );
                            }
                        }
                        None => {
                            return if is_last {
                                Scanned::UnclosedQuote
                            } else {
                                Scanned::Incomplete
                            };
                        }
                    },
                    // NetworkX ends a row with a dictionary, whose commas and spaces separate
                    // nothing.
                    Some(b'{')
                        if self.fields.len() >= 2
                            && text[at..line_end(at)].trim_ascii_end().ends_with(b"}") =>
                    {
                        at = line_end(at);
                        self.fields.push(Field::InText(start..at));
                    }
                    None | Some(b'\n' | b'\r')
                        if delimiter == Delimiter::Spaces || self.fields.is_empty() =>
                    {
                        break;
                    }
                    _ => {
                        at += text[at..]
                            .iter()
                            .take_while(|&&byte| !self.ends_field[usize::from(byte)])
                            .count();
                        let padding = text[start..at]
                            .iter()
                            .rev()
                            .take_while(|&&byte| is_padding(byte))
                            .count();
                        self.fields.push(Field::InText(start..at - padding));
                    }
                }
                match (text.get(at), delimiter) {
                    (None | Some(b'\n' | b'\r'), _) => break,
                    (Some(0), _) => {
                        fault = Some("the row holds a zero byte, so this is not a text file")
                    }
                    (Some(_), Delimiter::Spaces) => {}
                    (Some(&next), Delimiter::Byte(byte)) if next == byte => at += 1,
                    _ => {
                        fault = Some(
                            "text follows a closing quote; a quote inside a quoted field must be \
                             doubled",
                        )
                    }
                }
                if fault.is_some() {
                    at = line_end(at);
                    break;
                }
            }
        }
        let len = match text[at..] {
            [] | [b'\r'] if !is_last => return Scanned::Incomplete,
            [] => at,
            [b'\r', b'\n', ..] => at + 2,
            _ => at + 1,
        };
        fault.map_or(Scanned::Record { len, lines }, |cause| Scanned::Malformed {
            len,
            lines,
            cause,
        })
    }

    /// Adds the field whose content starts at `start`, and returns the place after its closing
    /// quote.
    fn scan_quoted(&mut self, text: &[u8], start: usize) -> Option<usize> {
        let (mut at, copied) = (start, self.unescaped.len());
        loop {
            let quote = at + memchr::memchr(b'"', &text[at..])?;
            let doubled = text.get(quote + 1) == Some(&b'"');
            if at == start && !doubled {
                self.fields.push(Field::InText(start..quote));
                return Some(quote + 1);
            }
            self.unescaped.extend_from_slice(&text[at..quote + usize::from(doubled)]);
            if !doubled {
                self.fields.push(Field::Unescaped(copied..self.unescaped.len()));
                return Some(quote + 1);
            }
            at = quote + 2;
        }
    }
}
