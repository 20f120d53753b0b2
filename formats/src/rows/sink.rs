//! What the caller implements to receive rows.

use std::io;

use crate::values::field_text;

/// Takes the edges that pass the filters. Readers are generic over it, so a call costs nothing.
pub trait Sink {
    /// Takes an edge. A node that is listed by itself comes as a loop.
    fn edge(&mut self, source: &[u8], target: &[u8], weight: f64, removes: bool);

    /// Ids that are plain integers below this may come through [`Self::integer_edge`].
    fn integer_limit(&self) -> u32 {
        0
    }

    /// Takes an edge of weight 1 whose ids have been parsed already: the fast path of edge lists.
    fn integer_edge(&mut self, source: u32, target: u32) {
        self.edge(source.to_string().as_bytes(), target.to_string().as_bytes(), 1.0, false);
    }

    /// Takes the value of one of a node's attributes.
    fn attribute(&mut self, _id: &[u8], _name: &[u8], _value: &[u8]) {}

    /// Counts an interaction in the window that starts at `window`. If it `is_kept`, it is the edge
    /// that was taken last.
    fn count_in_window(&mut self, _window: i64, _is_kept: bool, _is_loop: bool) {}

    /// Takes the vector of the node that was taken last.
    fn vector(&mut self, _values: &[f64]) {}

    /// Is asked now and then whether to go on. An error ends the reading, and comes back as
    /// [`Error::Io`](crate::Error::Io).
    fn check(&self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps each edge's source, target and weight.
impl Sink for Vec<(String, String, f64)> {
    fn edge(&mut self, source: &[u8], target: &[u8], weight: f64, _removes: bool) {
        self.push((field_text(source).into(), field_text(target).into(), weight));
    }
}
