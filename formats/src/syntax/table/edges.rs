//! A table with an edge in each row.

use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::records::{FastPath, Record};
use crate::error::{Result, Unreadable};
use crate::options::Column;
use crate::reader::{EndColumns, Plan, Probe};
use crate::rows::columns::{Columns, Place};
use crate::rows::{Row, Rows, Sink};
use crate::source::Piece;
use crate::values::action::refuse_unnamed;
use crate::values::wording::counted;
use crate::values::{Delimiter, plain_integer, quoted};

/// What it takes to read the edges in any piece of a table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub layout: Layout,
    pub columns: Columns,
    /// The header's names for the two ends, so that a repeated header is not taken for an edge.
    pub header_ends: Option<[String; 2]>,
    /// If the third field is a dictionary from NetworkX: its keys for weight, time and kind.
    pub dictionary_keys: Option<[String; 3]>,
    pub directed: bool,
    /// Sources and targets are different nodes, even where their ids are the same. Their ids then
    /// get an `r` and a `c` before them, for the rows and columns of a matrix.
    pub two_sided: bool,
    pub numbering: Option<Numbering>,
}

/// Sources and targets are numbers from 1 up to these, and all such numbers are nodes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Numbering {
    pub sources: u64,
    pub targets: u64,
}

impl Table {
    /// Undirected edges, and nothing special.
    pub fn new(layout: Layout, columns: Columns) -> Self {
        Self {
            layout,
            columns,
            header_ends: None,
            dictionary_keys: None,
            directed: false,
            two_sided: false,
            numbering: None,
        }
    }

    /// Space-separated rows without a header: two ends, a weight and a time, as far as `width`
    /// goes, unless the settings say otherwise.
    pub fn positional(probe: &Probe, width: usize) -> Result<Self> {
        let mut options = probe.options.clone();
        for (setting, position) in [(&mut options.weight, 3), (&mut options.time, 4)] {
            if matches!(setting, None | Some(Column::Used(true))) {
                *setting = (position <= width).then_some(Column::Position(position));
            }
        }
        let mut columns = Columns::resolve(probe.file.name(), None, &options)?;
        columns.width = 4;
        let layout =
            Layout { charset: probe.charset.clone(), delimiter: Delimiter::Spaces, data_start: 0 };
        Ok(Self::new(layout, columns))
    }

    pub fn into_plan(self, description: impl Into<String>) -> Plan<Self> {
        let charset = self.layout.charset.clone();
        let end_columns = self.numbering.is_none().then(|| EndColumns {
            are_named: self.header_ends.is_some(),
            last: self.columns.source.field().max(self.columns.target.field()),
        });
        let mut plan = Plan::new(self, description).split_at_lines(&charset);
        plan.hints.end_columns = end_columns;
        plan
    }

