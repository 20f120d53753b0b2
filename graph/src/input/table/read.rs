//! Reads the rows of one piece of a table.

use mr_mapreduce::Result;
use mr_mapreduce::input::{MAX_LINE_BYTES, Piece};
use mr_mapreduce::pipeline::counted;

use super::Layout;
use super::fast::{take_integer_pairs, word_pair};
use super::scan::{Delimiter, Scanned, Scanner};
use crate::input::columns::Place;
use crate::input::options::Decimal;
use crate::input::sink::{Row, Sink, Unreadable};
use crate::input::text::{Charset, quoted};
use crate::input::{plain_integer, weight};

const BUFFER: usize = 256 << 10;

pub fn read_piece(piece: &Piece, layout: &Layout, sink: &mut Sink) -> Result<()> {
    sink.report.directed = layout.directed;
    if let Some([rows, columns]) = layout.numbered.filter(|_| piece.offset() == 0) {
        let sides =
            if layout.two_sided { [("r", rows), ("c", columns)] } else { [("", rows), ("", 0)] };
        for id in sides
            .into_iter()
            .flat_map(|(side, count)| (1..=count).map(move |number| format!("{side}{number}")))
        {
            let outcome = sink.node(id.as_bytes(), []);
            sink.settle(outcome);
        }
    }
    let has_plain_ends =
        (&layout.columns.source, &layout.columns.target) == (&Place::Field(0), &Place::Field(1));
    let is_bare = has_plain_ends
        && sink.takes_bare_edges(layout.columns.weight.is_some() || layout.has_dictionaries)
        && !layout.two_sided
        && layout.numbered.is_none();
    for_each_record(piece, layout, is_bare, sink, |scanner, text, sink| {
        take_row(layout, scanner, text, sink)
    })
}

/// Gives `take` each record that is not blank, with the text that it was scanned from. With
/// `is_bare`, lines of two plain ids go straight to the collector instead.
#[inline]
pub fn for_each_record(
    piece: &Piece,
    layout: &Layout,
    is_bare: bool,
    sink: &mut Sink,
    mut take: impl FnMut(&Scanner, &[u8], &mut Sink) -> Result<(), Unreadable>,
) -> Result<()> {
    let mut source = layout.charset.decode(piece.name(), piece.open()?);
    let mut scanner = Scanner::new(layout.delimiter, sink.rules.wanted.signs);
    sink.decimal = (layout.delimiter == Delimiter::Byte(b';')).then_some(Decimal::CommaOrPoint);
    sink.edges.strict = layout.charset == Charset::Utf8;
    let mut preamble = layout.data_start.saturating_sub(piece.offset()) as usize;
    let (mut buffer, mut filled) = (vec![0; BUFFER.max(preamble)], 0);
    loop {
        let mut is_last = false;
        while !is_last && filled < buffer.len() {
            let read = source.read(&mut buffer[filled..])?;
            (filled, is_last) = (filled + read, read == 0);
        }
        let mut at = std::mem::take(&mut preamble).min(filled);
        let is_line_end = |&end: &usize| {
            buffer[end] == b'\n'
                || buffer[end] == b'\r' && buffer[end + 1..at].first() != Some(&b'\n')
        };
        sink.report.lines += (0..at).filter(is_line_end).count() as u64;
        while at < filled && !sink.report.stopped {
            if is_bare && buffer[at].is_ascii_digit() {
                let (len, lines) =
                    take_integer_pairs(&buffer[at..filled], layout.delimiter, sink.edges);
                at += len;
                sink.report.lines += lines;
            }
            let text = &buffer[at..filled];
            if is_bare
                && let Some(([source, target], len)) = word_pair(text, layout.delimiter)
                && layout.header_ends.as_ref().is_none_or(|[name, _]| name.as_bytes() != source)
                && sink.edges.edge(source, target, 1.0, false).is_ok()
            {
                at += len;
                sink.report.lines += 1;
                continue;
            }
            let (len, lines, outcome) = match scanner.scan(text, is_last) {
                Scanned::Record { len, lines } if scanner.fields(text).all(<[u8]>::is_empty) => {
                    sink.report.commented_rows += u64::from(looks_like_a_row(
                        &text[..len],
                        layout.delimiter,
                        sink.rules.wanted.groups,
                    ));
                    (len, lines, Ok(()))
                }
                Scanned::Record { len, lines } => (len, lines, take(&scanner, text, sink)),
                Scanned::Malformed { len, lines, cause } => {
                    (len, lines, Err(cause.to_owned().into()))
                }
                Scanned::Incomplete => break,
                Scanned::UnclosedQuote => {
                    sink.report.stop("a quote opens in this row and is never closed".to_owned());
                    sink.report.ends_in_quote = true;
                    break;
                }
            };
            sink.settle(outcome);
            at += len;
            sink.report.lines += lines;
        }
        if filled - at >= MAX_LINE_BYTES {
            sink.report.stop(format!(
                "the row is longer than the limit of {} MiB, or opens a quote that is never closed",
                MAX_LINE_BYTES >> 20
            ));
        }
        if is_last || sink.report.stopped {
            return Ok(());
        }
        buffer.copy_within(at..filled, 0);
        filled -= at;
        buffer.resize(buffer.len().max(MAX_LINE_BYTES.min(2 * filled)), 0);
        sink.edges.task.check()?;
    }
}

