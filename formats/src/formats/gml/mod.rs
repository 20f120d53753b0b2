//! GML (M. Himsolt, 1996): keys with numbers, strings or bracketed lists as their values.

mod parser;
mod tokens;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::document::Document;

#[derive(Clone, Serialize, Deserialize)]
pub struct Gml(Document);

impl Reader for Gml {
    const NAME: &str = "gml";
    const EXTENSIONS: &[&str] = &["gml"];

    fn recognises(head: &Head) -> bool {
        head.body().starts_with("graph[")
            || head.first_line_starts_with(&["creator", "version"])
                && head.body().contains("graph[")
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        Ok(Plan::new(Self(Document::new(probe)), "GML"))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, parser::parse, rows)
    }
}
