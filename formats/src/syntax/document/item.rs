//! What a document's parser finds.

use crate::error::Result;
use crate::syntax::lines::TextReader;

/// Names with their values, in the order of the file.
pub type Attributes = Vec<(String, String)>;

pub enum Item {
    /// With its id.
    Node(String, Attributes),
    /// With the ids of its source and its target.
    Edge([String; 2], Attributes),
    /// The file says that edges are directed.
    Directed,
}

impl Item {
    /// An edge with no attribute but perhaps a weight.
    pub fn edge(ends: [String; 2], weight: Option<&str>) -> Self {
        let weight = weight.map(|weight| ("weight".to_owned(), weight.to_owned()));
        Self::Edge(ends, Vec::from_iter(weight))
    }
}

/// Takes an item and the line on which it starts.
pub type Visitor<'a> = &'a mut dyn FnMut(Item, u64) -> Result<()>;

/// Gives the visitor each item of a text, and passes on its errors.
pub type Parser = fn(TextReader, Visitor) -> Result<()>;
