//! Tables of numbers, with a vector in each row.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, Unreadable};
use crate::options::Column;
use crate::reader::{Plan, Probe};
use crate::rows::columns::names::{find, is_index_name};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::table::header::numbered_names;
use crate::syntax::table::{Layout, Record, Sample, SampledRow};
use crate::values::wording::{counted, unknown_name};
use crate::values::{Weights, quoted};

/// How many columns a description lists.
const LISTED_COLUMNS: usize = 8;
const MOST_COLUMNS: usize = 1 << 14;

/// Which columns the user wants vectors from.
#[derive(Clone, Copy, Default)]
pub struct VectorChoice<'a> {
    /// The column of ids. Without it, one is looked for.
    pub id: Option<&'a Column>,
    /// The columns of numbers. Without any, all that have numbers are taken.
    pub columns: &'a [Column],
}

/// The columns that a table's vectors come from. An empty file has none.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct VectorColumns {
    /// The position of the column of ids, from 0. Without one, every row has the id `0`.
    pub id: Option<usize>,
    fields: Vec<usize>,
    /// The name of each column of numbers.
    pub names: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct VectorTable {
    layout: Layout,
    /// How many fields the first row has.
    width: usize,
    pub columns: VectorColumns,
}

impl VectorTable {
    pub fn plan(probe: &Probe, choice: &VectorChoice) -> Result<Plan<Self>> {
        let mut sample = Sample::take(probe, false)?;
        let delimiter = sample.choose_delimiter(probe.options);
        let rows = sample.rows(delimiter);
        let layout =
            Layout { charset: probe.charset.clone(), delimiter, data_start: sample.start as u64 };
        let mut table = Self { layout, width: 2, columns: VectorColumns::default() };
        let mut description = delimiter.describe();
        if let Some(top) = top_row(&rows) {
            let has_header = probe.options.header.unwrap_or_else(|| is_header(top, &rows));
            let names =
                if has_header { top.cells.clone() } else { numbered_names(top.cells.len()) };
            if has_header {
                table.layout.data_start = top.end as u64;
            }
            table.width = names.len();
            table.columns = VectorColumns::choose(probe.file.name(), &names, &rows, choice)?;
            description += &table.columns.describe(&names);
        }
        Ok(Plan::new(table, description).split_at_lines(&probe.charset))
    }

    /// Gives the sink each row as a node, and then its vector.
    pub fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        let mut values = Vec::new();
        self.layout.for_each_record(piece, rows, |record, rows| {
            self.parse_vector(record, rows, &mut values)?;
            let id = match self.columns.id {
                Some(at) => record.field(at).unwrap_or_default(),
                None => b"0",
            };
            rows.node(id, [])?;
            rows.sink.vector(&values);
            Ok(())
        })
    }

    fn parse_vector(
        &self,
        record: Record,
        rows: &Rows<impl Sink>,
        values: &mut Vec<f64>,
    ) -> Result<(), Unreadable> {
        if record.is_wider_than(self.width) {
            let fields = counted(self.width, "field");
            return Err(format!("the row has more than the {fields} of the first").into());
        }
        values.clear();
        for (&at, name) in self.columns.fields.iter().zip(&self.columns.names) {
            let field = record.field(at).unwrap_or_default();
            match rows.number(field, Weights::Any) {
                Ok(value) => values.push(value),
                Err(Unreadable::Malformed(_)) => {
                    let place = format!("{} in {}", quoted(field), quoted(name));
                    return Err(format!("{place} is not a finite number").into());
                }
                Err(ambiguous) => return Err(ambiguous),
            }
        }
        Ok(())
    }
}

impl VectorColumns {
    fn choose(
        file: &str,
        names: &[String],
        rows: &[SampledRow],
        choice: &VectorChoice,
    ) -> Result<Self> {
        let id = match choice.id {
            Some(Column::Used(false)) => None,
            Some(column) => Some(locate(file, "input.id", column, names)?),
            None => {
                let first_has_ids = is_index_name(&names[0]) || !has_numbers(rows, 0);
                names.iter().position(|name| is_id_name(name)).or(first_has_ids.then_some(0))
            }
        };
        let mut fields = Vec::new();
        for column in choice.columns {
            fields.push(locate(file, "input.columns", column, names)?);
        }
        if fields.is_empty() {
            let is_for_numbers =
                |&at: &usize| Some(at) != id && !is_index_name(&names[at]) && has_numbers(rows, at);
            fields.extend((0..names.len()).filter(is_for_numbers));
        }
        if !(1..=MOST_COLUMNS).contains(&fields.len()) {
            let found = counted(fields.len(), "column");
            let cause = format!("it has {found} of numbers, but needs 1 to {MOST_COLUMNS}");
            return Err(Error::in_file(file, cause));
        }
        let names = fields.iter().map(|&at| names[at].clone()).collect();
        Ok(Self { id, fields, names })
    }

    /// `names` are those of all the table's columns.
    fn describe(&self, names: &[String]) -> String {
        let ids = match self.id {
            Some(at) => format!("ids from {}", quoted(&names[at])),
            None => "rows numbered from 1".to_owned(),
        };
        let (used, unused): (Vec<usize>, Vec<usize>) = (0..names.len())
            .filter(|&at| Some(at) != self.id)
            .partition(|at| self.fields.contains(at));
        let mut description = format!(", {ids}, numbers from {}", list(&used, names));
        if !unused.is_empty() {
            description += &format!("; left out {}", list(&unused, names));
        }
        description
    }
}

fn list(columns: &[usize], names: &[String]) -> String {
    let listed: Vec<_> =
        columns.iter().take(LISTED_COLUMNS).map(|&at| quoted(&names[at])).collect();
    listed.join(", ") + if columns.len() > LISTED_COLUMNS { " and more" } else { "" }
}

/// The position of the column that the setting `key` names.
fn locate(file: &str, key: &str, column: &Column, names: &[String]) -> Result<usize> {
    let found = match column {
        Column::Position(position) => position.checked_sub(1).filter(|&at| at < names.len()),
        Column::Name(_) => find(names, &Some(column.clone()), &[]),
        Column::Used(_) => None,
    };
    found.ok_or_else(|| {
        let asked = match column {
            Column::Position(position) => position.to_string(),
            Column::Name(name) => name.clone(),
            Column::Used(used) => used.to_string(),
        };
        Error::bad_setting(key, format!("{file}: {}", unknown_name("column", &asked, names)))
    })
}

/// The header, or else the first row of data. A row with one word above wider ones is a title.
fn top_row(rows: &[SampledRow]) -> Option<&SampledRow> {
    let first = rows.first()?;
    if is_number(&first.cells[0]) {
        return Some(first);
    }
    rows.iter().find(|row| row.filled() > 1).or(Some(first))
}

fn is_header(top: &SampledRow, rows: &[SampledRow]) -> bool {
    let heads_numbers = |(at, cell): (usize, &String)| {
        !is_number(cell) && has_numbers(rows, at) && (at == 0 || !cell.is_empty())
    };
    is_id_name(&top.cells[0]) || top.cells.iter().enumerate().any(heads_numbers)
}

/// A column is for numbers if any row has one there, so that a bad value is an error.
fn has_numbers(rows: &[SampledRow], column: usize) -> bool {
    rows.iter().filter_map(|row| row.cells.get(column)).any(|cell| is_number(cell))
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
