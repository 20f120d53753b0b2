//! Reads the rows of one piece of a table.

use mr_mapreduce::Result;
use mr_mapreduce::input::{MAX_LINE_BYTES, Piece};

use super::Layout;
use super::integers::take_integer_pairs;
use super::scan::{Scanned, Scanner};
use crate::input::collector::Collector;
use crate::input::read_job::{PieceReport, Rules};
use crate::input::text::{Charset, quoted};

const BUFFER: usize = 256 << 10;

struct RowReader<'a> {
    layout: &'a Layout,
    rules: &'a Rules,
    scanner: Scanner,
    report: PieceReport,
}

pub fn read_piece(
    piece: &Piece,
    layout: &Layout,
    rules: &Rules,
    edges: &mut Collector,
) -> Result<PieceReport> {
    let mut source = layout.charset.decode(piece.name(), piece.open()?);
    let mut reader = RowReader {
        layout,
        rules,
        scanner: Scanner::new(layout.delimiter, rules.wanted.signs),
        report: PieceReport::default(),
    };
    edges.strict = layout.charset == Charset::Utf8;
    let mut preamble = layout.data_start.saturating_sub(piece.offset()) as usize;
    let (mut buffer, mut filled) = (vec![0; BUFFER.max(preamble)], 0);
    loop {
        let mut is_last = false;
        while !is_last && filled < buffer.len() {
            let read = source.read(&mut buffer[filled..])?;
            (filled, is_last) = (filled + read, read == 0);
        }
        let skipped = std::mem::take(&mut preamble).min(filled);
        let is_line_end = |at: usize| {
            buffer[at] == b'\n'
                || buffer[at] == b'\r' && buffer[at + 1..skipped].first() != Some(&b'\n')
        };
        reader.report.lines += (0..skipped).filter(|&at| is_line_end(at)).count() as u64;
        let used = skipped + reader.read_rows(&buffer[skipped..filled], is_last, edges);
        if is_last || reader.report.stopped {
            return Ok(reader.report);
        }
        buffer.copy_within(used..filled, 0);
        filled -= used;
        if filled >= MAX_LINE_BYTES {
            let cause = format!(
                "the row is longer than the limit of {} MiB, or opens a quote that is never closed",
                MAX_LINE_BYTES >> 20
            );
            reader.report.stop(cause);
            return Ok(reader.report);
        }
        buffer.resize(buffer.len().max(MAX_LINE_BYTES.min(2 * filled)), 0);
        edges.task.check()?;
    }
}

impl RowReader<'_> {
    /// Reads the whole rows of `text`, and returns their length.
    fn read_rows(&mut self, text: &[u8], is_last: bool, edges: &mut Collector) -> usize {
        let columns = &self.layout.columns;
        let plain = (columns.source, columns.target, columns.kind) == (0, 1, None)
            && !self.rules.wanted.signs;
        let mut at = 0;
        while at < text.len() && !self.report.stopped {
            if plain && text[at].is_ascii_digit() {
                let (len, lines) = take_integer_pairs(&text[at..], self.layout.delimiter, edges);
                at += len;
                self.report.lines += lines;
            }
            let rest = &text[at..];
            let (len, lines, outcome) = match self.scanner.scan(rest, is_last) {
                Scanned::Record { len, lines } => (len, lines, self.take_row(rest, edges)),
                Scanned::Malformed { len, lines, cause } => (len, lines, Err(cause.to_owned())),
                Scanned::Incomplete => break,
                Scanned::UnclosedQuote => {
                    self.report.stop("a quote opens in this row and is never closed".to_owned());
                    self.report.ends_in_quote = true;
                    break;
                }
            };
            if let Err(cause) = outcome {
                self.report.reject(cause, self.rules);
            }
            at += len;
            self.report.lines += lines;
        }
        at
    }

    #[inline]
    fn take_row(&mut self, text: &[u8], edges: &mut Collector) -> Result<(), String> {
        let (scanner, columns) = (&self.scanner, &self.layout.columns);
        let first = scanner.field(text, 0).unwrap_or_default();
        if first.is_empty() && scanner.fields(text).all(<[u8]>::is_empty) {
            return Ok(());
        }
        let signed = self.rules.wanted.signs && matches!(first, b"+" | b"-");
        // Unless the header has a column for it, a sign pushes the other fields along.
        let shift = usize::from(
            signed
                && !columns.sign
                && (self.layout.header_ends.is_none() || columns.source.min(columns.target) == 0),
        );
        let field = |column: usize, role: &str| match scanner.field(text, column + shift) {
            Some([]) => Err(format!("the {role} (column {}) is empty", column + shift + 1)),
            Some(field) => Ok(field),
            None => Err(short_row(text, scanner.len(), column + shift, role)),
        };
        let (source, target) = (field(columns.source, "source")?, field(columns.target, "target")?);
        if self
            .layout
            .header_ends
            .as_ref()
            .is_some_and(|[s, t]| s.as_bytes() == source && t.as_bytes() == target)
        {
            self.report.repeated_headers += 1;
            return Ok(());
        }
        if columns.sign && !signed && !first.is_empty() {
            return Err(format!("an event starts with `+` or `-`, not {}", quoted(first)));
        }
        if let Some(column) = columns.kind {
            let kind = field(column, "kind")?;
            if !self.rules.kinds.iter().any(|wanted| wanted.as_bytes().eq_ignore_ascii_case(kind)) {
                self.report.other_kinds += 1;
                return Ok(());
            }
        }
        if scanner.len() > columns.width + shift {
            self.report.wide_rows += u64::from(
                scanner.fields(text).skip(columns.width + shift).any(|field| !field.is_empty()),
            );
        }
        edges.edge(source, target, signed && first == b"-")
    }
}

#[cold]
fn short_row(text: &[u8], fields: usize, column: usize, role: &str) -> String {
    let line = text.split(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default();
    let fields = mr_mapreduce::pipeline::counted(fields, "field");
    format!("the row {} has {fields}, but the {role} is in column {}", quoted(line), column + 1)
}
