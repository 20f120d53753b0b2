//! Tables of numbers, with a vector in each row.

use mr_mapreduce::input::{InputFile, Piece};
use mr_mapreduce::pipeline::{counted, unknown_name};
use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};

use super::collector::VALUES;
use super::columns::{find, is_index_name};
use super::options::{Decimal, Malformed};
use super::read_job::read_detected;
use super::reading::Reading;
use super::sink::{Sink, Unreadable};
use super::table::{Layout, Row, for_each_record, sample_table};
use super::text::quoted;
use super::{Column, GraphInput, Parsed, Wanted, Weights};

const NAMED_COLUMNS: usize = 8;
const MOST_COLUMNS: usize = 1 << 14;

/// The `[input]` table for vectors.
#[derive(Default, Serialize, Deserialize)]
pub struct VectorInput {
    id: Option<Column>,
    columns: Vec<Column>,
    header: Option<bool>,
    delimiter: Option<String>,
    encoding: Option<String>,
    decimal: Option<Decimal>,
    malformed: Malformed,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct VectorColumns {
    pub id: Option<usize>,
    fields: Vec<usize>,
    pub names: Vec<String>,
}

fn is_id_name(cell: &str) -> bool {
    let name = cell.to_lowercase();
    ["id", "node", "name"].contains(&&*name)
        || name.ends_with("_id")
        || name.ends_with(" id")
        || cell.ends_with("Id")
        || cell.ends_with("ID")
}

fn is_number(cell: &str) -> bool {
    !matches!(Weights::Any.read(cell.as_bytes(), None), Err(Unreadable::Malformed(_)))
}

impl VectorInput {
    pub fn check(&self) -> Result<()> {
        self.as_table().check()
    }

    fn as_table(&self) -> GraphInput {
        let (delimiter, encoding) = (self.delimiter.clone(), self.encoding.clone());
        GraphInput {
            delimiter,
            encoding,
            decimal: self.decimal,
            malformed: self.malformed,
            ..GraphInput::default()
        }
    }

