//! Words and escapes for writing GraphML and GEXF.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::writer::{Export, ValueType};

pub const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

/// Text that reads back the same from an attribute or from an element.
pub fn escape(text: &str) -> Result<Cow<'_, str>> {
    let is_forbidden =
        |c: char| c < ' ' && !"\t\n\r".contains(c) || c == '\u{fffe}' || c == '\u{ffff}';
    if text.contains(is_forbidden) {
        return Err(Error::Unrepresentable(format!(
            "{text:?} has a control character, which XML cannot hold; export Parquet instead"
        )));
    }
    let escaped = quick_xml::escape::escape(text);
    if !escaped.contains(['\t', '\n', '\r']) {
        return Ok(escaped);
    }
    // A parser would turn these into spaces within an attribute.
    Ok(escaped.replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;").into())
}

pub fn type_name(value_type: ValueType) -> &'static str {
    match value_type {
        ValueType::Text => "string",
        ValueType::Integer => "long",
        ValueType::Real => "double",
    }
}

pub fn edge_type(graph: &Export) -> &'static str {
    if graph.network().is_directed { "directed" } else { "undirected" }
}
