//! XML: `tokens` streams any of it, `graph` finds the items of GraphML and GEXF among those, and
//! `write` has what the writers of the two share.

mod graph;
mod tokens;
mod write;

pub use graph::parse_graph;
pub use tokens::{Token, Tokens};
pub use write::{DECLARATION, edge_type, escape, type_name};
