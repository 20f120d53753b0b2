//! Cuts text into records and fields.
//!
//! The csv crates accept an unclosed quote without a word and cannot split at runs of spaces, so
//! this is done here. A record ends at LF, CRLF or CR. Spaces around a bare field are dropped.

use std::ops::Range;

use crate::values::{BYTE_ORDER_MARK, Delimiter};

const TEXT_AFTER_QUOTE: &str =
    "text follows a closing quote; a quote inside a quoted field must be doubled";
const ZERO_BYTE: &str = "the row holds a zero byte, so this is not a text file";

/// What a [`Scanner`] finds at the start of a text.
#[derive(Debug, PartialEq)]
pub enum Scanned {
    /// A whole record. A comment or a blank line is one without fields.
    Record {
        /// Its bytes, with its line end.
        len: usize,
        /// How many lines it covers.
        lines: u64,
    },
    /// The text ends before the record does.
    Incomplete,
    /// The last of the text ends inside quotes.
    UnclosedQuote,
    /// A record that breaks the rules.
    Malformed {
        /// How many bytes to skip in order to go on.
        len: usize,
        /// How many lines those cover.
        lines: u64,
        /// What is wrong, for the user.
        cause: &'static str,
    },
}

enum Field {
    InText(Range<usize>),
    /// It had doubled quotes, so it was copied to [`Scanner::unescaped`].
    Unescaped(Range<usize>),
}

/// Where the fields of a record end, before its line end.
struct FieldsEnd {
    at: usize,
    lines: u64,
    fault: Option<&'static str>,
}

/// Finds the fields of one record of delimited text at a time, without copying them.
pub struct Scanner {
    delimiter: Delimiter,
    signs: bool,
    has_comments: bool,
    ends_field: [bool; 256],
    fields: Vec<Field>,
    unescaped: Vec<u8>,
}

/// The position of the first CR or LF from `from` on, or else the end of `text`.
#[inline]
fn line_end(text: &[u8], from: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |at| from + at)
}

#[inline]
fn is_padding(byte: u8, delimiter: Delimiter) -> bool {
    (byte == b' ' || byte == b'\t') && delimiter != Delimiter::Byte(byte)
}

#[inline]
fn skip_padding(text: &[u8], from: usize, delimiter: Delimiter) -> usize {
    from + text[from..].iter().take_while(|&&byte| is_padding(byte, delimiter)).count()
}

/// Whether `text` starts with a sign and a space, and no delimiter follows them.
#[inline]
fn starts_with_loose_sign(text: &[u8], delimiter: Delimiter) -> bool {
    let [b'+' | b'-', space, ..] = *text else { return false };
    let next = text.get(skip_padding(text, 1, delimiter));
    is_padding(space, delimiter) && next.is_some_and(|&next| delimiter != Delimiter::Byte(next))
}

impl Scanner {
    /// With `signs`, a `+` or `-` and a space at the start of a row make a field, whatever the
    /// delimiter.
    pub fn new(delimiter: Delimiter, signs: bool) -> Self {
        let mut ends_field = [false; 256];
        for byte in [b'\n', b'\r', 0].into_iter().chain(delimiter.bytes()) {
            ends_field[usize::from(byte)] = true;
        }
        let has_comments = true;
        Self {
            delimiter,
            signs,
            has_comments,
            ends_field,
            fields: Vec::new(),
            unescaped: Vec::new(),
        }
    }

    /// A row that starts with `#` or `%` is then data.
    #[must_use]
    pub fn without_comments(self) -> Self {
        Self { has_comments: false, ..self }
    }

    /// How many fields the last record has.
    #[inline]
    pub fn field_count(&self) -> usize {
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

    /// All fields of the last record, which was scanned from `text`.
    #[inline]
    pub fn fields<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        (0..self.field_count()).filter_map(|index| self.field(text, index))
    }