#[inline]
fn take_row(
    layout: &Layout,
    scanner: &Scanner,
    text: &[u8],
    sink: &mut Sink,
) -> Result<(), Unreadable> {
    let (columns, first) = (&layout.columns, scanner.field(text, 0).unwrap_or_default());
    let signed = (sink.rules.wanted.signs || columns.sign) && matches!(first, b"+" | b"-");
    // Unless the header has a column for it, a sign pushes the other fields along.
    let shift = usize::from(
        signed
            && !columns.sign
            && (layout.header_ends.is_none()
                || scanner.len() > columns.width
                || columns.fields().contains(&0)),
    );
    sink.report.rows += 1;
    let mut row = columns.row(
        |index| scanner.field(text, index + shift),
        |index, role| short_row(text, scanner.len(), index + shift, role),
    )?;
    row.removes = signed && first == b"-";
    if layout.header_ends.as_ref().is_some_and(|[source, target]| {
        source.as_bytes() == row.source && target.as_bytes() == row.target
    }) {
        sink.report.repeated_headers += 1;
        return Ok(());
    }
    if let Some(dictionary) = scanner.field(text, 2 + shift).filter(|_| layout.has_dictionaries) {
        let [weight, time, kind] =
            layout.dictionary_keys.each_ref().map(|key| weight::in_dictionary(dictionary, key));
        (row.weight, row.time, row.kind) = (weight, time, kind);
    } else if scanner.len() > columns.width + shift {
        sink.report.wide_rows += u64::from(
            scanner.fields(text).skip(columns.width + shift).any(|field| !field.is_empty()),
        );
    }
    if let Some(bounds) = layout.numbered {
        for (end, bound) in [row.source, row.target].into_iter().zip(bounds) {
            if plain_integer(end).is_none_or(|number| !(1..=bound).contains(&number)) {
                return Err(format!("{} is not a number from 1 to {bound}", quoted(end)).into());
            }
        }
    }
    if layout.two_sided {
        return sink.row(Row {
            source: &[b"r", row.source].concat(),
            target: &[b"c", row.target].concat(),
            ..row
        });
    }
    sink.row(row)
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

#[cold]
fn short_row(text: &[u8], fields: usize, column: usize, role: &str) -> String {
    let line = text.split(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default();
    format!(
        "the row {} has {}, but the {role} is in column {}",
        quoted(line),
        counted(fields, "field"),
        column + 1
    )
}
