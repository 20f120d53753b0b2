//! A workbook with the sheets `nodes`, `edges` and `membership`. Ids are text cells, never
//! formulas.

use std::io::Write;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use crate::writer::{Attribute, Export, ValueType};

/// Excel's limit, less the header.
const ROWS_PER_SHEET: u32 = (1 << 20) - 1;
const COLUMN_WIDTH: u32 = 16;

enum Cell<'a> {
    Text(&'a str),
    Number(f64),
    Empty,
}

pub fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<(), XlsxError> {
    let network = graph.network();
    let mut workbook = Workbook::new();
    // A fixed date, so that an export's bytes follow from its result.
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));

    let mut header = vec!["id"];
    header.extend(graph.attributes().iter().map(|attribute| attribute.name.as_str()));
    let nodes = network.ids.iter().enumerate().map(|(node, id)| {
        let mut cells = vec![Cell::Text(id)];
        cells.extend(graph.attributes().iter().map(|attribute| cell_of(attribute, node)));
        cells
    });
    add_sheets(&mut workbook, "nodes", &header, nodes)?;

    let mut header = vec!["source", "target"];
    if network.is_weighted {
        header.push("weight");
    }
    let edges = graph.edges().map(|([source, target], weight)| {
        vec![Cell::Text(source), Cell::Text(target), weight.map_or(Cell::Empty, Cell::Number)]
    });
    add_sheets(&mut workbook, "edges", &header, edges)?;

    let memberships = network.ids.iter().zip(&network.communities).flat_map(|(id, numbers)| {
        numbers.iter().map(move |&number| vec![Cell::Text(id), Cell::Number(number.into())])
    });
    add_sheets(&mut workbook, "membership", &["node", "community"], memberships)?;
    workbook.save_to_writer(out)
}

fn cell_of(attribute: &Attribute, node: usize) -> Cell<'_> {
    match &attribute.values[node] {
        Some(value) if attribute.value_type == ValueType::Text => Cell::Text(value),
        Some(value) => value.parse().map_or(Cell::Empty, Cell::Number),
        None => Cell::Empty,
    }
}

/// Rows that do not fit go on in `NAME 2`, and so on.
fn add_sheets<'a>(
    workbook: &mut Workbook,
    name: &str,
    header: &[&str],
    rows: impl Iterator<Item = Vec<Cell<'a>>>,
) -> Result<(), XlsxError> {
    let bold = Format::new().set_bold();
    // The text format keeps an id text even after someone edits its cell.
    let text = Format::new().set_num_format("@");
    let mut rows = rows.peekable();
    for number in 1.. {
        let sheet = workbook.add_worksheet_with_constant_memory()?;
        sheet
            .set_name(if number == 1 { name.to_owned() } else { format!("{name} {number}") })?
            .set_freeze_panes(1, 0)?;
        for (title, column) in header.iter().zip(0..) {
            sheet
                .set_column_width(column, COLUMN_WIDTH)?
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