    /// Reads the record at the start of `text`. `is_last` says that no more text follows.
    #[inline]
    pub fn scan(&mut self, text: &[u8], is_last: bool) -> Scanned {
        self.fields.clear();
        self.unescaped.clear();
        // Files that were joined with `cat` have a byte-order mark wherever one of them began.
        let start = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let end = match text.get(start) {
            Some(b'#' | b'%') if self.has_comments => {
                Some(FieldsEnd { at: line_end(text, start), lines: 1, fault: None })
            }
            _ => self.scan_fields(text, start),
        };
        let Some(FieldsEnd { at, lines, fault }) = end else {
            return if is_last { Scanned::UnclosedQuote } else { Scanned::Incomplete };
        };
        let len = match text[at..] {
            [] | [b'\r'] if !is_last => return Scanned::Incomplete,
            [] => at,
            [b'\r', b'\n', ..] => at + 2,
            _ => at + 1,
        };
        match fault {
            None => Scanned::Record { len, lines },
            Some(cause) => Scanned::Malformed { len, lines, cause },
        }
    }

    /// Adds the fields from `at` on. `None` if the text ends inside quotes.
    #[inline(always)]
    fn scan_fields(&mut self, text: &[u8], mut at: usize) -> Option<FieldsEnd> {
        let delimiter = self.delimiter;
        if self.signs && starts_with_loose_sign(&text[at..], delimiter) {
            self.fields.push(Field::InText(at..at + 1));
            at += 1;
        }
        let mut lines = 1;
        let fault = loop {
            at = skip_padding(text, at, delimiter);
            let start = at;
            match text.get(at) {
                Some(b'"') => {
                    let end = self.scan_quoted(text, start + 1)?;
                    lines += memchr::memchr_iter(b'\n', &text[start..end]).count() as u64;
                    at = skip_padding(text, end, delimiter);
                    let is_text = |&next: &u8| !self.ends_field[usize::from(next)];
                    if at == end && text.get(end).is_some_and(is_text) {
                        break Some(TEXT_AFTER_QUOTE);
                    }
                }
                // NetworkX ends a row with a dictionary, whose commas and spaces separate nothing.
                Some(b'{')
                    if self.fields.len() >= 2
                        && text[at..line_end(text, at)].trim_ascii_end().ends_with(b"}") =>
                {
                    at = line_end(text, at);
                    self.fields.push(Field::InText(start..at));
                }
                None | Some(b'\n' | b'\r')
                    if delimiter == Delimiter::Spaces || self.fields.is_empty() =>
                {
                    break None;
                }
                _ => at = self.scan_bare(text, start),
            }
            match (text.get(at), delimiter) {
                (None | Some(b'\n' | b'\r'), _) => break None,
                (Some(0), _) => break Some(ZERO_BYTE),
                (Some(_), Delimiter::Spaces) => {}
                (Some(&next), Delimiter::Byte(byte)) if next == byte => at += 1,
                _ => break Some(TEXT_AFTER_QUOTE),
            }
        };
        if fault.is_some() {
            at = line_end(text, at);
        }
        Some(FieldsEnd { at, lines, fault })
    }

    /// Adds the field without quotes that starts at `start`, and returns the place after it.
    #[inline(always)]
    fn scan_bare(&mut self, text: &[u8], start: usize) -> usize {
        let is_text = |byte: &&u8| !self.ends_field[usize::from(**byte)];
        let end = start + text[start..].iter().take_while(is_text).count();
        let backwards = text[start..end].iter().rev();
        let padding = backwards.take_while(|&&byte| is_padding(byte, self.delimiter)).count();
        self.fields.push(Field::InText(start..end - padding));
        end
    }

    /// Adds the field whose content starts at `start`, and returns the place after its closing
    /// quote.
    #[inline]
    fn scan_quoted(&mut self, text: &[u8], start: usize) -> Option<usize> {
        let copied = self.unescaped.len();
        let mut at = start;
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
