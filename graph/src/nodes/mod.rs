//! What is known of nodes beside their edges.
//!
//! In every list a node is a number. [`Nodes`] has the id that the input gave each number, and
//! [`Attributes`] whatever else the input said of it.

mod attributes;
mod names;
mod paged;
mod union;

pub use attributes::Attributes;
pub use names::{IdBuffer, NodeNames, Nodes, node_order};
pub use paged::PagedNames;
