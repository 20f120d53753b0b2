//! Turns a workbook's sheet into CSV, so that it is read by the same rules as any table.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Result, Size};

use super::foreign::unless_it_panics;
use super::options::Column;
use crate::escape::push_csv;

/// A workbook may unpack to this many times its size, or to `ALWAYS_ALLOWED`, but never past
/// `MOST`.
const EXPANSION: u64 = 200;
const ALWAYS_ALLOWED: u64 = 64 << 20;
const MOST: u64 = 4 << 30;
/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// The chosen sheet, or else the one called `usual`, or else the first with several columns; and
/// its name.
pub fn sheet_as_text(
    file: &InputFile,
    sheet: Option<&Column>,
    usual: &str,
) -> Result<(InputFile, String)> {
    let damaged = || Error::bad_input(format!("{}: the workbook is damaged", file.name()));
    unless_it_panics(|| read_sheet(file, sheet, usual)).ok_or_else(damaged)?
}

fn read_sheet(
    file: &InputFile,
    sheet: Option<&Column>,
    usual: &str,
) -> Result<(InputFile, String)> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::bad_input(format!(
            "{}: this is not a whole xlsx workbook ({cause}); other zip files must be unpacked \
             first",
            file.name()
        ))
    };
    let limit = (EXPANSION * file.data().bytes()).clamp(ALWAYS_ALLOWED, MOST);
    let too_large = || {
        Error::bad_input(format!(
            "{}: the workbook unpacks to more than its limit of {}",
            file.name(),
            Size(limit)
        ))
    };
    let mut bytes = Vec::new();
    file.open()?.take(limit).read_to_end(&mut bytes)?;
    // Measured by unpacking, since the sizes that a zip file states may be false.
    let (mut archive, mut left) =
        (zip::ZipArchive::new(Cursor::new(&bytes)).map_err(|cause| damaged(&cause))?, limit);
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        let unpacked = std::io::copy(&mut entry.take(left + 1), &mut std::io::sink())
            .map_err(|cause| damaged(&cause))?;
        left = left.checked_sub(unpacked).ok_or_else(too_large)?;
    }
    let mut workbook = Xlsx::new(Cursor::new(&bytes)).map_err(|cause| damaged(&cause))?;
    let names = workbook.sheet_names();
    let called =
        |wanted: &str| names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
    let (name, asked) = match sheet {
        Some(Column::Name(name)) => (called(name), name.clone()),
        Some(Column::Position(position)) => (
            called(&position.to_string()).or(names.get(position.wrapping_sub(1))),
            position.to_string(),
        ),
        _ => (
            called(usual)
                .or_else(|| {
                    names.iter().find(|name| {
                        (usual == "nodes" || !name.eq_ignore_ascii_case("nodes"))
                            && has_columns(&mut workbook, name)
                    })
                })
                .or(names.first()),
            "1".to_owned(),
        ),
    };
    let unknown = || {
        Error::bad_setting(
            "input.sheet",
            format!(
                "{}: {}",
                file.name(),
                unknown_name("sheet", &asked, names.iter().map(String::as_str))
            ),
        )
    };
    let name = name.ok_or_else(unknown)?;
    let mut cells = workbook.worksheet_cells_reader(name).map_err(|cause| damaged(&cause))?;
    let (mut text, mut at) = (Vec::new(), (0, 0));
    let mut blank = Vec::new();
    while let Some(cell) = cells.next_cell().map_err(|cause| damaged(&cause))? {
        let ((row, column), value) = (cell.get_position(), cell_text(cell.get_value()));
        if (row, column) < at || row >= MOST_ROWS || column >= MOST_COLUMNS {
            return Err(damaged(&"a cell is out of place"));
        }
        if let DataRef::Error(error) = cell.get_value()
            && column < 2
        {
            return Err(Error::at_line(
                file.name(),
                u64::from(row) + 1,
                format!("a cell holds the error {error}"),
            ));
        }
        blank.extend((*cell.get_value() == DataRef::Empty).then_some((row, column)));
        if !value.is_empty() {
            text.extend(std::iter::repeat_n(b'\n', (row - at.0) as usize));
            text.extend(std::iter::repeat_n(
                b',',
                (column - if row == at.0 { at.1 } else { 0 }) as usize,
            ));
            push_csv(value.trim_matches([' ', '\t']).as_bytes(), &mut text);
            at = (row, column);
        }
        if text.len() as u64 > limit {
            return Err(too_large());
        }
    }
    drop(cells);
    let mut formulas = workbook.worksheet_cells_reader(name).map_err(|cause| damaged(&cause))?;
    while !blank.is_empty()
        && let Some(cell) = formulas.next_formula().map_err(|cause| damaged(&cause))?
    {
        if !cell.get_value().is_empty() && blank.binary_search(&cell.get_position()).is_ok() {
            let cause =
                "a formula has no stored value; open the workbook in a spreadsheet and save it";
            return Err(Error::at_line(file.name(), u64::from(cell.get_position().0) + 1, cause));
        }
    }
    Ok((InputFile::new(file.name(), text.into())?, name.clone()))
}

/// A cover sheet has only a column of remarks.
fn has_columns(workbook: &mut Xlsx<Cursor<&Vec<u8>>>, sheet: &str) -> bool {
    workbook.worksheet_cells_reader(sheet).is_ok_and(|mut cells| {
        let mut filled = std::iter::from_fn(|| cells.next_cell().ok().flatten())
            .filter(|cell| *cell.get_value() != DataRef::Empty)
            .map(|cell| cell.get_position().1);
        filled.next().is_some_and(|first| filled.any(|column| column != first))
    })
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
