//! Decides from the start of a file how to read it. The manual's page on inputs states the rule.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result};

use super::header::{find_header, header_cells};
use super::sample::{MOST_TITLE_ROWS, SAMPLE_ROWS, declared_delimiter, is_number, take_sample};
use super::{Delimiter, Layout, Row};
use crate::input::columns::{Columns, Place, is_index_name, names_members};
use crate::input::options::Column;
use crate::input::text::{Charset, quoted};
use crate::input::{GraphInput, Wanted};

/// These would read as edge lists, but of the wrong graph.
fn refuse_other_layouts(file: &str, rows: &[Row]) -> Result<()> {
    let is_matrix = rows.first().is_some_and(|top| {
        let down = rows[1..].iter().map(|row| &row.cells[0]);
        top.cells.len() > 3
            && top.cells[0].is_empty()
            && rows.len() == top.cells.len().min(SAMPLE_ROWS)
            && down.zip(&top.cells[1..]).all(|(a, b)| a == b)
    });
    let problem_line =
        |row: &Row| row.cells.len() == 4 && row.cells[0] == "p" && is_number(&row.cells[2]);
    let is_dimacs = rows.iter().find(|row| row.cells[0] != "c").is_some_and(problem_line)
        && rows.last().is_some_and(|row| matches!(&*row.cells[0], "e" | "a"));
    match (is_matrix, is_dimacs) {
        (false, false) => Ok(()),
        _ => Err(Error::bad_input(format!(
            "{file}: this is {}; save it with an edge in each row",
            if is_matrix { "an adjacency matrix" } else { "a DIMACS file" }
        ))),
    }
}

fn describe(charset: &Charset, delimiter: Delimiter, header: Option<&Row>) -> String {
    let encoding =
        if let Charset::Other(name) = charset { format!("{name}, ") } else { String::new() };
    format!(
        "{encoding}{}, {}",
        delimiter.describe(),
        header.map_or("no header".to_owned(), |row| format!("header on line {}", row.line))
    )
}

