//! A workbook with the sheets `nodes`, `edges` and `membership`. Ids are text cells, never
//! formulas.

use std::io::Write;

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::tables::{Kind, Tables};

/// Excel's limit, less the header.
const ROWS_PER_SHEET: u32 = (1 << 20) - 1;

enum Cell<'a> {
    Text(&'a str),
    Number(f64),
    Empty,
}

/// Rows that do not fit go on in `NAME 2`, and so on.
fn add_sheets<'a>(
    workbook: &mut Workbook,
    name: &str,
    header: &[&str],
    rows: impl Iterator<Item = Vec<Cell<'a>>>,
) -> Result<(), XlsxError> {
    // The text format keeps an id text even after someone edits its cell.
    let (bold, text, mut rows) =
        (Format::new().set_bold(), Format::new().set_num_format("@"), rows.peekable());
    for number in 1.. {
        let sheet = workbook.add_worksheet_with_constant_memory()?;
        sheet
            .set_name(if number == 1 { name.to_owned() } else { format!("{name} {number}") })?
            .set_freeze_panes(1, 0)?;
        for (title, column) in header.iter().zip(0..) {
            sheet
                .set_column_width(column, 16)?
                .write_string_with_format(0, column, *title, &bold)?;
        }
        for (row, cells) in (1..=ROWS_PER_SHEET).zip(&mut rows) {
            for (cell, column) in cells.into_iter().zip(0..) {
                match cell {
                    Cell::Text(value) => {
                        sheet.write_string_with_format(row, column, value, &text)?
                    }
                    Cell::Number(value) => sheet.write_number(row, column, value)?,
                    Cell::Empty => continue,
                };
            }
        }
        if rows.peek().is_none() {
            break;
        }
    }
    Ok(())
}

pub fn write(tables: &Tables, out: &mut (impl Write + Send)) -> Result<(), XlsxError> {
    let (mut workbook, ids) = (Workbook::new(), &tables.network.ids);
    // A fixed date, so that an export's bytes follow from its result.
    let created = rust_xlsxwriter::ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&rust_xlsxwriter::DocProperties::new().set_creation_datetime(&created));
    let header: Vec<&str> = ["id"]
        .into_iter()
        .chain(tables.columns.iter().map(|column| column.name.as_str()))
        .collect();
    let node_row = |node: usize| {
        let cells = tables.columns.iter().map(|column| match &column.values[node] {
            Some(value) if column.kind == Kind::Text => Cell::Text(value),
            value => value
                .as_ref()
                .and_then(|value| value.parse().ok())
                .map_or(Cell::Empty, Cell::Number),
        });
        [Cell::Text(&ids[node])].into_iter().chain(cells).collect()
    };
    add_sheets(&mut workbook, "nodes", &header, (0..ids.len()).map(node_row))?;
    let edges = tables.edges().map(|([source, target], weight)| {
        vec![Cell::Text(source), Cell::Text(target), weight.map_or(Cell::Empty, Cell::Number)]
    });
    add_sheets(
        &mut workbook,
        "edges",
        &["source", "target", "weight"][..2 + usize::from(tables.network.is_weighted)],
        edges,
    )?;
    let memberships = ids.iter().zip(&tables.communities).flat_map(|(id, numbers)| {
        numbers.iter().map(move |&number| vec![Cell::Text(id), Cell::Number(number.into())])
    });
    add_sheets(&mut workbook, "membership", &["node", "community"], memberships)?;
    workbook.save_to_writer(out)
}
