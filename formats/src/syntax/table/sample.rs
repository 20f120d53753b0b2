//! The first rows of a table, and the delimiter that splits them best.

use std::io::Read;

use super::scan::{Scanned, Scanner};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::reader::Probe;
use crate::rows::columns::names::names_both_ends;
use crate::values::{BYTE_ORDER_MARK, Delimiter, field_text};

const SAMPLE_BYTES: usize = 64 << 10;
/// The sample grows to this while it holds too few rows, as behind a long comment.
const LARGEST_SAMPLE: usize = 16 << 20;
/// A zero byte among this many at the start gives a binary file away.
const TEXT_BYTES: usize = 1024;
pub const SAMPLE_ROWS: usize = 100;
/// How many rows may stand above a header.
pub const MOST_TITLE_ROWS: usize = 10;

/// A row of a sample that is neither blank nor a comment.
pub struct SampledRow {
    pub cells: Vec<String>,
    /// The line on which it starts, from 1.
    pub line: u64,
    /// The byte after it.
    pub end: usize,
    pub after_blank: bool,
    /// It is an event that starts with `+` or `-`, which is not among its cells.
    pub signed: bool,
}

impl SampledRow {
    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// The start of a file, as UTF-8.
pub struct Sample {
    text: Vec<u8>,
    is_whole: bool,
    /// The first byte past any `sep=` line.
    pub start: usize,
    /// Rows may start with `+` or `-`.
    has_signs: bool,
}

/// How well a sign would do as the delimiter.
struct Candidate {
    sign: u8,
    /// It brings out a header that names both ends.
    finds_header: bool,
    split_rows: usize,
    rows: usize,
}

impl Sample {
    pub fn take(probe: &Probe, has_signs: bool) -> Result<Self> {
        let mut source = probe.charset.open(probe.file)?;
        let mut sample = Self { text: Vec::new(), is_whole: false, start: 0, has_signs };
        loop {
            let more = SAMPLE_BYTES.max(3 * sample.text.len());
            let read = source.by_ref().take(more as u64).read_to_end(&mut sample.text)?;
            sample.is_whole = read < more;
            if sample.text[..sample.text.len().min(TEXT_BYTES)].contains(&0) {
                let cause = "this is a binary file, not a table of text";
                return Err(Error::in_file(probe.file.name(), cause));
            }
            if sample.is_whole
                || sample.text.len() >= LARGEST_SAMPLE
                || sample.rows(Delimiter::Spaces).len() > MOST_TITLE_ROWS
            {
                return Ok(sample);
            }
        }
    }

