//! Excel workbooks. One `sheet` is turned into CSV, and so read by the same rules as any table.
//! `write` stores a graph as three sheets.

mod sheet;
mod write;

use std::io::Write;

use serde::{Deserialize, Serialize};

pub use sheet::Sheet;

use super::edges::Edges;
use crate::error::{Error, Result};
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::writer::{Export, Writer};

/// That of any zip file.
pub const SIGNATURE: &[u8] = b"PK\x03\x04";

#[derive(Clone, Serialize, Deserialize)]
pub struct Xlsx(Edges);

impl Reader for Xlsx {
    const NAME: &str = "xlsx";

    fn recognises(head: &Head) -> bool {
        head.bytes().starts_with(SIGNATURE)
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let sheet = Sheet::read(probe.file, probe.options.sheet.as_ref(), "edges")?;
        let name = format!("sheet `{}`", sheet.name);
        let mut plan = sheet.plan(probe.options, Edges::plan)?;
        plan.description = plan.description.replace("comma-separated", &name);
        Ok(plan.map(Self))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, rows)
    }
}

impl Writer for Xlsx {
    fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
        write::write(graph, out)
            .map_err(|cause| Error::Encoder(format!("the workbook cannot be written: {cause}")))
    }
}
