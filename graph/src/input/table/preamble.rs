//! KONECT and Matrix Market: edge lists whose first lines say how to read them.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result};

use super::sample::take_sample;
use super::{Delimiter, Layout};
use crate::input::columns::Columns;
use crate::input::document::check_declared_nodes;
use crate::input::options::Column;
use crate::input::text::Charset;
use crate::input::{GraphInput, Wanted};

/// A list of two ends, a weight and a time, as far as `width` goes.
fn layout(
    file: &InputFile,
    charset: Charset,
    width: usize,
    name: &str,
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Layout> {
    let at = |position: usize, setting: &Option<Column>| {
        setting
            .clone()
            .filter(|column| *column != Column::Used(true))
            .or((position <= width).then_some(Column::Position(position)))
    };
    let input =
        GraphInput { weight: at(3, &input.weight), time: at(4, &input.time), ..input.clone() };
    let columns = Columns { width: 4, ..Columns::resolve(file.name(), None, &input, wanted)? };
    Ok(Layout::plain(charset, Delimiter::Spaces, columns, name.to_owned()))
}

fn first_words(text: &[u8]) -> Vec<String> {
    let line = text.split(|&byte| byte == b'\n' || byte == b'\r').next().unwrap_or_default();
    String::from_utf8_lossy(line)
        .to_lowercase()
        .split([' ', '\t', '%', '\u{feff}'])
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

pub fn konect(
    file: &InputFile,
    charset: Charset,
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Layout> {
    let words = first_words(&take_sample(file, &charset, false)?.text);
    let says = |word: &str| words.iter().any(|known| known == word);
    if says("dynamic") && !wanted.signs {
        return Err(Error::at_line(
            file.name(),
            1,
            "a dynamic KONECT network lists removals too; write its rows as events, with + and -",
        ));
    }
    let name = if says("bip") { "KONECT, two-sided, so ids start with r or c" } else { "KONECT" };
    Ok(Layout {
        directed: says("asym"),
        two_sided: says("bip"),
        ..layout(file, charset, 4, name, input, wanted)?
    })
}

/// `None` for the dense `array` form, in which a value's position names its edge.
pub fn matrix_market(
    file: &InputFile,
    charset: Charset,
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Option<Layout>> {
    let sample = take_sample(file, &charset, false)?;
    let words = first_words(&sample.text);
    let (field, symmetry) = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["matrixmarket", "matrix", "array", ..] => return Ok(None),
        ["matrixmarket", "matrix", "coordinate", field, symmetry] => (field, symmetry),
        _ => {
            return Err(Error::at_line(
                file.name(),
                1,
                "a Matrix Market file starts as in `%%MatrixMarket matrix coordinate real general`",
            ));
        }
    };
    let rows = sample.rows(Delimiter::Spaces);
    let sizes = rows.first().and_then(|row| {
        row.cells.iter().map(|cell| cell.parse::<u64>().ok()).collect::<Option<Vec<_>>>()
    });
    let (Some(row), Some(&[height, width, entries])) = (rows.first(), sizes.as_deref()) else {
        return Err(Error::at_line(
            file.name(),
            rows.first().map_or(1, |row| row.line),
            "this line should give the numbers of rows, columns and entries",
        ));
    };
    check_declared_nodes(height.max(width), file.data().bytes())
        .map_err(|cause| Error::at_line(file.name(), row.line, cause))?;
    let name = if height == width {
        "Matrix Market"
    } else {
        "Matrix Market, not square, so ids start with r or c"
    };
    Ok(Some(Layout {
        data_start: row.end as u64,
        directed: symmetry == "general" && height == width,
        two_sided: height != width,
        numbered: Some([height, width]),
        declared_rows: Some(entries),
        ..layout(file, charset, if field == "pattern" { 2 } else { 3 }, name, input, wanted)?
    }))
}
