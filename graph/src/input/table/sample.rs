//! The first rows of a table, and the delimiter that splits them best.

use std::io::Read;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result};

use super::scan::{Delimiter, Scanned, Scanner};
use crate::input::GraphInput;
use crate::input::columns::names_both_ends;
use crate::input::text::{Charset, field_text};

const SAMPLE_BYTES: usize = 64 << 10;
/// The sample grows to this while it holds too few rows, as behind a long comment.
const LARGEST_SAMPLE: usize = 16 << 20;
pub const SAMPLE_ROWS: usize = 100;
pub const MOST_TITLE_ROWS: usize = 10;

pub struct Row {
    pub cells: Vec<String>,
    pub line: u64,
    pub end: usize,
    pub after_blank: bool,
    /// It is an event that starts with `+` or `-`.
    pub signed: bool,
}

impl Row {
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// The start of a file, as UTF-8.
pub struct Sample {
    pub text: Vec<u8>,
    is_whole: bool,
    /// Past any `sep=` line.
    pub start: usize,
    events: bool,
}

impl Sample {
    pub fn rows(&self, delimiter: Delimiter) -> Vec<Row> {
        let (mut scanner, mut rows) = (Scanner::new(delimiter, self.events), Vec::new());
        let (mut at, mut line, mut after_blank) =
            (self.start, 1 + u64::from(self.start > 0), false);
        while at < self.text.len() && rows.len() < SAMPLE_ROWS {
            let rest = &self.text[at..];
            let (len, lines, mut cells): (_, _, Vec<String>) = match scanner
                .scan(rest, self.is_whole)
            {
                Scanned::Record { len, lines } => {
                    (len, lines, scanner.fields(rest).map(|f| field_text(f).into_owned()).collect())
                }
                Scanned::Malformed { len, lines, .. } => {
                    (len, lines, vec![field_text(&rest[..len]).into_owned()])
                }
                Scanned::Incomplete | Scanned::UnclosedQuote => break,
            };
            let signed = self.events && cells.len() > 1 && matches!(&*cells[0], "+" | "-");
            if signed {
                cells.remove(0);
            }
            let row = Row { cells, line, end: at + len, after_blank, signed };
            after_blank = row.filled() == 0;
            rows.extend((!after_blank).then_some(row));
            (at, line) = (at + len, line + lines);
        }
        rows
    }

    pub fn delimiter(&self, input: &GraphInput) -> Delimiter {
        let rate = |delimiter| {
            let rows = self.rows(delimiter);
            let named = rows
                .iter()
                .take(MOST_TITLE_ROWS + 1)
                .any(|row| row.filled() >= 2 && names_both_ends(&row.cells, input));
            (named, rows.iter().filter(|row| row.filled() >= 2).count(), rows.len())
        };
        // Of equals the last wins. A comma is the likeliest of the four to be part of a value.
        let is_list_after_commas = |sign: u8| {
            let in_first_field = |row: &Row| row.cells[0].matches(',').count() >= 2;
            sign != b','
                && sign != b'\t'
                && self.rows(Delimiter::Byte(sign)).iter().all(in_first_field)
        };
        let signs = [b',', b'|', b';', b'\t'].into_iter().filter(|sign| {
            memchr::memchr(*sign, &self.text).is_some() && !is_list_after_commas(*sign)
        });
        let best = signs
            .map(|sign| (rate(Delimiter::Byte(sign)), sign))
            .max_by_key(|((named, split, _), _)| (*named, *split));
        let Some(((named, split, rows), sign)) = best else { return Delimiter::Spaces };
        let by_spaces = self.rows(Delimiter::Spaces);
        let even = by_spaces
            .iter()
            .all(|row| row.cells.len() >= 2 && row.cells.len() == by_spaces[0].cells.len());
        let is_part_of_values = |row: &Row| {
            row.cells.len() > 2
                && !row.cells[..2].concat().contains(',')
                && row.cells[2..]
                    .iter()
                    .all(|c| !c.contains(',') || is_number(c) || c.starts_with('{'))
        };
        let spaces_fit = match sign {
            b'\t' => even && split < rows,
            b',' => by_spaces.iter().all(is_part_of_values),
            _ => false,
        };
        let split_by_spaces = by_spaces.iter().filter(|row| row.cells.len() >= 2).count();
        let splits_most = split > 0 && 2 * split >= rows || split >= split_by_spaces;
        if named || splits_most && !spaces_fit { Delimiter::Byte(sign) } else { Delimiter::Spaces }
    }
}

pub fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && cell.replace(',', ".").parse::<f64>().is_ok()
}

pub fn take_sample(file: &InputFile, charset: &Charset, events: bool) -> Result<Sample> {
    let mut source = charset.decode(file.name(), file.open()?);
    let mut sample = Sample { text: Vec::new(), is_whole: false, start: 0, events };
    loop {
        let more = SAMPLE_BYTES.max(3 * sample.text.len());
        sample.is_whole = source.by_ref().take(more as u64).read_to_end(&mut sample.text)? < more;
        if memchr::memchr(0, &sample.text[..sample.text.len().min(1024)]).is_some() {
            return Err(Error::bad_input(format!(
                "{}: this is a binary file, not a table of text",
                file.name()
            )));
        }
        if sample.is_whole
            || sample.text.len() >= LARGEST_SAMPLE
            || sample.rows(Delimiter::Spaces).len() > MOST_TITLE_ROWS
        {
            return Ok(sample);
        }
    }
}

/// Reads the line by which Excel names a file's delimiter.
pub fn declared_delimiter(sample: &mut Sample) -> Option<Delimiter> {
    let line = sample.text.split(|&byte| byte == b'\n' || byte == b'\r').next()?;
    let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let ([b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', sign]
    | [b'"', b's', b'e', b'p', b'=', sign, b'"']) = *text
    else {
        return None;
    };
    let end = if sample.text[line.len()..].starts_with(b"\r\n") { 2 } else { 1 };
    sample.start = (line.len() + end).min(sample.text.len());
    Some(if sign == b' ' { Delimiter::Spaces } else { Delimiter::Byte(sign) })
}
