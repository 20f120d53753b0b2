//! GraphML and GEXF. Both list nodes and edges whose attributes refer to declarations by id, and
//! their tags do not clash, so one parser reads either.
//!
//! | | GraphML | GEXF |
//! | --- | --- | --- |
//! | Declaration | `<key id for attr.name>` | `<attributes class><attribute id title>` |
//! | Value | `<data key>text</data>` | `<attvalue for value>` |

use hashbrown::HashMap;

use super::tokens::{Token, Tokens};
use crate::error::Result;
use crate::syntax::document::{Attributes, Item, SECOND_GRAPH, Visitor};
use crate::syntax::lines::TextReader;

/// What an attribute belongs to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Node,
    Edge,
}

/// A node or an edge whose end tag has not come yet.
struct OpenItem {
    item: Item,
    line: u64,
}

/// An element whose text is the value of an attribute.
struct OpenValue {
    name: String,
    depth: usize,
}

/// The XML attributes of a start tag.
struct Tag<'a>(&'a Attributes);

impl Tag<'_> {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    fn get_or_empty(&self, name: &str) -> String {
        self.get(name).unwrap_or_default().to_owned()
    }

    fn only(&self, names: &[&str]) -> Attributes {
        self.0.iter().filter(|(key, _)| names.contains(&key.as_str())).cloned().collect()
    }

    fn says_directed(&self) -> bool {
        let is_directed = |name: &&str| self.get(name) == Some("directed");
        ["edgedefault", "defaultedgetype", "type"].iter().any(is_directed)
            || self.get("directed") == Some("true")
    }
}

#[derive(Default)]
struct State {
    /// The name of each declared attribute, by its owner and its id.
    declared: HashMap<(Owner, String), String>,
    /// By owner.
    defaults: [Attributes; 2],
    /// Of the declaration that is being read.
    declared_owners: &'static [Owner],
    declared_name: String,
    /// There may be several, since nodes can hold graphs.
    open_items: Vec<OpenItem>,
    open_value: Option<OpenValue>,
    /// What the open value has so far.
    text: String,
    depth: usize,
    graphs: usize,
}

pub fn parse_graph(text: TextReader, visit: Visitor) -> Result<()> {
    let mut tokens = Tokens::new(text);
    let mut state = State::default();
    while let Some(token) = tokens.next(state.open_value.is_some())? {
        state.depth = tokens.depth;
        match token {
            Token::Start(name, given) => {
                let tag = Tag(&given);
                state.start(&name, &tag, tokens.line).map_err(|cause| tokens.fault(cause))?;
                if tag.says_directed() {
                    visit(Item::Directed, tokens.line)?;
                }
            }
            Token::End(name) => {
                if let Some(OpenItem { item, line }) = state.end(&name) {
                    visit(item, line)?;
                }
            }
            Token::Text(text) if state.open_value.is_some() => state.text += &text,
            Token::Text(_) => {}
        }
    }
    if state.graphs == 0 { Err(tokens.fault("there is no <graph> element")) } else { Ok(()) }
}

impl OpenItem {
    fn attributes(&mut self) -> Option<(Owner, &mut Attributes)> {
        match &mut self.item {
            Item::Node(_, attributes) => Some((Owner::Node, attributes)),
            Item::Edge(_, attributes) => Some((Owner::Edge, attributes)),
            Item::Directed => None,
        }
    }
}

impl State {
    fn start(&mut self, name: &str, tag: &Tag, line: u64) -> Result<(), &'static str> {
        match name {
            // yEd keeps a node's label in its drawing.
            "NodeLabel" => {
                self.text.clear();
                self.open_value("label".to_owned());
            }
            _ if self.open_value.is_some() => {}
            "graph" if self.open_items.is_empty() => self.graphs += 1,
            "hyperedge" => return Err("hyperedges are not supported"),
            "attributes" => {
                let is_for_edges = tag.get("class") == Some("edge");
                self.declared_owners = if is_for_edges { &[Owner::Edge] } else { &[Owner::Node] };
            }
            "attribute" => self.declare(tag),
            "key" => {
                self.declared_owners = match tag.get("for") {
                    Some("node") => &[Owner::Node],
                    Some("edge") => &[Owner::Edge],
                    Some("all") | None => &[Owner::Node, Owner::Edge],
                    Some(_) => &[],
                };
                self.declare(tag);
            }
            "default" => self.open_value(self.declared_name.clone()),
            "node" => {
                let item = Item::Node(tag.get_or_empty("id"), tag.only(&["label"]));
                self.open_items.push(OpenItem { item, line });
            }
            "edge" => {
                let ends = [tag.get_or_empty("source"), tag.get_or_empty("target")];
                let mut attributes = tag.only(&["weight", "kind", "timestamp"]);
                if let Some(start) = tag.get("start") {
                    attributes.push(("time".to_owned(), start.to_owned()));
                }
                self.open_items.push(OpenItem { item: Item::Edge(ends, attributes), line });
            }
            "data" | "attvalue" => self.start_value(name, tag),
            _ => {}
        }
        if self.graphs > 1 { Err(SECOND_GRAPH) } else { Ok(()) }
    }

    fn open_value(&mut self, name: String) {
        self.open_value = Some(OpenValue { name, depth: self.depth });
    }

    fn declare(&mut self, tag: &Tag) {
        let id = tag.get_or_empty("id");
        // yEd's drawings get no name, and so are dropped.
        let fallback = if tag.get("yfiles.type").is_some() { "" } else { &id };
        self.declared_name = tag.get("attr.name").or(tag.get("title")).unwrap_or(fallback).into();
        for &owner in self.declared_owners {
            self.declared.insert((owner, id.clone()), self.declared_name.clone());
        }
    }

    fn start_value(&mut self, element: &str, tag: &Tag) {
        let Some((owner, attributes)) = self.open_items.last_mut().and_then(OpenItem::attributes)
        else {
            return;
        };
        let id = tag.get("key").or(tag.get("for")).or(tag.get("id")).unwrap_or_default();
        let key = (owner, id.to_owned());
        let name = self.declared.get(&key).cloned().unwrap_or(key.1);
        if element == "data" {
            self.open_value(name);
        } else {
            attributes.push((name, tag.get_or_empty("value")));
        }
    }

    /// Gives the node or the edge that ends here, if one does.
    fn end(&mut self, element: &str) -> Option<OpenItem> {
        if let Some(OpenValue { name, .. }) =
            self.open_value.take_if(|open| open.depth > self.depth)
        {
            self.end_value(element, name);
            return None;
        }
        if self.open_value.is_some() || !matches!(element, "node" | "edge") {
            return None;
        }
        let mut open = self.open_items.pop()?;
        let (owner, attributes) = open.attributes()?;
        for (name, default) in &self.defaults[owner as usize] {
            if attributes.iter().all(|(given, _)| given != name) {
                attributes.push((name.clone(), default.clone()));
            }
        }
        Some(open)
    }

    /// A value outside any node or edge is a declaration's default.
    fn end_value(&mut self, element: &str, name: String) {
        let text = std::mem::take(&mut self.text);
        if name.is_empty() {
            return;
        }
        let value = if element == "NodeLabel" { text.trim().to_owned() } else { text };
        if let Some((_, attributes)) = self.open_items.last_mut().and_then(OpenItem::attributes) {
            attributes.push((name, value));
            return;
        }
        for &owner in self.declared_owners {
            self.defaults[owner as usize].push((name.clone(), value.clone()));
        }
    }
}
