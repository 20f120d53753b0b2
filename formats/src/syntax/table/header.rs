//! Tells a header from a title above it and from the rows below.

use super::sample::{MOST_TITLE_ROWS, SampledRow, is_number};
use crate::error::{Error, Result};
use crate::options::{Options, given_name};
use crate::rows::columns::names::{is_index_name, names_an_attribute, names_both_ends};

/// The position among `rows` of the header of a table of edges.
pub fn find_header(file: &str, rows: &[SampledRow], options: &Options) -> Result<Option<usize>> {
    if options.header == Some(false) || rows.is_empty() {
        return Ok(None);
    }
    let top = || rows.iter().take(MOST_TITLE_ROWS + 1);
    if let Some(at) = top().position(|row| names_both_ends(&row.cells, options)) {
        let is_below_title =
            rows[at].after_blank || rows[..at].iter().all(|row| row.filled() != rows[at].filled());
        if is_below_title || options.header == Some(true) {
            return Ok(Some(at));
        }
        let cause = "this row looks like a header, but the rows above it look like edges; set \
                     `input.header` to true or false";
        return Err(Error::at_line(file, rows[at].line, cause));
    }
    let at = top().position(|row| row.filled() >= 2).unwrap_or(0);
    let is_expected = options.header == Some(true)
        || options.column_settings().into_iter().any(|setting| given_name(setting).is_some());
    Ok((is_expected || looks_like_header(&rows[at].cells, &rows[at + 1..])).then_some(at))
}

/// Whether a first row without the usual names still stands out from the rows below it.
fn looks_like_header(first: &[String], below: &[SampledRow]) -> bool {
    if first.len() > 2 && is_index_name(&first[0]) {
        return true;
    }
    let recurs_as_an_end =
        |cell: &String| below.iter().any(|row| row.cells.iter().take(2).any(|end| end == cell));
    if first.len() < 2 || first[..2].iter().any(|cell| is_number(cell) || recurs_as_an_end(cell)) {
        return false;
    }
    let left = first[0].to_lowercase();
    let right = first[1].to_lowercase();
    first.iter().enumerate().any(|(column, cell)| heads_numbers(cell, column, below))
        || are_opposites(&left, &right)
        || names_an_attribute(first)
        || are_numbered_names(&left, &right, below)
}

/// Whether `cell` is a word above a column in which nine in ten cells are numbers.
fn heads_numbers(cell: &str, column: usize, below: &[SampledRow]) -> bool {
    let cells = below.iter().filter_map(|row| row.cells.get(column));
    let numbers = cells.filter(|cell| is_number(cell)).count();
    !cell.is_empty() && !is_number(cell) && numbers > 0 && 10 * numbers >= 9 * below.len()
}

/// As `from_user` and `to_user` are.
fn are_opposites(left: &str, right: &str) -> bool {
    [("source", "target"), ("from", "to"), ("src", "dst")]
        .iter()
        .any(|(start, end)| left.contains(start) && left.replace(start, end) == right)
}

/// As `user1` and `user2` are, unless the ids below start with `user` too.
fn are_numbered_names(left: &str, right: &str, below: &[SampledRow]) -> bool {
    let is_in_no_id = |stem: &str| {
        let mut cells = below.iter().flat_map(|row| &row.cells);
        !below.is_empty() && !cells.any(|cell| cell.to_lowercase().starts_with(stem))
    };
    [('1', '2'), ('a', 'b')].into_iter().any(|(first, second)| {
        let Some(stem) = left.strip_suffix(first) else { return false };
        stem.len() > 1 && right.strip_suffix(second) == Some(stem) && is_in_no_id(stem)
    })
}

/// The names in the header at position `at`, in line with the rows below it.
pub fn header_cells(rows: &[SampledRow], at: usize) -> Vec<String> {
    let mut names = rows[at].cells.clone();
    let below = &rows[at + 1..];
    // R's `write.table` numbers the rows, but gives that column no header.
    let has_number = |(row, number): (&SampledRow, u64)| {
        row.cells.len() == names.len() + 1 && row.cells[0].parse() == Ok(number)
    };
    if !below.is_empty() && below.iter().zip(1..).all(has_number) {
        names.insert(0, String::new());
    }
    names
}

/// Names for a table without a header: `column 1` and so on.
pub fn numbered_names(count: usize) -> Vec<String> {
    (1..=count).map(|position| format!("column {position}")).collect()
}
