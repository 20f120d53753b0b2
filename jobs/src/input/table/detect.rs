//! Decides from the start of a file how to read it. The manual's page on inputs states the rule.

use std::io::Read;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use super::scan::{Delimiter, Scanned, Scanner};
use crate::input::columns::{
    Columns, Place, is_index_name, names_an_attribute, names_both_ends, names_members,
};
use crate::input::options::Column;
use crate::input::text::{Charset, field_text, quoted};
use crate::input::{GraphInput, Wanted};

const SAMPLE_BYTES: usize = 64 << 10;
/// The sample grows to this while it holds too few rows, as behind a long comment.
const LARGEST_SAMPLE: usize = 16 << 20;
const SAMPLE_ROWS: usize = 100;
const MOST_TITLE_ROWS: usize = 10;

/// How one file is read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub charset: Charset,
    pub delimiter: Delimiter,
    /// The byte at which the rows of edges start.
    pub data_start: u64,
    pub columns: Columns,
    /// The header's names for the two ends, so that a repeated header is not taken for an edge.
    pub header_ends: Option<[String; 2]>,
    /// The third field is a dictionary from NetworkX, with these keys for weight, time and kind.
    pub has_dictionaries: bool,
    pub dictionary_keys: [String; 3],
    /// The first rows have ids that are not numbers.
    pub has_names: bool,
    pub directed: bool,
    /// Sources and targets are different nodes, even where their ids are the same.
    pub two_sided: bool,
    /// Sources and targets are numbers from 1 up to these, and all of them are nodes.
    pub numbered: Option<[u64; 2]>,
    pub declared_rows: Option<u64>,
    /// All this, for the user.
    pub description: String,
}

impl Layout {
    /// Rows of edges from the first byte on, and nothing special.
    pub fn plain(
        charset: Charset,
        delimiter: Delimiter,
        columns: Columns,
        description: String,
    ) -> Self {
        Self {
            charset,
            delimiter,
            data_start: 0,
            has_names: false,
            columns,
            header_ends: None,
            has_dictionaries: false,
            dictionary_keys: Default::default(),
            directed: false,
            two_sided: false,
            numbered: None,
            declared_rows: None,
            description,
        }
    }
}

pub struct Row {
    pub cells: Vec<String>,
    pub line: u64,
    pub end: usize,
    after_blank: bool,
    /// It is an event that starts with `+` or `-`.
    signed: bool,
}

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// The start of a file, as UTF-8.
pub struct Sample {
    pub text: Vec<u8>,
    is_whole: bool,
    /// Past any `sep=` line.
    start: usize,
    events: bool,
}

impl Sample {
    pub fn rows(&self, delimiter: Delimiter) -> Vec<Row> {
        let (mut scanner, mut rows) = (Scanner::new(delimiter, self.events), Vec::new());
        let (mut at, mut line, mut after_blank) =
            (self.start, 1 + u64::from(self.start > 0), false);
        while at < self.text.len() && rows.len() < SAMPLE_ROWS {
            let rest = &self.text[at..];
            let (len, lines, mut cells): (_, _, Vec<String>) = match scanner
                .scan(rest, self.is_whole)
            {
                Scanned::Record { len, lines } => {
                    (len, lines, scanner.fields(rest).map(|f| field_text(f).into_owned()).collect())
                }
                Scanned::Malformed { len, lines, .. } => {
                    (len, lines, vec![field_text(&rest[..len]).into_owned()])
                }
                Scanned::Incomplete | Scanned::UnclosedQuote => break,
            };
            let signed = self.events && cells.len() > 1 && matches!(&*cells[0], "+" | "-");
            if signed {
                cells.remove(0);
            }
            let row = Row { cells, line, end: at + len, after_blank, signed };
            after_blank = row.filled() == 0;
            rows.extend((!after_blank).then_some(row));
            (at, line) = (at + len, line + lines);
        }
        rows
    }

