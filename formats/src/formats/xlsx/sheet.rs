//! Turns a workbook's sheet into CSV, in which each row keeps its number as its line.

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::iter::repeat_n;

use bytes::Bytes;
use calamine::{DataRef, Reader, Xlsx};

use crate::error::{Error, Result};
use crate::options::{Column, Options};
use crate::reader::{Plan, Probe};
use crate::source::{Charset, File};
use crate::syntax::foreign::unless_it_panics;
use crate::values::Delimiter;
use crate::values::escape::push_csv;
use crate::values::wording::unknown_name;

/// A workbook may unpack to this many times its size, or to `ALWAYS_ALLOWED`, but never past
/// `MOST`.
const EXPANSION: u64 = 200;
const ALWAYS_ALLOWED: u64 = 64 << 20;
const MOST: u64 = 4 << 30;
/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// A cell's row and column, from 0.
type Position = (u32, u32);

/// One sheet of a workbook.
pub struct Sheet {
    pub name: String,
    file_name: String,
    csv: Bytes,
}

impl Sheet {
    /// The `chosen` sheet, or else the one called `usual`, or else the first with several columns.
    pub fn read(file: &File, chosen: Option<&Column>, usual: &str) -> Result<Self> {
        let attempt = || {
            let mut workbook = Workbook::open(file)?;
            let name = workbook.choose_sheet(chosen, usual)?;
            let csv = workbook.sheet_as_csv(&name)?.into();
            Ok(Self { name, file_name: file.name().to_owned(), csv })
        };
        unless_it_panics(attempt)
            .ok_or_else(|| Error::in_file(file.name(), "the workbook is damaged"))?
    }

    /// Has `plan_table` plan for the CSV, which then takes the workbook's place.
    pub fn plan<R>(
        self,
        options: &Options,
        plan_table: impl FnOnce(&Probe) -> Result<Plan<R>>,
    ) -> Result<Plan<R>> {
        let mut options = options.clone();
        options.delimiter = Some(Delimiter::Byte(b','));
        let file = File::sharing(&self.file_name, self.csv.clone());
        let mut probe = Probe::new(&file, &options)?;
        probe.charset = Charset::Utf8;
        let mut plan = plan_table(&probe)?;
        // Once they are no longer shared, the bytes become a vector without being copied.
        drop(file);
        plan.unpacked = Some(self.csv.into());
        Ok(plan)
    }
}

struct Workbook<'a> {
    file: &'a str,
    /// How many bytes it may unpack to.
    limit: u64,
    xlsx: Xlsx<Cursor<Vec<u8>>>,
}

impl<'a> Workbook<'a> {
    fn open(source: &'a File) -> Result<Self> {
        let file = source.name();
        let limit = (EXPANSION * source.stored_bytes()).clamp(ALWAYS_ALLOWED, MOST);
        let mut bytes = Vec::new();
        source.open()?.take(limit).read_to_end(&mut bytes)?;
        check_unpacked_size(file, &bytes, limit)?;
        let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
        Ok(Self { file, limit, xlsx })
    }

    fn choose_sheet(&mut self, chosen: Option<&Column>, usual: &str) -> Result<String> {
        let names = self.xlsx.sheet_names();
        let called =
            |wanted: &str| names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
        let asked = match chosen {
            Some(Column::Name(name)) => name.clone(),
            Some(Column::Position(position)) => position.to_string(),
            _ => "1".to_owned(),
        };
        let found = match chosen {
            Some(Column::Name(_)) => called(&asked),
            // A sheet may well be called 2024.
            Some(Column::Position(position)) => {
                called(&asked).or(names.get(position.wrapping_sub(1)))
            }
            _ => {
                let may_serve =
                    |name: &&String| usual == "nodes" || !name.eq_ignore_ascii_case("nodes");
                called(usual)
                    .or_else(|| names.iter().filter(may_serve).find(|name| self.has_columns(name)))
                    .or(names.first())
            }
        };
        found.cloned().ok_or_else(|| {
            let cause = unknown_name("sheet", &asked, &names);
            Error::bad_setting("input.sheet", format!("{}: {cause}", self.file))
        })
    }

