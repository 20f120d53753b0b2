//! GEXF 1.2, which every reader of GEXF knows, and GraphML.

use std::borrow::Cow;
use std::io::Write;

use mr_mapreduce::{Error, Result};

use super::tables::{Kind, Tables};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

/// Text that reads back the same from an attribute or from an element.
fn escape(text: &str) -> Result<Cow<'_, str>> {
    if text
        .contains(|c: char| c < ' ' && !"\t\n\r".contains(c) || c == '\u{fffe}' || c == '\u{ffff}')
    {
        return Err(Error::bad_input(format!(
            "{text:?} has a control character, which XML cannot hold; export Parquet instead"
        )));
    }
    let escaped = quick_xml::escape::escape(text);
    Ok(if escaped.contains(['\t', '\n', '\r']) {
        escaped.replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;").into()
    } else {
        escaped
    })
}

fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Text => "string",
        Kind::Integer => "long",
        Kind::Real => "double",
    }
}

pub fn write_gexf(tables: &Tables, out: &mut impl Write) -> Result<()> {
    let edge_type = tables.edge_type();
    // The label and the colour have places of their own.
    let attributes = || {
        tables
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.name != "label" && column.name != "color")
    };
    writeln!(
        out,
        r#"{DECLARATION}
<gexf xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">
  <graph defaultedgetype="{edge_type}" mode="static">
    <attributes class="node" mode="static">"#
    )?;
    for (key, column) in attributes() {
        writeln!(
            out,
            r#"      <attribute id="a{key}" title="{}" type="{}"/>"#,
            escape(&column.name)?,
            type_name(column.kind)
        )?;
    }
    writeln!(out, "    </attributes>\n    <nodes>")?;
    for (node, id) in tables.network.ids.iter().enumerate() {
        write!(
            out,
            r#"      <node id="{}" label="{}"><attvalues>"#,
            escape(id)?,
            escape(tables.columns[0].values[node].as_ref().unwrap_or(id))?
        )?;
        for (key, value) in
            attributes().filter_map(|(key, column)| Some((key, column.values[node].as_ref()?)))
        {
            write!(out, r#"<attvalue for="a{key}" value="{}"/>"#, escape(value)?)?;
        }
        let [r, g, b] = tables.colour(node);
        writeln!(out, r#"</attvalues><viz:color r="{r}" g="{g}" b="{b}"/></node>"#)?;
    }
    writeln!(out, "    </nodes>\n    <edges>")?;
    for (number, ([source, target], weight)) in tables.edges().enumerate() {
        let weight = weight.map_or(String::new(), |weight| format!(r#" weight="{weight}""#));
        writeln!(
            out,
            r#"      <edge id="{number}" source="{}" target="{}"{weight}/>"#,
            escape(source)?,
            escape(target)?
        )?;
    }
    Ok(writeln!(out, "    </edges>\n  </graph>\n</gexf>")?)
}

pub fn write_graphml(tables: &Tables, out: &mut impl Write) -> Result<()> {
    writeln!(out, "{DECLARATION}\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">")?;
    for (key, column) in tables.columns.iter().enumerate() {
        // Gephi knows the label by its key, and the colour as r, g and b.
        writeln!(
            out,
            r#"  <key id="{}" for="node" attr.name="{}" attr.type="{}"/>"#,
            key_id(key),
            escape(&column.name)?,
            type_name(column.kind)
        )?;
    }
    ["r", "g", "b"].iter().try_for_each(|part| {
        writeln!(out, r#"  <key id="{part}" for="node" attr.name="{part}" attr.type="int"/>"#)
    })?;
    // The id once more, under the name that igraph and Cytoscape look for. igraph also garbles `&`
    // in XML attributes.
    writeln!(out, r#"  <key id="name" for="node" attr.name="name" attr.type="string"/>"#)?;
    if tables.network.is_weighted {
        writeln!(out, r#"  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>"#)?;
    }
    writeln!(out, r#"  <graph edgedefault="{}">"#, tables.edge_type())?;
    for (node, id) in tables.network.ids.iter().enumerate() {
        write!(out, r#"    <node id="{0}"><data key="name">{0}</data>"#, escape(id)?)?;
        for (key, value) in tables
            .columns
            .iter()
            .enumerate()
            .filter_map(|(key, column)| Some((key, column.values[node].as_ref()?)))
        {
            write!(out, r#"<data key="{}">{}</data>"#, key_id(key), escape(value)?)?;
        }
        let [r, g, b] = tables.colour(node);
        writeln!(
            out,
            r#"<data key="r">{r}</data><data key="g">{g}</data><data key="b">{b}</data></node>"#
        )?;
    }
    for ([source, target], weight) in tables.edges() {
        let weight =
            weight.map_or(String::new(), |weight| format!(r#"<data key="weight">{weight}</data>"#));
        writeln!(
            out,
            r#"    <edge source="{}" target="{}">{weight}</edge>"#,
            escape(source)?,
            escape(target)?
        )?;
    }
    Ok(writeln!(out, "  </graph>\n</graphml>")?)
}

fn key_id(column: usize) -> String {
    if column == 0 { "label".to_owned() } else { format!("a{column}") }
}
