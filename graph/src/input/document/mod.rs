//! Formats that describe a whole graph, and so are streamed from their start by one task.
//!
//! Nodes go by their labels if each has its own. That is known only at the end, so the file is read
//! twice: for its nodes, and then for its edges.

mod gml;
pub mod isebel;
mod lines;
mod pajek;
mod source;
mod tokens;
mod xml;

use hashbrown::{HashMap, HashSet};
use mr_mapreduce::input::Piece;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use self::source::Source;
use super::GraphInput;
use super::columns::{KIND_NAMES, TIME_NAMES, WEIGHT_NAMES, find};
use super::options::{Column, Format, NodeName};
use super::sink::{Row, Sink};
use super::text::{Charset, quoted};

pub const MAX_DEPTH: usize = 100;
/// Nodes that a header merely counts take no room in the file, but do in memory.
const FREE_DECLARED_NODES: u64 = 10_000_000;

pub fn check_declared_nodes(count: u64, file_bytes: u64) -> Result<u64, String> {
    let limit = FREE_DECLARED_NODES.saturating_add(10 * file_bytes);
    if count <= limit {
        Ok(count)
    } else {
        Err(format!("{count} nodes are declared, but the limit for a file of this size is {limit}"))
    }
}

type Attributes = Vec<(String, String)>;

/// What a format's parser finds.
enum Item {
    Node(String, Attributes),
    Edge([String; 2], Attributes),
    Directed,
}

/// Takes an item and the line on which it starts.
type Visitor<'a> = &'a mut dyn FnMut(Item, u64) -> Result<()>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Document {
    format: Format,
    charset: Charset,
    node: Option<NodeName>,
    /// For the weight, the time and the kind: the attribute that the settings name, which is empty
    /// for none.
    named: [Option<String>; 3],
}

impl Document {
    pub fn new(format: Format, charset: Charset, head: &[u8], input: &GraphInput) -> Self {
        let name = |setting: &Option<Column>| match setting {
            Some(Column::Name(name)) => Some(name.clone()),
            Some(Column::Used(false)) => Some(String::new()),
            _ => None,
        };
        Self {
            format,
            charset: charset.or_as_xml_declares(head),
            node: input.node,
            named: [&input.weight, &input.time, &input.kind].map(name),
        }
    }

    pub fn name(&self) -> &str {
        match self.format {
            Format::Gml => "GML",
            Format::Graphml => "GraphML",
            Format::Gexf => "GEXF",
            Format::Pajek => "Pajek",
            Format::Metis => "METIS",
            _ => "a dense Matrix Market array",
        }
    }

    fn parse(&self, piece: &Piece, visit: Visitor) -> Result<()> {
        let source = Source::new(piece, self.charset.decode(piece.name(), piece.open()?))?;
        match self.format {
            Format::Gml => gml::parse(source, visit),
            Format::Graphml | Format::Gexf => xml::parse(source, visit),
            Format::Pajek => pajek::parse(source, visit),
            Format::Metis => lines::parse_metis(source, visit),
            _ => lines::parse_array(source, visit),
        }
    }

    /// Each id's label, if nodes are to go by those.
    fn labels(&self, piece: &Piece, sink: &Sink) -> Result<Option<HashMap<String, String>>> {
        if self.node == Some(NodeName::Id) || matches!(self.format, Format::Metis | Format::Mtx) {
            return Ok(None);
        }
        let (mut labels, mut undeclared) = (HashMap::new(), HashMap::new());
        let (mut taken, mut obstacle) = (HashSet::new(), None);
        self.parse(piece, &mut |item, line| {
            match item {
                Item::Node(id, attributes) if obstacle.is_none() => match label_of(&attributes) {
                    None => {
                        obstacle =
                            Some((line, format!("the node {} has no label", quoted(id.as_bytes()))))
                    }
                    Some(label) if !taken.insert(label.to_owned()) => {
                        obstacle = Some((
                            line,
                            format!("two nodes have the label {}", quoted(label.as_bytes())),
                        ))
                    }
                    Some(label) => {
                        undeclared.remove(&id);
                        labels.insert(id, label.to_owned());
                    }
                },
                Item::Edge(ends, _) if obstacle.is_none() => undeclared.extend(
                    ends.into_iter().filter(|id| !labels.contains_key(id)).map(|id| (id, line)),
                ),
                _ => {}
            }
            sink.edges.task.check()
        })?;
        let unlisted = || {
            undeclared
                .iter()
                .map(|(id, line)| {
                    (
                        *line,
                        format!(
                            "the node {} is not listed, so it has no label",
                            quoted(id.as_bytes())
                        ),
                    )
                })
                .min()
        };
        match obstacle.or_else(unlisted) {
            Some((line, cause)) if self.node == Some(NodeName::Label) => Err(Error::at_line(
                piece.name(),
                line,
                format!("{cause}; set `input.node = \"id\"`"),
            )),
            obstacle => Ok(obstacle.is_none().then_some(labels)),
        }
    }
}

/// igraph calls it `name`.
fn label_of(attributes: &Attributes) -> Option<&str> {
    let called = |wanted: &str| {
        attributes
            .iter()
            .find(|(name, value)| name.eq_ignore_ascii_case(wanted) && !value.is_empty())
    };
    called("label").or_else(|| called("name")).map(|(_, value)| value.as_str())
}

pub fn read(piece: &Piece, document: &Document, sink: &mut Sink) -> Result<()> {
    let labels = document.labels(piece, sink)?;
    sink.report.remark =
        format!(", with nodes by their {}", if labels.is_some() { "labels" } else { "ids" });
    let name_of = |id: &str| {
        labels
            .as_ref()
            .and_then(|labels| labels.get(id))
            .map_or(id, String::as_str)
            .as_bytes()
            .to_vec()
    };
    let settings = document.named.clone().map(|name| name.map(Column::Name));
    let outcome = document.parse(piece, &mut |item, line| {
        sink.report.lines = line - 1;
        let outcome = match &item {
            Item::Directed => {
                sink.report.directed = true;
                Ok(())
            }
            Item::Node(id, attributes) => sink.node(
                &name_of(id),
                attributes.iter().map(|(name, value)| (name.as_bytes(), value.as_bytes())),
            ),
            Item::Edge([source, target], attributes) => {
                let names: Vec<&str> = attributes
                    .iter()
                    .filter(|_| !sink.takes_bare_edges(true))
                    .map(|(name, _)| name.as_str())
                    .collect();
                let value = |role: usize, usual: &[&str]| {
                    find(&names, &settings[role], usual).map(|at| attributes[at].1.as_bytes())
                };
                let numeric_value = || {
                    value(0, &["value"]).filter(|text| {
                        str::from_utf8(text).is_ok_and(|text| text.parse::<f64>().is_ok())
                    })
                };
                let (weight, time, kind) = (
                    value(0, &WEIGHT_NAMES).or_else(numeric_value),
                    value(1, &TIME_NAMES),
                    value(2, &KIND_NAMES),
                );
                sink.row(Row {
                    source: &name_of(source),
                    target: &name_of(target),
                    weight,
                    time,
                    kind,
                    removes: false,
                })
            }
        };
        sink.settle(outcome);
        // Only ends the parse: the report has the cause.
        if sink.report.stopped { Err(Error::bad_input("")) } else { sink.edges.task.check() }
    });
    if sink.report.stopped { Ok(()) } else { outcome }
}
