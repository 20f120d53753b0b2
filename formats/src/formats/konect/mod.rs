//! KONECT: an edge list whose first line, such as `% sym unweighted`, says what kind it is.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::table::{Sample, Table};

#[derive(Clone, Serialize, Deserialize)]
pub struct Konect(Table);

impl Reader for Konect {
    const NAME: &str = "konect";

    fn recognises(head: &Head) -> bool {
        matches!(head.banner(), Some("sym" | "asym" | "bip"))
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let words = Sample::take(probe, false)?.banner_words();
        let says = |word: &str| words.iter().any(|known| known == word);
        if says("dynamic") && !probe.options.wanted.signs {
            let cause = "a dynamic KONECT network lists removals too; write its rows as events, \
                         with + and -";
            return Err(Error::at_line(probe.file.name(), 1, cause));
        }
        let mut table = Table::positional(probe, 4)?;
        table.directed = says("asym");
        table.two_sided = says("bip");
        let description =
            if table.two_sided { "KONECT, two-sided, so ids start with r or c" } else { "KONECT" };
        Ok(table.into_plan(description).map(Self))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, rows)
    }
}
