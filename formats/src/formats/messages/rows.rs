//! Messages that are delimited rows, without a header.

use super::columns_of;
use crate::error::Unreadable;
use crate::options::Options;
use crate::rows::columns::Columns;
use crate::rows::columns::names::{SOURCE_NAMES, TARGET_NAMES, find};
use crate::rows::{Rows, Sink};
use crate::syntax::table::{Scanned, Scanner};
use crate::values::action::refuse_unnamed;
use crate::values::wording::counted;
use crate::values::{Delimiter, field_text};

/// The first of these that a row has divides it. Without any, spaces do.
const SIGNS: [u8; 4] = *b"\t,;|";

pub struct RowMessages<'a> {
    options: &'a Options,
    /// An error counts only for a message that needs them.
    columns: Result<Columns, String>,
    scanners: Vec<(Delimiter, Scanner)>,
}

impl<'a> RowMessages<'a> {
    pub fn new(options: &'a Options) -> Self {
        let usual = SIGNS.map(Delimiter::Byte).into_iter().chain([Delimiter::Spaces]);
        let delimiters = options.delimiter.into_iter().chain(usual);
        let scanner = |delimiter| (delimiter, Scanner::new(delimiter, true).without_comments());
        Self {
            options,
            columns: columns_of(None, options),
            scanners: delimiters.map(scanner).collect(),
        }
    }

    /// `time` counts if the settings name no column of times.
    pub fn take(
        &mut self,
        text: &str,
        time: &str,
        rows: &mut Rows<impl Sink>,
    ) -> Result<(), Unreadable> {
        let columns = self.columns.as_ref().map_err(String::clone)?;
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let scanner = scanner_for(&mut self.scanners, rest);
            let len = match scanner.scan(rest, true) {
                Scanned::Record { len, .. } => len,
                Scanned::Malformed { cause, .. } => return Err(Unreadable::malformed(cause)),
                _ => return Err(Unreadable::malformed("a quote is never closed")),
            };
            let fields: Vec<&[u8]> = scanner.fields(rest).collect();
            take_row(&fields, columns, self.options, time, rows)?;
            rest = &rest[len..];
        }
        Ok(())
    }
}

/// For the row at the start of `text`. The last of the `scanners` is for spaces.
fn scanner_for<'a>(scanners: &'a mut [(Delimiter, Scanner)], text: &[u8]) -> &'a mut Scanner {
    // A sign within quotes divides nothing.
    let unquoted = || text.split(|&byte| byte == b'"').step_by(2).flatten();
    let has = |sign: u8| unquoted().take_while(|&&byte| byte != b'\n').any(|&byte| byte == sign);
    let fitting = scanners.iter().position(|(delimiter, _)| delimiter.bytes().into_iter().any(has));
    &mut scanners[fitting.unwrap_or(scanners.len() - 1)].1
}

fn take_row(
    fields: &[&[u8]],
    columns: &Columns,
    options: &Options,
    time: &str,
    rows: &mut Rows<impl Sink>,
) -> Result<(), Unreadable> {
    let (sign, fields) = match fields {
        [] => return Ok(()),
        [sign @ (b"+" | b"-"), rest @ ..] => (Some(*sign), rest),
        _ => (None, fields),
    };
    if sign.is_none() && is_header(fields, columns, options)? {
        rows.report.repeated_headers += 1;
        return Ok(());
    }
    if options.wanted.signs && sign.is_none() {
        refuse_unnamed(fields, |index| columns.fields().contains(&index))?;
    }
    let missing = |index: usize, role: &str| {
        let has = counted(fields.len(), "field");
        format!("the row has {has}, but the {role} is in column {}", index + 1)
    };
    let mut row = columns.row(|index| fields.get(index).copied(), missing)?;
    row.removes = sign == Some(b"-");
    row.time = row.time.or(Some(time.as_bytes()));
    rows.report.wide_rows += u64::from(fields.len() > columns.width);
    rows.edge(row)
}

/// A file that is sent line by line brings its header along. That cannot name the columns of other
/// messages, so it must agree with those that they are read by.
fn is_header(fields: &[&[u8]], columns: &Columns, options: &Options) -> Result<bool, Unreadable> {
    let cells: Vec<_> = fields.iter().map(|field| field_text(field)).collect();
    let position =
        |setting, usual| find(&cells, setting, usual).or_else(|| find(&cells, &None, usual));
    let source = position(&options.source, &SOURCE_NAMES);
    let target = position(&options.target, &TARGET_NAMES);
    if source.is_none() || target.is_none() {
        return Ok(false);
    }
    if [source, target] != [columns.source.field(), columns.target.field()] {
        return Err(Unreadable::Ambiguous(
            "this header has the ends in other columns than rows are read by; set `input.source` \
             and `input.target` to their positions"
                .into(),
        ));
    }
    Ok(true)
}
