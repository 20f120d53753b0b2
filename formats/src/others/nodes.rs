//! The table that `input.nodes` names: an id and its attributes in each row.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::options::Options;
use crate::reader::{Plan, Probe};
use crate::rows::columns::names::is_index_name;
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::table::header::{header_cells, numbered_names};
use crate::syntax::table::{Layout, MOST_TITLE_ROWS, Sample, SampledRow, is_number};
use crate::values::{Delimiter, quoted};

const ID_NAMES: [&str; 6] = ["id", "node", "node_id", "nodeid", "name", "label"];

#[derive(Clone, Serialize, Deserialize)]
pub struct NodeTable {
    layout: Layout,
    id_column: usize,
    /// Of each column. Those that are no attributes have empty ones.
    names: Vec<String>,
}

impl NodeTable {
    /// `delimiter` is the file's, if that is known.
    pub fn plan(probe: &Probe, delimiter: Option<Delimiter>) -> Result<Plan<Self>> {
        let mut sample = Sample::take(probe, false)?;
        let known = sample.take_declared_delimiter().or(delimiter);
        let mut delimiter = known.unwrap_or_else(|| sample.guess_delimiter(&Options::default()));
        if delimiter == Delimiter::Spaces && is_ragged(&sample.rows(delimiter)) {
            // One column of names that have spaces.
            delimiter = Delimiter::Byte(b',');
        }
        let rows = sample.rows(delimiter);
        let header_at = header_position(&rows);
        let header_row = header_at.map(|at| &rows[at]);
        let mut names = match header_at {
            Some(at) => header_cells(&rows, at),
            None => numbered_names(rows.first().map_or(1, |row| row.cells.len())),
        };
        let id_column = named_id_column(&names)
            .or_else(|| names.iter().position(|name| !is_index_name(name)))
            .unwrap_or(0);
        let data_start = header_row.map_or(sample.start, |row| row.end) as u64;
        let layout = Layout { charset: probe.charset.clone(), delimiter, data_start };
        let description =
            format!("{}, nodes from {}", layout.describe(header_row), quoted(&names[id_column]));

        for (column, name) in names.iter_mut().enumerate() {
            if column == id_column || is_index_name(name) {
                name.clear();
            }
        }
        Ok(Plan::new(Self { layout, id_column, names }, description).split_at_lines(&probe.charset))
    }

    pub fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.layout.for_each_record(piece, rows, |record, rows| {
            if record.is_wider_than(self.names.len()) {
                rows.report.wide_rows += 1;
            }
            let names = self.names.iter().map(String::as_bytes);
            let attributes = names.zip(record.fields()).filter(|(name, _)| !name.is_empty());
            rows.node(record.field(self.id_column).unwrap_or_default(), attributes)
        })
    }
}

fn is_ragged(rows: &[SampledRow]) -> bool {
    rows.windows(2).any(|pair| pair[0].cells.len() != pair[1].cells.len())
}

fn named_id_column(cells: &[String]) -> Option<usize> {
    ID_NAMES.iter().find_map(|name| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name)))
}

/// A row that names the ids, below any title; or else a first row that starts with a word.
fn header_position(rows: &[SampledRow]) -> Option<usize> {
    let top = rows.first()?;
    let names_ids = |row: &SampledRow| named_id_column(&row.cells).is_some();
    if let Some(at) = rows.iter().take(MOST_TITLE_ROWS + 1).position(names_ids)
        && (at == 0 || rows[at].after_blank || top.filled() < rows[at].filled())
    {
        return Some(at);
    }
    (top.cells.len() > 1 && !is_number(&top.cells[0])).then_some(0)
}