    fn first_line(&self) -> &[u8] {
        self.text.split(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default()
    }

    /// The words of a first line such as `% sym unweighted`, in lower case.
    pub fn banner_words(&self) -> Vec<String> {
        let line = String::from_utf8_lossy(self.first_line()).to_lowercase();
        let words = line.split([' ', '\t', '%', '\u{feff}']);
        words.filter(|word| !word.is_empty()).map(String::from).collect()
    }

    /// Up to [`SAMPLE_ROWS`] rows, as this delimiter would split them.
    pub fn rows(&self, delimiter: Delimiter) -> Vec<SampledRow> {
        let mut scanner = Scanner::new(delimiter, self.has_signs);
        let mut rows = Vec::new();
        let mut at = self.start;
        let mut line = if self.start > 0 { 2 } else { 1 };
        let mut after_blank = false;
        while at < self.text.len() && rows.len() < SAMPLE_ROWS {
            let rest = &self.text[at..];
            let mut cells: Vec<String> = Vec::new();
            let (len, lines) = match scanner.scan(rest, self.is_whole) {
                Scanned::Record { len, lines } => {
                    cells.extend(scanner.fields(rest).map(|field| field_text(field).into_owned()));
                    (len, lines)
                }
                Scanned::Malformed { len, lines, .. } => {
                    cells.push(field_text(&rest[..len]).into_owned());
                    (len, lines)
                }
                Scanned::Incomplete | Scanned::UnclosedQuote => break,
            };
            let signed = self.has_signs && cells.len() > 1 && matches!(&*cells[0], "+" | "-");
            if signed {
                cells.remove(0);
            }
            at += len;
            let row = SampledRow { cells, line, end: at, after_blank, signed };
            line += lines;
            after_blank = row.filled() == 0;
            if !after_blank {
                rows.push(row);
            }
        }
        rows
    }

    /// Reads and skips the line by which Excel names a file's delimiter, if there is one.
    pub fn take_declared_delimiter(&mut self) -> Option<Delimiter> {
        let line = self.first_line();
        let ([b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', sign]
        | [b'"', b's', b'e', b'p', b'=', sign, b'"']) =
            *line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)
        else {
            return None;
        };
        let line_end = if self.text[line.len()..].starts_with(b"\r\n") { 2 } else { 1 };
        self.start = (line.len() + line_end).min(self.text.len());
        Some(if sign == b' ' { Delimiter::Spaces } else { Delimiter::Byte(sign) })
    }

    /// The delimiter that the settings name, or else the file, or else the likeliest.
    pub fn choose_delimiter(&mut self, options: &Options) -> Delimiter {
        let declared = self.take_declared_delimiter();
        options.delimiter.or(declared).unwrap_or_else(|| self.guess_delimiter(options))
    }

    pub fn guess_delimiter(&self, options: &Options) -> Delimiter {
        // Of equals the last wins. A comma is the likeliest of the four to be part of a value.
        let best = [b',', b'|', b';', b'\t']
            .into_iter()
            .filter_map(|sign| self.candidate(sign, options))
            .max_by_key(|candidate| (candidate.finds_header, candidate.split_rows));
        match best {
            Some(best) if best.finds_header || self.beats_spaces(&best) => {
                Delimiter::Byte(best.sign)
            }
            _ => Delimiter::Spaces,
        }
    }

    fn candidate(&self, sign: u8, options: &Options) -> Option<Candidate> {
        memchr::memchr(sign, &self.text)?;
        let rows = self.rows(Delimiter::Byte(sign));
        // Rows such as `1,2,a|b` are separated by commas, and have a list in their last field.
        let starts_with_commas = |row: &SampledRow| row.cells[0].matches(',').count() >= 2;
        if matches!(sign, b'|' | b';') && rows.iter().all(starts_with_commas) {
            return None;
        }
        let is_header =
            |row: &SampledRow| row.filled() >= 2 && names_both_ends(&row.cells, options);
        Some(Candidate {
            sign,
            finds_header: rows.iter().take(MOST_TITLE_ROWS + 1).any(is_header),
            split_rows: rows.iter().filter(|row| row.filled() >= 2).count(),
            rows: rows.len(),
        })
    }

    fn beats_spaces(&self, candidate: &Candidate) -> bool {
        let Candidate { sign, split_rows, rows, .. } = *candidate;
        let by_spaces = self.rows(Delimiter::Spaces);
        let is_even =
            |row: &SampledRow| row.cells.len() >= 2 && row.cells.len() == by_spaces[0].cells.len();
        let spaces_fit = match sign {
            b'\t' => split_rows < rows && by_spaces.iter().all(is_even),
            b',' => by_spaces.iter().all(has_commas_only_in_values),
            _ => false,
        };
        let split_by_spaces = by_spaces.iter().filter(|row| row.cells.len() >= 2).count();
        let splits_most = split_rows > 0 && 2 * split_rows >= rows || split_rows >= split_by_spaces;
        splits_most && !spaces_fit
    }
}

/// Whether all of a row's commas are in numbers or dictionaries after its two ends.
fn has_commas_only_in_values(row: &SampledRow) -> bool {
    let is_value = |cell: &String| !cell.contains(',') || is_number(cell) || cell.starts_with('{');
    row.cells.len() > 2
        && !row.cells[..2].iter().any(|cell| cell.contains(','))
        && row.cells[2..].iter().all(is_value)
}

/// Whether a cell is a number, with either decimal mark. Words such as `nan` are not.
pub fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && cell.replace(',', ".").parse::<f64>().is_ok()
}
