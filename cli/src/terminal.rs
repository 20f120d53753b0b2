//! Writing to the terminal: results to standard output, and all else to standard error.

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

/// Prints a line of progress, a note or a warning.
pub fn say(text: impl Display) {
    let _ = writeln!(std::io::stderr().lock(), "{}", printable(&text.to_string()));
}

pub fn report(error: &Error) {
    say(format_args!("error: {error}"));
}

/// Escapes control characters, so that text from the data cannot act as terminal commands.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() && c != '\n' && c != '\t' {
            printable += &format!("\\u{:04x}", c as u32);
        } else {
            printable.push(c);
        }
    }
    printable
}

/// The first row of a [`table`].
pub fn headings(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| name.to_string()).collect()
}

/// Lines up columns. Those whose positions are in `flush_right` are padded on the left.
pub fn table(rows: &[Vec<String>], flush_right: &[usize]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut widths = vec![0; columns];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let mut lines = Vec::new();
    for row in rows {
        let mut line = String::new();
        for (column, cell) in row.iter().enumerate() {
            let width = widths[column];
            if flush_right.contains(&column) {
                line += &format!("{cell:>width$}  ");
            } else {
                line += &format!("{cell:<width$}  ");
            }
        }
        lines.push(line.trim_end().to_owned());
    }
    lines.join("\n")
}
