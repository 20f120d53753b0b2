//! Pajek's `.net`: numbered vertices, then sections of edges as pairs, lists or a matrix.

mod parser;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::document::Document;

#[derive(Clone, Serialize, Deserialize)]
pub struct Pajek(Document);

impl Reader for Pajek {
    const NAME: &str = "pajek";

    fn recognises(head: &Head) -> bool {
        head.first_line_starts_with(&["*vertices", "*network"])
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        Ok(Plan::new(Self(Document::new(probe)), "Pajek"))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, parser::parse, rows)
    }
}
