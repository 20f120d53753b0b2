//! The table that `input.nodes` names: an id and its attributes in each row.

use mr_mapreduce::Result;
use mr_mapreduce::input::Piece;

use super::sink::Sink;
use super::table::{Layout, for_each_record};

/// `names` has one for each column. The layout's source column holds the id.
pub fn read(piece: &Piece, layout: &Layout, names: &[String], sink: &mut Sink) -> Result<()> {
    let id_column = layout.columns.source.field().unwrap_or(0);
    for_each_record(piece, layout, false, sink, |scanner, text, sink| {
        sink.report.wide_rows +=
            u64::from(scanner.fields(text).skip(names.len()).any(|field| !field.is_empty()));
        let attributes = names
            .iter()
            .zip(scanner.fields(text))
            .enumerate()
            .filter(|(column, (name, _))| *column != id_column && !name.is_empty());
        sink.node(
            scanner.field(text, id_column).unwrap_or_default(),
            attributes.map(|(_, (name, value))| (name.as_bytes(), value)),
        )
    })
}