pub fn detect(
    file: &InputFile,
    charset: Charset,
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Layout> {
    let mut sample = take_sample(file, &charset, wanted.signs)?;
    let declared = declared_delimiter(&mut sample);
    let delimiter =
        Delimiter::configured(input)?.or(declared).unwrap_or_else(|| sample.delimiter(input));
    let rows = sample.rows(delimiter);
    let has_dictionaries = !rows.is_empty()
        && rows.iter().all(|row| row.cells.len() == 3 && row.cells[2].starts_with('{'));
    refuse_other_layouts(file.name(), &rows)?;
    // A batch may be a bare list even if the input's settings speak of a header.
    let is_event =
        |row: &Row| row.signed || wanted.signs && row.cells.iter().all(|cell| is_number(cell));
    let header_at = if has_dictionaries || rows.first().is_some_and(is_event) {
        None
    } else if wanted.groups
        && input.header.is_none()
        && rows.first().is_some_and(|top| names_members(&top.cells))
    {
        Some(0)
    } else {
        find_header(file.name(), &rows, input)?
    };
    let header = header_at.map(|at| header_cells(&rows[at], &rows[at + 1..]));
    let key = |setting: &Option<Column>, usual: &str| match setting {
        Some(Column::Name(name)) => name.clone(),
        Some(Column::Used(false)) => String::new(),
        _ => usual.to_owned(),
    };
    let dictionary_keys =
        [key(&input.weight, "weight"), key(&input.time, "time"), key(&input.kind, "kind")];
    // An empty part of a larger input has no columns to find.
    let columns = match has_dictionaries || rows.is_empty() {
        true => Columns::resolve(file.name(), None, &GraphInput::default(), Wanted::default())?,
        false => Columns::resolve(file.name(), header.as_deref(), input, wanted)?,
    };
    let name = |place: &Place| {
        header.as_ref()?.get(place.field()?).filter(|name| !is_number(name)).cloned()
    };
    let description = format!(
        "{}, {}",
        describe(&charset, delimiter, header_at.map(|at| &rows[at])),
        columns.description
    );
    Ok(Layout {
        header_ends: name(&columns.source).zip(name(&columns.target)).map(Into::into),
        data_start: header_at.map_or(sample.start, |at| rows[at].end) as u64,
        has_names: rows
            .last()
            .and_then(|row| row.cells.get(columns.source.field()?))
            .is_some_and(|id| !is_number(id)),
        has_dictionaries,
        dictionary_keys,
        ..Layout::plain(charset, delimiter, columns, description)
    })
}

/// For a table of any columns: its layout as if it had no header, and its first rows.
pub fn sample_table(file: &InputFile, input: &GraphInput) -> Result<(Layout, Vec<Row>)> {
    let charset = Charset::detect(&file.head(4096)?, input)?;
    let mut sample = take_sample(file, &charset, false)?;
    let declared = declared_delimiter(&mut sample);
    let delimiter =
        Delimiter::configured(input)?.or(declared).unwrap_or_else(|| sample.delimiter(input));
    let columns = Columns::resolve(file.name(), None, &GraphInput::default(), Wanted::default())?;
    let layout = Layout::plain(charset, delimiter, columns, delimiter.describe());
    Ok((Layout { data_start: sample.start as u64, ..layout }, sample.rows(delimiter)))
}

/// For a table of nodes, whose source column holds the id. Also gives each column's name.
pub fn detect_nodes(
    file: &InputFile,
    charset: Charset,
    is_sheet: bool,
) -> Result<(Layout, Vec<String>)> {
    const ID_NAMES: [&str; 6] = ["id", "node", "node_id", "nodeid", "name", "label"];
    let mut sample = take_sample(file, &charset, false)?;
    let declared = declared_delimiter(&mut sample).or(is_sheet.then_some(Delimiter::Byte(b',')));
    let mut delimiter = declared.unwrap_or_else(|| sample.delimiter(&GraphInput::default()));
    if delimiter == Delimiter::Spaces
        && !sample.rows(delimiter).windows(2).all(|pair| pair[0].cells.len() == pair[1].cells.len())
    {
        // One column of names that have spaces.
        delimiter = Delimiter::Byte(b',');
    }
    let rows = sample.rows(delimiter);
    let id_in = |cells: &[String]| {
        ID_NAMES
            .iter()
            .find_map(|name| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name)))
    };
    let by_name = rows
        .iter()
        .take(MOST_TITLE_ROWS + 1)
        .position(|row| id_in(&row.cells).is_some())
        .filter(|&at| at == 0 || rows[at].after_blank || rows[0].filled() < rows[at].filled());
    let header_at = by_name.or_else(|| {
        rows.first().filter(|row| row.cells.len() > 1 && !is_number(&row.cells[0])).map(|_| 0)
    });
    let unnamed = || {
        (1..=rows.first().map_or(1, |row| row.cells.len()))
            .map(|column| format!("column {column}"))
            .collect()
    };
    let mut names: Vec<String> =
        header_at.map_or_else(unnamed, |at| header_cells(&rows[at], &rows[at + 1..]));
    let id =
        id_in(&names).or_else(|| names.iter().position(|name| !is_index_name(name))).unwrap_or(0);
    let description = format!(
        "{}, nodes from {}",
        describe(&charset, delimiter, header_at.map(|at| &rows[at])),
        quoted(names[id].as_bytes())
    );
    names.iter_mut().filter(|name| is_index_name(name)).for_each(String::clear);
    let columns = Columns {
        source: Place::Field(id),
        ..Columns::resolve(file.name(), None, &GraphInput::default(), Wanted::default())?
    };
    let data_start = header_at.map_or(sample.start, |at| rows[at].end) as u64;
    Ok((Layout { data_start, ..Layout::plain(charset, delimiter, columns, description) }, names))
}