    fn detect(&self, file: &InputFile) -> Result<(Layout, VectorColumns)> {
        let (mut layout, rows) = sample_table(file, &self.as_table())?;
        // A row with one cell above wider ones is a title.
        let is_wide = |row: &&Row| row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1;
        let top = rows
            .first()
            .filter(|top| is_number(&top.cells[0]))
            .or(rows.iter().find(is_wide))
            .or(rows.first());
        let Some(top) = top else { return Ok((layout, VectorColumns::default())) };
        // A column is for numbers if any row has one there, so that a bad value is an error.
        let has_numbers = |at: usize| {
            rows.iter().any(|row| row.cells.get(at).is_some_and(|cell| is_number(cell)))
        };
        let heads_numbers = |(at, cell): (usize, &String)| {
            !is_number(cell) && has_numbers(at) && (at == 0 || !cell.is_empty())
        };
        let has_header = self.header.unwrap_or_else(|| {
            is_id_name(&top.cells[0]) || top.cells.iter().enumerate().any(heads_numbers)
        });
        let unnamed =
            || (1..=top.cells.len()).map(|position| format!("column {position}")).collect();
        let names: Vec<String> = if has_header { top.cells.clone() } else { unnamed() };
        let locate = |key: &str, column: &Column| {
            let (found, name) = match column {
                Column::Position(position) => {
                    (position.checked_sub(1).filter(|&at| at < names.len()), position.to_string())
                }
                Column::Name(name) => (find(&names, &Some(column.clone()), &[]), name.clone()),
                Column::Used(used) => (None, used.to_string()),
            };
            let unknown = || unknown_name("column", &name, names.iter().map(String::as_str));
            found.ok_or_else(|| Error::bad_setting(key, format!("{}: {}", file.name(), unknown())))
        };
        let id = match &self.id {
            Some(Column::Used(false)) => None,
            Some(column) => Some(locate("input.id", column)?),
            None => (names.iter().position(|name| is_id_name(name)))
                .or((is_index_name(&names[0]) || !has_numbers(0)).then_some(0)),
        };
        let fields: Vec<usize> = match &self.columns[..] {
            [] => (0..names.len())
                .filter(|&at| Some(at) != id && !is_index_name(&names[at]) && has_numbers(at))
                .collect(),
            chosen => chosen
                .iter()
                .map(|column| locate("input.columns", column))
                .collect::<Result<_>>()?,
        };
        if !(1..=MOST_COLUMNS).contains(&fields.len()) {
            let found = counted(fields.len(), "column");
            return Err(Error::bad_input(format!(
                "{}: it has {found} of numbers, but needs 1 to {MOST_COLUMNS}",
                file.name()
            )));
        }
        let ids = id.map_or("rows numbered from 1".to_owned(), |at| {
            format!("ids from {}", quoted(names[at].as_bytes()))
        });
        let list = |used: bool| {
            let own = (0..names.len()).filter(|&at| Some(at) != id && fields.contains(&at) == used);
            let shown = Vec::from_iter(
                own.clone().take(NAMED_COLUMNS).map(|at| quoted(names[at].as_bytes())),
            )
            .join(", ");
            shown + if own.count() > NAMED_COLUMNS { " and more" } else { "" }
        };
        layout.description += &format!(", {ids}, numbers from {}", list(true));
        layout.description.extend(
            Some(list(false))
                .filter(|unused| !unused.is_empty())
                .map(|unused| format!("; left out {unused}")),
        );
        (layout.columns.width, layout.data_start) =
            (names.len(), if has_header { top.end as u64 } else { layout.data_start });
        Ok((
            layout,
            VectorColumns {
                id,
                names: fields.iter().map(|&at| names[at].clone()).collect(),
                fields,
            },
        ))
    }
}

/// Each row is a loop at its id, and has its numbers in [`Parsed::values`].
pub fn read_vectors(
    run: &mut Run,
    files: &[InputFile],
    input: &VectorInput,
) -> Result<(Parsed, VectorColumns)> {
    let (mut readings, mut common) = (Vec::new(), VectorColumns::default());
    for file in files {
        let (layout, columns) = input.detect(file)?;
        if common.fields.is_empty() {
            common = columns.clone();
        } else if !columns.fields.is_empty() && columns != common {
            return Err(Error::bad_input(format!(
                "{}: its columns differ from those of the files before it",
                file.name()
            )));
        }
        readings.push(Reading::Vectors(layout, columns));
    }
    Ok((read_detected(run, files, &readings, &input.as_table(), Wanted::default())?, common))
}

pub fn read(
    piece: &Piece,
    layout: &Layout,
    columns: &VectorColumns,
    sink: &mut Sink,
) -> Result<()> {
    let mut values = Vec::new();
    for_each_record(piece, layout, false, sink, |scanner, text, sink| {
        if scanner.fields(text).skip(layout.columns.width).any(|field| !field.is_empty()) {
            return Err(format!(
                "the row has more than the {} of the first",
                counted(layout.columns.width, "field")
            )
            .into());
        }
        values.clear();
        for (&at, name) in columns.fields.iter().zip(&columns.names) {
            let field = scanner.field(text, at).unwrap_or_default();
            values.push(sink.number(field, Weights::Any).map_err(|fault| {
                match fault {
                    Unreadable::Malformed(_) => format!(
                        "{} in {} is not a finite number",
                        quoted(field),
                        quoted(name.as_bytes())
                    )
                    .into(),
                    ambiguous => ambiguous,
                }
            })?);
        }
        sink.node(
            columns.id.map_or(Some(&b"0"[..]), |at| scanner.field(text, at)).unwrap_or_default(),
            [],
        )?;
        sink.edges.task.write_all(VALUES, &values);
        Ok(())
    })
}
