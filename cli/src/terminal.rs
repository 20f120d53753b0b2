//! Writing to the terminal.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use mr_mapreduce::{Error, Result};

/// Prints a line of results. A reader that has gone, such as `head`, is no error.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout().lock(), "{}", printable(&text.to_string())) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::fatal(format!("standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value).map_err(Error::fatal)?)
}

/// Prints a line that is no result.
pub fn say(text: impl Display) {
    let _ = writeln!(std::io::stderr().lock(), "{}", printable(&text.to_string()));
}

pub fn report(error: &Error) {
    say(format_args!("error: {error}"));
}

/// Keeps users' text from acting as terminal commands.
fn printable(text: &str) -> String {
    let show = |c: char| match c.is_control() && c != '\n' && c != '\t' {
        true => format!("\\u{:04x}", c as u32),
        false => c.to_string(),
    };
    if text.contains(|c: char| c.is_control() && c != '\n') {
        text.chars().map(show).collect()
    } else {
        text.to_owned()
    }
}

/// Lines up columns. Those named in `right` are flush right.
pub fn table(rows: &[Vec<String>], right: &[usize]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let pad = |(column, cell): (usize, &String)| match right.contains(&column) {
        true => format!("{cell:>0$}", widths[column]),
        false => format!("{cell:<0$}", widths[column]),
    };
    let line = |row: &Vec<String>| {
        row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
