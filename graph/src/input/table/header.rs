//! Tells a header from a title above it and from the rows below.

use mr_mapreduce::{Error, Result};

use super::sample::{MOST_TITLE_ROWS, Row, is_number};
use crate::input::GraphInput;
use crate::input::columns::{is_index_name, names_an_attribute, names_both_ends};
use crate::input::options::Column;

/// Whether a first row without the usual names still stands out from the rows below it.
fn looks_like_header(first: &[String], rest: &[Row]) -> bool {
    if first.len() > 2 && is_index_name(&first[0]) {
        return true;
    }
    let recurs =
        |cell: &String| rest.iter().any(|row| row.cells.iter().take(2).any(|other| other == cell));
    if first.len() < 2 || first[..2].iter().any(|cell| is_number(cell) || recurs(cell)) {
        return false;
    }
    let heads_numbers = |column: usize| {
        let numbers = rest
            .iter()
            .filter(|row| row.cells.get(column).is_some_and(|cell| is_number(cell)))
            .count();
        !first[column].is_empty()
            && !is_number(&first[column])
            && numbers > 0
            && 10 * numbers >= 9 * rest.len()
    };
    let [a, b] = [&first[0], &first[1]].map(|cell| cell.to_lowercase());
    let numbered = |marks: [char; 2]| {
        a.strip_suffix(marks[0])
            .filter(|stem| stem.len() > 1 && Some(*stem) == b.strip_suffix(marks[1]))
    };
    let is_own_stem = |stem: &str| {
        !rest.is_empty()
            && !rest
                .iter()
                .flat_map(|row| &row.cells)
                .any(|cell| cell.to_lowercase().starts_with(stem))
    };
    let paired = [("source", "target"), ("from", "to"), ("src", "dst")]
        .iter()
        .any(|(x, y)| a.contains(x) && a.replace(x, y) == b);
    (0..first.len()).any(heads_numbers)
        || paired
        || names_an_attribute(first)
        || [['1', '2'], ['a', 'b']].into_iter().filter_map(numbered).any(is_own_stem)
}

/// The position of the header among `rows`.
pub fn find_header(file: &str, rows: &[Row], input: &GraphInput) -> Result<Option<usize>> {
    if input.header == Some(false) || rows.is_empty() {
        return Ok(None);
    }
    let is_title_above = |at: usize| {
        rows[at].after_blank || rows[..at].iter().all(|row| row.filled() != rows[at].filled())
    };
    if let Some(at) =
        rows.iter().take(MOST_TITLE_ROWS + 1).position(|row| names_both_ends(&row.cells, input))
    {
        if is_title_above(at) || input.header == Some(true) {
            return Ok(Some(at));
        }
        let cause = "this row looks like a header, but the rows above it look like edges; set \
                     `input.header` to true or false";
        return Err(Error::at_line(file, rows[at].line, cause));
    }
    let at = rows.iter().take(MOST_TITLE_ROWS + 1).position(|row| row.filled() >= 2).unwrap_or(0);
    let by_name = [&input.source, &input.target, &input.weight, &input.time, &input.kind]
        .iter()
        .any(|c| matches!(c, Some(Column::Name(_))));
    Ok((input.header == Some(true)
        || by_name
        || looks_like_header(&rows[at].cells, &rows[at + 1..]))
    .then_some(at))
}

/// A header's names, in line with the rows below it.
pub fn header_cells(header: &Row, below: &[Row]) -> Vec<String> {
    // R's `write.table` numbers the rows, but gives that column no header.
    let numbers = below.iter().map(|row| {
        row.cells[0].parse::<u64>().ok().filter(|_| row.cells.len() == header.cells.len() + 1)
    });
    let is_numbered =
        !below.is_empty() && numbers.zip(1..).all(|(number, expected)| number == Some(expected));
    is_numbered.then(String::new).into_iter().chain(header.cells.iter().cloned()).collect()
}
