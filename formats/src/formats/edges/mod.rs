//! Edge lists, CSV and TSV. They have no mark, so this is what a file is unless another format
//! claims it. The manual's page on inputs states how the delimiter and the header are found.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::options::{Options, attribute_name};
use crate::reader::{Plan, Probe, Reader};
use crate::rows::columns::names::names_members;
use crate::rows::columns::{Columns, Place};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::table::header::{find_header, header_cells};
use crate::syntax::table::{Layout, SAMPLE_ROWS, Sample, SampledRow, Table, is_number};
use crate::values::action::is_action_word;

#[derive(Clone, Serialize, Deserialize)]
pub struct Edges(Table);

impl Reader for Edges {
    const NAME: &str = "edges";
    const ALIASES: &[&str] = &["csv", "tsv"];

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let file = probe.file.name();
        let options = probe.options;
        let mut sample = Sample::take(probe, options.wanted.signs)?;
        let delimiter = sample.choose_delimiter(options);
        let rows = sample.rows(delimiter);
        refuse_other_layouts(file, &rows)?;
        if options.wanted.signs {
            refuse_unnamed_actions(file, &rows)?;
        }

        let has_dictionaries = !rows.is_empty() && rows.iter().all(ends_in_dictionary);
        let header_at =
            if has_dictionaries { None } else { header_position(file, &rows, options)? };
        let header_row = header_at.map(|at| &rows[at]);
        let header = header_at.map(|at| header_cells(&rows, at));
        // An empty part of a larger input has no columns to find.
        let columns = if has_dictionaries || rows.is_empty() {
            Columns::first_two(file)?
        } else {
            Columns::resolve(file, header.as_deref(), options)?
        };
        let data_start = header_row.map_or(sample.start, |row| row.end) as u64;
        let layout = Layout { charset: probe.charset.clone(), delimiter, data_start };

        let description = format!("{}, {}", layout.describe(header_row), columns.description);
        let last_source = rows.last().and_then(|row| row.cells.get(columns.source.field()?));
        let table = Table {
            header_ends: header.and_then(|header| names_of_ends(&header, &columns)),
            dictionary_keys: has_dictionaries.then(|| dictionary_keys(options)),
            ..Table::new(layout, columns)
        };
        let mut plan = table.into_plan(description);
        plan.hints.has_names = last_source.is_some_and(|id| !is_number(id));
        Ok(plan.map(Self))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, rows)
    }
}

fn header_position(file: &str, rows: &[SampledRow], options: &Options) -> Result<Option<usize>> {
    let Some(top) = rows.first() else { return Ok(None) };
    // A batch of events may be a bare list even if the input's settings speak of a header.
    if top.signed || options.wanted.signs && top.cells.iter().all(|cell| is_number(cell)) {
        return Ok(None);
    }
    if options.wanted.groups && options.header.is_none() && names_members(&top.cells) {
        return Ok(Some(0));
    }
    find_header(file, rows, options)
}

/// What the header calls the ends, unless those could be ids.
fn names_of_ends(header: &[String], columns: &Columns) -> Option<[String; 2]> {
    let name = |end: &Place| header.get(end.field()?).filter(|name| !is_number(name)).cloned();
    Some([name(&columns.source)?, name(&columns.target)?])
}

/// As NetworkX writes rows: `1 2 {'weight': 3}`.
fn ends_in_dictionary(row: &SampledRow) -> bool {
    row.cells.len() == 3 && row.cells[2].starts_with('{')
}

fn dictionary_keys(options: &Options) -> [String; 3] {
    [(&options.weight, "weight"), (&options.time, "time"), (&options.kind, "kind")]
        .map(|(setting, usual)| attribute_name(setting).unwrap_or(usual).to_owned())
}

/// Without a header, `remove a b` could as well be an edge from the node `remove`.
fn refuse_unnamed_actions(file: &str, rows: &[SampledRow]) -> Result<()> {
    let width = rows.first().filter(|row| !row.signed).map_or(0, |row| row.cells.len());
    let holds_actions = |&index: &usize| {
        rows.iter()
            .all(|row| row.cells.get(index).is_some_and(|cell| is_action_word(cell.as_bytes())))
    };
    match (0..width).find(holds_actions).filter(|_| width > 2) {
        Some(index) => {
            let cause = format!(
                "column {} seems to say what each event does; add a header that calls it `action`, \
                 or start each row with `+` or `-`",
                index + 1
            );
            Err(Error::in_file(file, cause))
        }
        None => Ok(()),
    }
}

/// These would read as edge lists, but of the wrong graph.
fn refuse_other_layouts(file: &str, rows: &[SampledRow]) -> Result<()> {
    let layout = if is_adjacency_matrix(rows) {
        "an adjacency matrix"
    } else if is_dimacs(rows) {
        "a DIMACS file"
    } else {
        return Ok(());
    };
    Err(Error::in_file(file, format!("this is {layout}; save it with an edge in each row")))
}

/// Whether the names along the top are those down the side.
fn is_adjacency_matrix(rows: &[SampledRow]) -> bool {
    let [top, below @ ..] = rows else { return false };
    top.cells.len() > 3
        && top.cells[0].is_empty()
        && rows.len() == top.cells.len().min(SAMPLE_ROWS)
        && below.iter().zip(&top.cells[1..]).all(|(row, name)| row.cells[0] == *name)
}

/// Whether comments after `c` lead to a line such as `p edge 5 7`, and edges after `e` or `a`.
fn is_dimacs(rows: &[SampledRow]) -> bool {
    let states_problem =
        |row: &SampledRow| row.cells.len() == 4 && row.cells[0] == "p" && is_number(&row.cells[2]);
    rows.iter().find(|row| row.cells[0] != "c").is_some_and(states_problem)
        && rows.last().is_some_and(|row| matches!(&*row.cells[0], "e" | "a"))
}
