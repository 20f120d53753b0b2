//! Formats that describe a whole graph, and so are streamed from their start as one piece.
//!
//! Such a format supplies a [`Parser`], which turns text into [`Item`]s, and [`Document`] does the
//! rest. Nodes go by their labels if each has its own. That is known only at the end, so the file
//! is parsed twice: once for its `labels`, and then for its rows.

mod item;
mod labels;

use serde::{Deserialize, Serialize};

pub use item::{Attributes, Item, Parser, Visitor};

use self::labels::{LabelCensus, Labels};
use super::lines::TextReader;
use crate::error::{Error, Result, Unreadable};
use crate::options::{Column, NodeName, attribute_name};
use crate::reader::Probe;
use crate::rows::columns::names::{KIND_NAMES, TIME_NAMES, WEIGHT_NAMES, find};
use crate::rows::{Row, Rows, Sink};
use crate::source::{Charset, Piece};

pub const SECOND_GRAPH: &str = "a second graph starts here; put each in a file of its own";
/// Nodes that a header merely counts take no room in the file, but do in memory.
const FREE_DECLARED_NODES: u64 = 10_000_000;

/// Refuses a count of nodes that is out of all proportion to its file.
pub fn check_declared_nodes(count: u64, file_bytes: u64) -> Result<(), String> {
    let limit = FREE_DECLARED_NODES.saturating_add(10 * file_bytes);
    if count > limit {
        return Err(format!(
            "{count} nodes are declared, but the limit for a file of this size is {limit}"
        ));
    }
    Ok(())
}

/// What it takes to read a document, besides its parser.
#[derive(Clone, Serialize, Deserialize)]
pub struct Document {
    charset: Charset,
    node: Option<NodeName>,
    /// For the weight, the time and the kind: any attribute that the settings name.
    named: [Option<String>; 3],
}

impl Document {
    pub fn new(probe: &Probe) -> Self {
        let options = probe.options;
        let settings = [&options.weight, &options.time, &options.kind];
        Self {
            charset: probe.charset.clone().or_as_xml_declares(&probe.head),
            node: options.node,
            named: settings.map(|setting| attribute_name(setting).map(String::from)),
        }
    }

    /// For a format whose nodes have only ids, and which therefore is parsed only once.
    pub fn without_labels(probe: &Probe) -> Self {
        Self { node: Some(NodeName::Id), ..Self::new(probe) }
    }

    pub fn read(&self, piece: &Piece, parse: Parser, rows: &mut Rows<impl Sink>) -> Result<()> {
        let labels = self.labels(piece, parse, rows)?;
        rows.report.remark =
            format!(", with nodes by their {}", if labels.is_some() { "labels" } else { "ids" });
        let labels = labels.unwrap_or_default();
        let settings = self.named.clone().map(|name| name.map(Column::Name));
        let text = TextReader::open(&piece.content, &self.charset)?;
        let outcome = parse(text, &mut |item, line| {
            rows.report.lines = line - 1;
            let outcome = take(&item, &labels, &settings, rows);
            rows.settle(outcome);
            if rows.report.stopped {
                // This only ends the parse: the report has the cause.
                return Err(Error::in_file(piece.content.name(), "stopped"));
            }
            rows.check()
        });
        if rows.report.stopped { Ok(()) } else { outcome }
    }

    /// Each id's label, if nodes are to go by those.
    fn labels(
        &self,
        piece: &Piece,
        parse: Parser,
        rows: &Rows<impl Sink>,
    ) -> Result<Option<Labels>> {
        if self.node == Some(NodeName::Id) {
            return Ok(None);
        }
        let mut census = LabelCensus::default();
        parse(TextReader::open(&piece.content, &self.charset)?, &mut |item, line| {
            census.add(item, line);
            rows.check()
        })?;
        match census.finish() {
            Err((line, cause)) if self.node == Some(NodeName::Label) => {
                let cause = format!("{cause}; set `input.node = \"id\"`");
                Err(Error::at_line(piece.content.name(), line, cause))
            }
            labels => Ok(labels.ok()),
        }
    }
}

/// `settings` are those for the weight, the time and the kind.
fn take(
    item: &Item,
    labels: &Labels,
    settings: &[Option<Column>; 3],
    rows: &mut Rows<impl Sink>,
) -> Result<(), Unreadable> {
    match item {
        Item::Directed => {
            rows.report.directed = true;
            Ok(())
        }
        Item::Node(id, attributes) => {
            let pairs = attributes.iter().map(|(name, value)| (name.as_bytes(), value.as_bytes()));
            rows.node(labels.name_of(id).as_bytes(), pairs)
        }
        Item::Edge([source, target], attributes) => {
            let mut row = Row::between(labels.name_of(source), labels.name_of(target));
            if !rows.needs_only_ends(true) {
                fill_in(&mut row, attributes, settings);
            }
            rows.edge(row)
        }
    }
}

/// Finds an edge's weight, time and kind among its attributes.
fn fill_in<'a>(row: &mut Row<'a>, attributes: &'a Attributes, settings: &[Option<Column>; 3]) {
    let [weight, time, kind] = settings;
    let names: Vec<&str> = attributes.iter().map(|(name, _)| name.as_str()).collect();
    let value = |setting, usual: &[&str]| find(&names, setting, usual).map(|at| &*attributes[at].1);
    // GML files often call the weight `value`.
    let numeric_value = || value(weight, &["value"]).filter(|text| text.parse::<f64>().is_ok());
    row.weight = value(weight, &WEIGHT_NAMES).or_else(numeric_value).map(str::as_bytes);
    row.time = value(time, &TIME_NAMES).map(str::as_bytes);
    row.kind = value(kind, &KIND_NAMES).map(str::as_bytes);
}