    /// A cover sheet has only a column of remarks.
    fn has_columns(&mut self, sheet: &str) -> bool {
        let Ok(mut cells) = self.xlsx.worksheet_cells_reader(sheet) else { return false };
        let mut columns = std::iter::from_fn(|| cells.next_cell().ok().flatten())
            .filter(|cell| *cell.get_value() != DataRef::Empty)
            .map(|cell| cell.get_position().1);
        columns.next().is_some_and(|first| columns.any(|column| column != first))
    }

    fn sheet_as_csv(&mut self, sheet: &str) -> Result<Vec<u8>> {
        let file = self.file;
        let mut cells =
            self.xlsx.worksheet_cells_reader(sheet).map_err(|cause| damaged(file, cause))?;
        let mut csv = Vec::new();
        let mut last_filled: Position = (0, 0);
        let mut blanks = Vec::new();
        while let Some(cell) = cells.next_cell().map_err(|cause| damaged(file, cause))? {
            let position @ (row, column) = cell.get_position();
            if position < last_filled || row >= MOST_ROWS || column >= MOST_COLUMNS {
                return Err(damaged(file, "a cell is out of place"));
            }
            match cell.get_value() {
                // An error in a later column may be in one that is never read.
                DataRef::Error(error) if column < 2 => {
                    let cause = format!("a cell holds the error {error}");
                    return Err(Error::at_line(file, u64::from(row) + 1, cause));
                }
                DataRef::Empty => blanks.push(position),
                _ => {}
            }
            let text = cell_text(cell.get_value());
            if !text.is_empty() {
                push_gap(last_filled, position, &mut csv);
                push_csv(text.trim_matches([' ', '\t']).as_bytes(), &mut csv);
                last_filled = position;
            }
            if csv.len() as u64 > self.limit {
                return Err(too_large(file, self.limit));
            }
        }
        drop(cells);
        self.check_formulas(sheet, &blanks)?;
        Ok(csv)
    }

    /// Refuses a cell among `blanks` that is blank only because its formula was never computed.
    fn check_formulas(&mut self, sheet: &str, blanks: &[Position]) -> Result<()> {
        let file = self.file;
        let mut formulas =
            self.xlsx.worksheet_cells_reader(sheet).map_err(|cause| damaged(file, cause))?;
        while !blanks.is_empty()
            && let Some(cell) = formulas.next_formula().map_err(|cause| damaged(file, cause))?
        {
            let position @ (row, _) = cell.get_position();
            if !cell.get_value().is_empty() && blanks.binary_search(&position).is_ok() {
                let cause =
                    "a formula has no stored value; open the workbook in a spreadsheet and save it";
                return Err(Error::at_line(file, u64::from(row) + 1, cause));
            }
        }
        Ok(())
    }
}

/// Measures by unpacking, since the sizes that a zip file states may be false.
fn check_unpacked_size(file: &str, bytes: &[u8], limit: u64) -> Result<()> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let mut left = limit;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|cause| damaged(file, cause))?;
        let unpacked = io::copy(&mut entry.take(left + 1), &mut io::sink())
            .map_err(|cause| damaged(file, cause))?;
        left = left.checked_sub(unpacked).ok_or_else(|| too_large(file, limit))?;
    }
    Ok(())
}

fn damaged(file: &str, cause: impl Display) -> Error {
    let advice = "other zip files must be unpacked first";
    Error::in_file(file, format!("this is not a whole xlsx workbook ({cause}); {advice}"))
}

fn too_large(file: &str, limit: u64) -> Error {
    let mebibytes = limit as f64 / f64::from(1 << 20);
    let limit = match mebibytes {
        ..100.0 => format!("{mebibytes:.1} MiB"),
        ..1024.0 => format!("{mebibytes:.0} MiB"),
        _ => format!("{:.1} GiB", mebibytes / 1024.0),
    };
    Error::in_file(file, format!("the workbook unpacks to more than its limit of {limit}"))
}

/// Appends the line ends and commas that lead from one cell to a later one.
fn push_gap((last_row, last_column): Position, (row, column): Position, csv: &mut Vec<u8>) {
    let commas = if row == last_row { column - last_column } else { column };
    csv.extend(repeat_n(b'\n', (row - last_row) as usize));
    csv.extend(repeat_n(b',', commas as usize));
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
        DataRef::Error(_) | DataRef::Empty => String::new(),
    }
}
