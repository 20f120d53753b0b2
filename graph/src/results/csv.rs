//! Streams back the text files that mr wrote.

use std::io::BufRead;

use mr_formats::{Delimiter, Scanned, Scanner};
use mr_mapreduce::pipeline::ResultDirectory;
use mr_mapreduce::{Error, Result};

/// Gives `take` each line of the file `name`, without its line end.
pub fn for_each_line(
    result: &ResultDirectory,
    name: &str,
    mut take: impl FnMut(&str),
) -> Result<()> {
    let mut reader = result.file(name)?.byte_reader();
    let mut bytes = Vec::new();
    let mut line = 1;
    while reader.read_until(b'\n', &mut bytes)? > 0 {
        let text = str::from_utf8(&bytes).map_err(|_| damaged(result, name, line))?;
        take(text.trim_end_matches(['\r', '\n']));
        bytes.clear();
        line += 1;
    }
    Ok(())
}

/// Gives `take` the first fields of each row below the header. It answers `None` to a damaged one.
pub fn for_each_row<const N: usize>(
    result: &ResultDirectory,
    name: &str,
    mut take: impl FnMut([&str; N]) -> Option<()>,
) -> Result<()> {
    let mut reader = result.file(name)?.byte_reader();
    reader.skip_until(b'\n')?;
    let mut scanner = Scanner::new(Delimiter::Byte(b','), false);
    // What has been read and is not yet a whole row.
    let mut text = Vec::new();
    let mut line = 2;
    loop {
        let window = reader.fill_buf()?;
        let fetched = window.len();
        text.extend_from_slice(window);
        reader.consume(fetched);
        let is_last = fetched == 0;

        let mut rest = &text[..];
        while !rest.is_empty() {
            let (len, lines) = match scanner.scan(rest, is_last) {
                Scanned::Record { len, lines } => (len, lines),
                Scanned::Incomplete => break,
                _ => return Err(damaged(result, name, line)),
            };
            let field = |index| str::from_utf8(scanner.field(rest, index)?).ok();
            let fields = std::array::from_fn(field);
            if fields.contains(&None) || take(fields.map(Option::unwrap_or_default)).is_none() {
                return Err(damaged(result, name, line));
            }
            rest = &rest[len..];
            line += lines;
        }
        if is_last {
            return Ok(());
        }
        text.drain(..text.len() - rest.len());
    }
}

fn damaged(result: &ResultDirectory, name: &str, line: u64) -> Error {
    let file = result.location().join(name);
    Error::at_line(&file.to_string_lossy(), line, "this is not a row as mr writes them")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_whole_wherever_a_window_ends() {
        const ROWS: usize = 200_000;
        let directory = tempfile::tempdir().unwrap();
        let rows: String = (0..ROWS).map(|number| format!("\"a\"\"\nb\",{number}\n")).collect();
        std::fs::write(directory.path().join("rows"), format!("id,number\n{rows}\"cut")).unwrap();

        let mut seen = 0;
        let result = ResultDirectory::local(directory.path());
        let outcome = for_each_row(&result, "rows", |[id, number]| {
            assert_eq!((id, number.parse()), ("a\"\nb", Ok(seen)));
            seen += 1;
            Some(())
        });
        assert_eq!(seen, ROWS);
        assert!(outcome.unwrap_err().to_string().contains(&format!("rows:{}:", 2 * ROWS + 2)));
    }
}
