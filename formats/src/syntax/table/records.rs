//! Goes through the records of one piece of a table.

use std::io::Read;

use super::fast::{take_integer_pairs, word_pair};
use super::layout::Layout;
use super::scan::{Scanned, Scanner};
use crate::error::{Result, Unreadable};
use crate::rows::{Rows, Sink};
use crate::source::{Charset, MAX_RECORD_BYTES, Piece};
use crate::values::{Decimal, Delimiter};

const BUFFER_BYTES: usize = 256 << 10;

/// The fields of one record.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    scanner: &'a Scanner,
    /// From the record's start to the buffer's end.
    text: &'a [u8],
}

impl<'a> Record<'a> {
    #[inline]
    pub fn field_count(self) -> usize {
        self.scanner.field_count()
    }

    #[inline]
    pub fn field(self, index: usize) -> Option<&'a [u8]> {
        self.scanner.field(self.text, index)
    }

    #[inline]
    pub fn fields(self) -> impl Iterator<Item = &'a [u8]> {
        self.scanner.fields(self.text)
    }

    /// Whether any field past the first `width` has something in it.
    #[inline]
    pub fn is_wider_than(self, width: usize) -> bool {
        self.field_count() > width && self.fields().skip(width).any(|field| !field.is_empty())
    }

    pub fn first_line(self) -> &'a [u8] {
        self.text.split(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default()
    }
}

/// Allows lines of two plain ids to go straight to the sink, as edges.
#[derive(Clone, Copy)]
pub struct FastPath<'a> {
    /// What the header calls the source. A line that starts so may be the header once more.
    pub source_name: Option<&'a [u8]>,
}

/// A window on the text of a piece.
struct Buffer {
    source: Box<dyn Read + Send>,
    bytes: Vec<u8>,
    filled: usize,
    /// No text follows what is here.
    is_last: bool,
}

impl Buffer {
    fn fill(&mut self) -> Result<()> {
        while !self.is_last && self.filled < self.bytes.len() {
            let read = self.source.read(&mut self.bytes[self.filled..])?;
            self.filled += read;
            self.is_last = read == 0;
        }
        Ok(())
    }

    /// Drops the first `len` bytes, and grows if what is left takes up much of the room.
    fn consume(&mut self, len: usize) {
        self.bytes.copy_within(len..self.filled, 0);
        self.filled -= len;
        let wanted = MAX_RECORD_BYTES.min(2 * self.filled);
        self.bytes.resize(self.bytes.len().max(wanted), 0);
    }
}

impl Layout {
    /// Gives `take` each record that is not blank, but for those that go by the `fast_path`.
    #[inline]
    pub(super) fn for_each_record_or<S: Sink>(
        &self,
        fast_path: Option<FastPath>,
        piece: &Piece,
        rows: &mut Rows<S>,
        mut take: impl FnMut(Record, &mut Rows<S>) -> Result<(), Unreadable>,
    ) -> Result<()> {
        let mut scanner = Scanner::new(self.delimiter, rows.wanted().signs);
        let has_semicolons = self.delimiter == Delimiter::Byte(b';');
        rows.likely_decimal = has_semicolons.then_some(Decimal::CommaOrPoint);
        rows.requires_utf8 = self.charset == Charset::Utf8;

        let preamble = self.data_start.saturating_sub(piece.offset) as usize;
        let mut buffer = Buffer {
            source: self.charset.open(&piece.content)?,
            bytes: vec![0; BUFFER_BYTES.max(preamble)],
            filled: 0,
            is_last: false,
        };
        buffer.fill()?;
        let mut start = preamble.min(buffer.filled);
        rows.report.lines += count_lines(&buffer.bytes[..start]);
        loop {
            let text = &buffer.bytes[start..buffer.filled];
            let unread =
                self.take_records(text, buffer.is_last, fast_path, &mut scanner, rows, &mut take);
            if unread >= MAX_RECORD_BYTES {
                rows.report.stop(format!(
                    "the row is longer than the limit of {} MiB, or opens a quote that is never \
                     closed",
                    MAX_RECORD_BYTES >> 20
                ));
            }
            if buffer.is_last || rows.report.stopped {
                return Ok(());
            }
            buffer.consume(buffer.filled - unread);
            rows.check()?;
            buffer.fill()?;
            start = 0;
        }
    }

    /// Gives `take` each record of a piece that is not blank, and settles its outcome.
    #[inline]
    pub fn for_each_record<S: Sink>(
        &self,
        piece: &Piece,
        rows: &mut Rows<S>,
        take: impl FnMut(Record, &mut Rows<S>) -> Result<(), Unreadable>,
    ) -> Result<()> {
        self.for_each_record_or(None, piece, rows, take)
    }

    /// Takes the whole records at the start of `text`, and returns how many bytes are left.
    #[inline]
    fn take_records<S: Sink>(
        &self,
        mut text: &[u8],
        is_last: bool,
        fast_path: Option<FastPath>,
        scanner: &mut Scanner,
        rows: &mut Rows<S>,
        take: &mut impl FnMut(Record, &mut Rows<S>) -> Result<(), Unreadable>,
    ) -> usize {
        let delimiter = self.delimiter;
        while !text.is_empty() && !rows.report.stopped {
            if let Some(FastPath { source_name }) = fast_path {
                if text[0].is_ascii_digit() {
                    let (len, lines) = take_integer_pairs(text, delimiter, rows.sink);
                    text = &text[len..];
                    rows.report.lines += lines;
                }
                if let Some(([source, target], len)) = word_pair(text, delimiter)
                    && source_name != Some(source)
                    && rows.pass(source, target, 1.0, false).is_ok()
                {
                    text = &text[len..];
                    rows.report.lines += 1;
                    continue;
                }
            }
            let (len, lines) = match scanner.scan(text, is_last) {
                Scanned::Record { len, lines } => {
                    if !scanner.fields(text).all(<[u8]>::is_empty) {
                        let outcome = take(Record { scanner, text }, rows);
                        rows.settle(outcome);
                    } else if looks_like_a_row(&text[..len], delimiter, rows.wanted().groups) {
                        rows.report.commented_rows += 1;
                    }
                    (len, lines)
                }
                Scanned::Malformed { len, lines, cause } => {
                    rows.settle(Err(Unreadable::malformed(cause)));
                    (len, lines)
                }
                Scanned::Incomplete => break,
                Scanned::UnclosedQuote => {
                    rows.report.stop("a quote opens in this row and is never closed".to_owned());
                    rows.report.ends_in_quote = true;
                    break;
                }
            };
            text = &text[len..];
            rows.report.lines += lines;
        }
        text.len()
    }
}

/// Counts line ends, which are LF, CRLF or CR.
fn count_lines(text: &[u8]) -> u64 {
    let ends_line =
        |&at: &usize| text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n');
    (0..text.len()).filter(ends_line).count() as u64
}

/// Whether a comment may well be an edge from a hashtag, or a group with a title.
fn looks_like_a_row(line: &[u8], delimiter: Delimiter, has_titles: bool) -> bool {
    let [b'#' | b'%', second, rest @ ..] = line else { return false };
    let has_fields = match delimiter {
        Delimiter::Byte(byte) => rest.contains(&byte),
        Delimiter::Spaces => rest.trim_ascii().split(u8::is_ascii_whitespace).count() == 2,
    };
    has_fields && (has_titles || second.is_ascii_alphanumeric() || !second.is_ascii())
}
