//! GraphML, the XML that Cytoscape, yEd and most graph libraries exchange.

use std::io::Write;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::document::Document;
use crate::syntax::xml::{self, DECLARATION, edge_type, escape, type_name};
use crate::writer::{Export, Writer};

#[derive(Clone, Serialize, Deserialize)]
pub struct Graphml(Document);

impl Reader for Graphml {
    const NAME: &str = "graphml";
    const EXTENSIONS: &[&str] = &["graphml"];

    fn recognises(head: &Head) -> bool {
        head.text().starts_with('<') && head.text().contains("<graphml")
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        Ok(Plan::new(Self(Document::new(probe)), "GraphML"))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, xml::parse_graph, rows)
    }
}

impl Writer for Graphml {
    fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
        writeln!(out, "{DECLARATION}")?;
        writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        let keys: Vec<String> = (0..graph.attributes().len()).map(key_of).collect();
        declare_keys(graph, &keys, out)?;
        writeln!(out, r#"  <graph edgedefault="{}">"#, edge_type(graph))?;
        for (node, id) in graph.network().ids.iter().enumerate() {
            write!(out, r#"    <node id="{0}"><data key="name">{0}</data>"#, escape(id)?)?;
            for (key, attribute) in keys.iter().zip(graph.attributes()) {
                if let Some(value) = &attribute.values[node] {
                    write!(out, r#"<data key="{key}">{}</data>"#, escape(value)?)?;
                }
            }
            for (key, value) in COLOUR_KEYS.iter().zip(graph.colour(node)) {
                write!(out, r#"<data key="{key}">{value}</data>"#)?;
            }
            writeln!(out, "</node>")?;
        }
        for ([source, target], weight) in graph.edges() {
            write!(out, r#"    <edge source="{}" target="{}">"#, escape(source)?, escape(target)?)?;
            if let Some(weight) = weight {
                write!(out, r#"<data key="weight">{weight}</data>"#)?;
            }
            writeln!(out, "</edge>")?;
        }
        Ok(writeln!(out, "  </graph>\n</graphml>")?)
    }
}

/// Gephi knows a node's colour by these.
const COLOUR_KEYS: [&str; 3] = ["r", "g", "b"];

/// The first attribute is the label, which Gephi knows by its key.
fn key_of(attribute: usize) -> String {
    if attribute == 0 { "label".to_owned() } else { format!("a{attribute}") }
}

fn declare_keys(graph: &Export, keys: &[String], out: &mut dyn Write) -> Result<()> {
    let mut declare = |key: &str, owner: &str, name: &str, value_type: &str| {
        writeln!(
            out,
            r#"  <key id="{key}" for="{owner}" attr.name="{name}" attr.type="{value_type}"/>"#
        )
    };
    for (key, attribute) in keys.iter().zip(graph.attributes()) {
        declare(key, "node", &escape(&attribute.name)?, type_name(attribute.value_type))?;
    }
    for key in COLOUR_KEYS {
        declare(key, "node", key, "int")?;
    }
    // The id once more, under the name that igraph and Cytoscape look for. igraph also garbles `&`
    // in XML attributes.
    declare("name", "node", "name", "string")?;
    if graph.network().is_weighted {
        declare("weight", "edge", "weight", "double")?;
    }
    Ok(())
}