    fn delimiter(&self, input: &GraphInput) -> Delimiter {
        let rate = |delimiter| {
            let rows = self.rows(delimiter);
            let named = rows
                .iter()
                .take(MOST_TITLE_ROWS + 1)
                .any(|row| row.filled() >= 2 && names_both_ends(&row.cells, input));
            (named, rows.iter().filter(|row| row.filled() >= 2).count(), rows.len())
        };
        // Of equals the last wins. A comma is the likeliest of the four to be part of a value.
        let is_list_after_commas = |sign: u8| {
            let in_first_field = |row: &Row| row.cells[0].matches(',').count() >= 2;
            sign != b','
                && sign != b'\t'
                && self.rows(Delimiter::Byte(sign)).iter().all(in_first_field)
        };
        let signs = [b',', b'|', b';', b'\t'].into_iter().filter(|sign| {
            memchr::memchr(*sign, &self.text).is_some() && !is_list_after_commas(*sign)
        });
        let best = signs
            .map(|sign| (rate(Delimiter::Byte(sign)), sign))
            .max_by_key(|((named, split, _), _)| (*named, *split));
        let Some(((named, split, rows), sign)) = best else { return Delimiter::Spaces };
        let by_spaces = self.rows(Delimiter::Spaces);
        let even = by_spaces
            .iter()
            .all(|row| row.cells.len() >= 2 && row.cells.len() == by_spaces[0].cells.len());
        let is_part_of_values = |row: &Row| {
            row.cells.len() > 2
                && !row.cells[..2].concat().contains(',')
                && row.cells[2..]
                    .iter()
                    .all(|c| !c.contains(',') || is_number(c) || c.starts_with('{'))
        };
        let spaces_fit = match sign {
            b'\t' => even && split < rows,
            b',' => by_spaces.iter().all(is_part_of_values),
            _ => false,
        };
        let split_by_spaces = by_spaces.iter().filter(|row| row.cells.len() >= 2).count();
        let splits_most = split > 0 && 2 * split >= rows || split >= split_by_spaces;
        if named || splits_most && !spaces_fit { Delimiter::Byte(sign) } else { Delimiter::Spaces }
    }
}

fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && cell.replace(',', ".").parse::<f64>().is_ok()
}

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
fn find_header(file: &str, rows: &[Row], input: &GraphInput) -> Result<Option<usize>> {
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

pub fn take_sample(file: &InputFile, charset: &Charset, events: bool) -> Result<Sample> {
    let mut source = charset.decode(file.name(), file.open()?);
    let mut sample = Sample { text: Vec::new(), is_whole: false, start: 0, events };
    loop {
        let more = SAMPLE_BYTES.max(3 * sample.text.len());
        sample.is_whole = source.by_ref().take(more as u64).read_to_end(&mut sample.text)? < more;
        if memchr::memchr(0, &sample.text[..sample.text.len().min(1024)]).is_some() {
            return Err(Error::bad_input(format!(
                "{}: this is a binary file, not a table of text",
                file.name()
            )));
        }
        if sample.is_whole
            || sample.text.len() >= LARGEST_SAMPLE
            || sample.rows(Delimiter::Spaces).len() > MOST_TITLE_ROWS
        {
            return Ok(sample);
        }
    }
}

/// Reads the line by which Excel names a file's delimiter.
fn declared_delimiter(sample: &mut Sample) -> Option<Delimiter> {
    let line = sample.text.split(|&byte| byte == b'\n' || byte == b'\r').next()?;
    let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let ([b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', sign]
    | [b'"', b's', b'e', b'p', b'=', sign, b'"']) = *text
    else {
        return None;
    };
    let end = if sample.text[line.len()..].starts_with(b"\r\n") { 2 } else { 1 };
    sample.start = (line.len() + end).min(sample.text.len());
    Some(if sign == b' ' { Delimiter::Spaces } else { Delimiter::Byte(sign) })
}

/// A header's names, in line with the rows below it.
fn header_cells(header: &Row, below: &[Row]) -> Vec<String> {
    // R's `write.table` numbers the rows, but gives that column no header.
    let numbers = below.iter().map(|row| {
        row.cells[0].parse::<u64>().ok().filter(|_| row.cells.len() == header.cells.len() + 1)
    });
    let is_numbered =
        !below.is_empty() && numbers.zip(1..).all(|(number, expected)| number == Some(expected));
    is_numbered.then(String::new).into_iter().chain(header.cells.iter().cloned()).collect()
}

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
