//! Reads back the CSV files that mr wrote.

use std::path::Path;

use mr_formats::{Delimiter, Scanned, Scanner};
use mr_mapreduce::{Error, Result};

/// A file's text. A fault names the file, and counts as bad input.
pub fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path)
        .map_err(|cause| Error::bad_input(format!("{}: {cause}", path.display())))
}

/// Gives `take` the first fields of each row below the header. It answers `None` to a damaged one.
pub fn for_each_row<const N: usize>(
    path: &Path,
    mut take: impl FnMut([&str; N]) -> Option<()>,
) -> Result<()> {
    let text = read_text(path)?;
    let mut scanner = Scanner::new(Delimiter::Byte(b','), false);
    let mut rest = text.split_once('\n').map_or("", |(_header, rows)| rows).as_bytes();
    let mut line = 2;
    while !rest.is_empty() {
        let damaged = || {
            Error::at_line(&path.display().to_string(), line, "this is not a row as mr writes them")
        };
        let Scanned::Record { len, lines } = scanner.scan(rest, true) else {
            return Err(damaged());
        };
        let fields = std::array::from_fn(|index| str::from_utf8(scanner.field(rest, index)?).ok());
        if fields.contains(&None) || take(fields.map(Option::unwrap_or_default)).is_none() {
            return Err(damaged());
        }
        rest = &rest[len..];
        line += lines;
    }
    Ok(())
}
