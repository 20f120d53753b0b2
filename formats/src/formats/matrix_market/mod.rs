//! Matrix Market. Its `coordinate` form is a table of entries behind a line of sizes; in its dense
//! `array` form, a value's position names its edge.

mod array;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::document::{Document, check_declared_nodes};
use crate::syntax::table::{Numbering, Sample, Table};
use crate::values::Delimiter;

#[derive(Clone, Serialize, Deserialize)]
pub enum MatrixMarket {
    Coordinate(Box<Table>),
    Array(Document),
}

impl Reader for MatrixMarket {
    const NAME: &str = "mtx";

    fn recognises(head: &Head) -> bool {
        matches!(head.banner(), Some("%matrixmarket" | "matrixmarket"))
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let sample = Sample::take(probe, false)?;
        let words = sample.banner_words();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match words[..] {
            ["matrixmarket", "matrix", "array", ..] => {
                let reader = Self::Array(Document::without_labels(probe));
                Ok(Plan::new(reader, "a dense Matrix Market array"))
            }
            ["matrixmarket", "matrix", "coordinate", field, symmetry] => {
                let plan = plan_coordinates(probe, &sample, field, symmetry)?;
                Ok(plan.map(|table| Self::Coordinate(Box::new(table))))
            }
            _ => Err(Error::at_line(
                probe.file.name(),
                1,
                "a Matrix Market file starts as in `%%MatrixMarket matrix coordinate real general`",
            )),
        }
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        match self {
            Self::Coordinate(table) => table.read(piece, rows),
            Self::Array(document) => document.read(piece, array::parse, rows),
        }
    }
}

fn plan_coordinates(
    probe: &Probe,
    sample: &Sample,
    field: &str,
    symmetry: &str,
) -> Result<Plan<Table>> {
    const NO_SIZES: &str = "this line should give the numbers of rows, columns and entries";
    let file = probe.file;
    let rows = sample.rows(Delimiter::Spaces);
    let top = rows.first().ok_or_else(|| Error::at_line(file.name(), 1, NO_SIZES))?;
    let sizes: Option<Vec<u64>> = top.cells.iter().map(|cell| cell.parse().ok()).collect();
    let Some(&[height, width, entries]) = sizes.as_deref() else {
        return Err(Error::at_line(file.name(), top.line, NO_SIZES));
    };
    check_declared_nodes(height.max(width), file.stored_bytes())
        .map_err(|cause| Error::at_line(file.name(), top.line, cause))?;

    let is_square = height == width;
    let mut table = Table::positional(probe, if field == "pattern" { 2 } else { 3 })?;
    table.layout.data_start = top.end as u64;
    table.directed = is_square && symmetry == "general";
    table.two_sided = !is_square;
    table.numbering = Some(Numbering { sources: height, targets: width });
    let description = if is_square {
        "Matrix Market"
    } else {
        "Matrix Market, not square, so ids start with r or c"
    };
    let mut plan = table.into_plan(description);
    plan.hints.declared_rows = Some(entries);
    Ok(plan)
}
