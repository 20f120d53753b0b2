//! GEXF, Gephi's own XML. It is written as version 1.2, which every reader of GEXF knows.

use std::io::Write;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::document::Document;
use crate::syntax::xml::{self, DECLARATION, edge_type, escape, type_name};
use crate::writer::{Attribute, Export, Writer};

#[derive(Clone, Serialize, Deserialize)]
pub struct Gexf(Document);

impl Reader for Gexf {
    const NAME: &str = "gexf";
    const EXTENSIONS: &[&str] = &["gexf"];

    fn recognises(head: &Head) -> bool {
        head.text().starts_with('<') && head.text().contains("<gexf")
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        Ok(Plan::new(Self(Document::new(probe)), "GEXF"))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        self.0.read(piece, xml::parse_graph, rows)
    }
}

impl Writer for Gexf {
    fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
        // The label and the colour have places of their own.
        let mut attributes: Vec<(usize, &Attribute)> =
            graph.attributes().iter().enumerate().collect();
        attributes.retain(|(_, attribute)| !matches!(&*attribute.name, "label" | "color"));

        let edge_type = edge_type(graph);
        writeln!(
            out,
            r#"{DECLARATION}
<gexf xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">
  <graph defaultedgetype="{edge_type}" mode="static">
    <attributes class="node" mode="static">"#
        )?;
        for (key, attribute) in &attributes {
            let title = escape(&attribute.name)?;
            let value_type = type_name(attribute.value_type);
            writeln!(out, r#"      <attribute id="a{key}" title="{title}" type="{value_type}"/>"#)?;
        }
        writeln!(out, "    </attributes>")?;
        write_nodes(graph, &attributes, out)?;
        write_edges(graph, out)?;
        Ok(writeln!(out, "  </graph>\n</gexf>")?)
    }
}

fn write_nodes(
    graph: &Export,
    attributes: &[(usize, &Attribute)],
    out: &mut dyn Write,
) -> Result<()> {
    let network = graph.network();
    writeln!(out, "    <nodes>")?;
    for (node, id) in network.ids.iter().enumerate() {
        let id = escape(id)?;
        let label = escape(network.labels[node])?;
        write!(out, r#"      <node id="{id}" label="{label}"><attvalues>"#)?;
        for (key, attribute) in attributes {
            if let Some(value) = &attribute.values[node] {
                write!(out, r#"<attvalue for="a{key}" value="{}"/>"#, escape(value)?)?;
            }
        }
        let [r, g, b] = graph.colour(node);
        writeln!(out, r#"</attvalues><viz:color r="{r}" g="{g}" b="{b}"/></node>"#)?;
    }
    Ok(writeln!(out, "    </nodes>")?)
}

fn write_edges(graph: &Export, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "    <edges>")?;
    for (number, ([source, target], weight)) in graph.edges().enumerate() {
        let source = escape(source)?;
        let target = escape(target)?;
        write!(out, r#"      <edge id="{number}" source="{source}" target="{target}""#)?;
        if let Some(weight) = weight {
            write!(out, r#" weight="{weight}""#)?;
        }
        writeln!(out, "/>")?;
    }
    Ok(writeln!(out, "    </edges>")?)
}
