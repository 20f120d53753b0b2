//! Finds the nodes and edges in `graph [ node [ … ] edge [ … ] ]`. Deeper lists are passed over.

use super::tokens::{Token, next_token};
use crate::error::Result;
use crate::source::MAX_DEPTH;
use crate::syntax::document::{Attributes, Item, SECOND_GRAPH, Visitor};
use crate::syntax::lines::TextReader;
use crate::values::quoted;

struct Parser {
    text: TextReader,
    /// The keys of the open lists, in lower case, outermost first.
    path: Vec<String>,
    /// Of the node or the edge that is being read.
    attributes: Attributes,
    item_line: u64,
    has_graph: bool,
}

pub fn parse(text: TextReader, visit: Visitor) -> Result<()> {
    let mut parser =
        Parser { text, path: Vec::new(), attributes: Vec::new(), item_line: 0, has_graph: false };
    while let Some(token) = next_token(&mut parser.text)? {
        match token {
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                parser.read_value(key, visit)?
            }
            Token::Close => parser.close_list(visit)?,
            Token::Word(other) | Token::Text(other) => {
                let cause = format!("a key should come here, not {}", quoted(other));
                return Err(parser.text.fault(cause));
            }
            Token::Open => return Err(parser.text.fault("a key should come before this `[`")),
        }
    }
    if let Some(open) = parser.path.last() {
        let cause = format!("the file ends inside {}; is it complete?", quoted(open));
        return Err(parser.text.fault(cause));
    }
    if !parser.has_graph {
        return Err(parser.text.fault("there is no `graph [ … ]`, so this is not GML"));
    }
    Ok(())
}

impl Parser {
    fn read_value(&mut self, key: String, visit: Visitor) -> Result<()> {
        if self.path.len() == 1 {
            self.item_line = self.text.token_line;
        }
        let value = match next_token(&mut self.text)? {
            Some(Token::Open) => return self.open_list(&key),
            Some(Token::Word(value) | Token::Text(value)) => value,
            _ => return Err(self.text.fault(format!("the key {} has no value", quoted(key)))),
        };
        match &self.path[..] {
            [graph] if graph == "graph" && key == "directed" && value == "1" => {
                visit(Item::Directed, self.text.token_line)?
            }
            [graph, _] if graph == "graph" => self.attributes.push((key, value)),
            _ => {}
        }
        Ok(())
    }

    fn open_list(&mut self, key: &str) -> Result<()> {
        if self.path.len() == MAX_DEPTH {
            let cause = format!("lists are nested deeper than the limit of {MAX_DEPTH}");
            return Err(self.text.fault(cause));
        }
        if self.path.is_empty() && key.eq_ignore_ascii_case("graph") {
            if self.has_graph {
                return Err(self.text.fault(SECOND_GRAPH));
            }
            self.has_graph = true;
        }
        self.path.push(key.to_lowercase());
        Ok(())
    }

    fn close_list(&mut self, visit: Visitor) -> Result<()> {
        let closed = self.path.pop().ok_or_else(|| self.text.fault("this `]` closes nothing"))?;
        if self.path != ["graph"] {
            return Ok(());
        }
        let mut attributes = std::mem::take(&mut self.attributes);
        let item = match &*closed {
            "node" => Item::Node(remove(&mut attributes, "id"), attributes),
            "edge" => {
                let ends = [remove(&mut attributes, "source"), remove(&mut attributes, "target")];
                Item::Edge(ends, attributes)
            }
            _ => return Ok(()),
        };
        visit(item, self.item_line)
    }
}

/// Takes out the value of `key`, which is empty if there is none.
fn remove(attributes: &mut Attributes, key: &str) -> String {
    match attributes.iter().position(|(name, _)| name == key) {
        Some(at) => attributes.remove(at).1,
        None => String::new(),
    }
}
