//! What several formats share. Most formats are one of three kinds:
//!
//! - a `table` of delimited text, which can be cut at any line;
//! - a stream of `json` records;
//! - a `document` that describes a whole graph, such as the `xml` of GraphML and GEXF.
//!
//! `lines` reads text by lines or tokens, and `foreign` guards other crates' parsers.

pub mod document;
pub mod foreign;
pub mod json;
pub mod lines;
pub mod table;
pub mod xml;