    pub fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        rows.report.directed = self.directed;
        match self.numbering {
            Some(_) if piece.offset > 0 => {}
            Some(Numbering { sources, targets }) if self.two_sided => {
                list_nodes("r", sources, rows);
                list_nodes("c", targets, rows);
            }
            Some(Numbering { sources, .. }) => list_nodes("", sources, rows),
            None => {}
        }
        let fast_path = self.fast_path(rows);
        self.layout
            .for_each_record_or(fast_path, piece, rows, |record, rows| self.take(record, rows))
    }

    /// There is one if all that matters of a row is its first two fields, as they stand.
    fn fast_path(&self, rows: &Rows<impl Sink>) -> Option<FastPath<'_>> {
        let may_have_weights = self.columns.weight.is_some() || self.dictionary_keys.is_some();
        let is_plain = self.columns.source == Place::Field(0)
            && self.columns.target == Place::Field(1)
            && rows.needs_only_ends(may_have_weights)
            && !self.two_sided
            && self.numbering.is_none();
        let source_name = self.header_ends.as_ref().map(|[source, _]| source.as_bytes());
        is_plain.then_some(FastPath { source_name })
    }

    #[inline]
    fn take(&self, record: Record, rows: &mut Rows<impl Sink>) -> Result<(), Unreadable> {
        let columns = &self.columns;
        let first = record.field(0).unwrap_or_default();
        let is_signed =
            (rows.wanted().signs || columns.action.is_some()) && matches!(first, b"+" | b"-");
        let shift = usize::from(is_signed && self.sign_moves_fields(record));
        rows.report.rows += 1;
        if self.repeats_header(record, shift) {
            rows.report.repeated_headers += 1;
            return Ok(());
        }
        if rows.wanted().signs && !is_signed && self.header_ends.is_none() {
            self.refuse_unnamed_action(record)?;
        }
        let mut row = columns.row(
            |index| record.field(index + shift),
            |index, role| short_row(record, index + shift, role),
        )?;
        row.removes |= is_signed && first == b"-";
        if let Some([weight, time, kind]) = &self.dictionary_keys
            && let Some(dictionary) = record.field(2 + shift)
        {
            row.weight = in_dictionary(dictionary, weight);
            row.time = in_dictionary(dictionary, time);
            row.kind = in_dictionary(dictionary, kind);
        } else if record.is_wider_than(columns.width + shift) {
            rows.report.wide_rows += 1;
        }
        if let Some(numbering) = self.numbering {
            check_number(row.source, numbering.sources)?;
            check_number(row.target, numbering.targets)?;
        }
        if self.two_sided {
            let source = [b"r", row.source].concat();
            let target = [b"c", row.target].concat();
            return rows.edge(Row { source: &source, target: &target, ..row });
        }
        rows.edge(row)
    }

    fn refuse_unnamed_action(&self, record: Record) -> Result<(), String> {
        if self.columns.action.is_some() || !record.is_wider_than(2) {
            return Ok(());
        }
        let fields: Vec<&[u8]> = record.fields().collect();
        refuse_unnamed(&fields, |index| self.columns.fields().contains(&index))
    }

    #[inline]
    fn repeats_header(&self, record: Record, shift: usize) -> bool {
        let Some([source, target]) = &self.header_ends else { return false };
        let holds = |place: &Place, name: &str| {
            place.field().and_then(|index| record.field(index + shift)) == Some(name.as_bytes())
        };
        holds(&self.columns.source, source) && holds(&self.columns.target, target)
    }

    /// Unless the header has a column for it, an event's sign pushes the other fields along.
    fn sign_moves_fields(&self, record: Record) -> bool {
        self.columns.action != Some(0)
            && (self.header_ends.is_none()
                || record.field_count() > self.columns.width
                || self.columns.fields().contains(&0))
    }
}

fn list_nodes(prefix: &str, count: u64, rows: &mut Rows<impl Sink>) {
    for number in 1..=count {
        let outcome = rows.node(format!("{prefix}{number}").as_bytes(), []);
        rows.settle(outcome);
    }
}

#[inline]
fn check_number(id: &[u8], most: u64) -> Result<(), Unreadable> {
    match plain_integer(id) {
        Some(number) if (1..=most).contains(&number) => Ok(()),
        _ => Err(format!("{} is not a number from 1 to {most}", quoted(id)).into()),
    }
}

#[cold]
fn short_row(record: Record, column: usize, role: &str) -> String {
    format!(
        "the row {} has {}, but the {role} is in column {}",
        quoted(record.first_line()),
        counted(record.field_count(), "field"),
        column + 1
    )
}

/// The value of `key` in a dictionary as NetworkX's `write_edgelist` prints it.
fn in_dictionary<'a>(dictionary: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let lead = format!("'{key}': ");
    let start = memchr::memmem::find(dictionary, lead.as_bytes())? + lead.len();
    match &dictionary[start..] {
        [quote @ (b'\'' | b'"'), rest @ ..] => rest.split(|byte| byte == quote).next(),
        rest => {
            let value = rest.split(|byte| b",})".contains(byte)).next()?;
            // NumPy's numbers print as `np.float64(1.5)`.
            value.rsplit(|&byte| byte == b'(').next()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dictionary_gives_texts_and_numbers() {
        let dictionary = b"{'kind': 'a, b', 'weight': np.float64(1.5)}";
        assert_eq!(in_dictionary(dictionary, "kind"), Some(&b"a, b"[..]));
        assert_eq!(in_dictionary(dictionary, "weight"), Some(&b"1.5"[..]));
        assert_eq!(in_dictionary(dictionary, "time"), None);
    }
}
