//! GraphML and GEXF. Both list nodes and edges whose attributes refer to declarations by id.
//!
//! Only XML's own five entities and character references are resolved. Nothing is ever fetched.

use hashbrown::HashMap;
use mr_mapreduce::{Error, Result};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::source::Source;
use super::{Attributes, Item, MAX_DEPTH, Visitor};
use crate::input::text::quoted;

/// A node or an edge whose end tag has not come yet. Nodes can hold graphs.
struct Open {
    item: Item,
    line: u64,
}

#[derive(Default)]
struct State {
    /// Attribute names by whether they are an edge's, and their id.
    declared: HashMap<(bool, String), String>,
    /// For nodes, and for edges.
    defaults: [Attributes; 2],
    /// The kinds of item, as in `defaults`, and the name, of the declaration that is being read.
    declaring: (Vec<bool>, String),
    open: Vec<Open>,
    /// The name that the text being gathered is the value of, and the depth of its element.
    gathering: Option<(String, usize)>,
    text: String,
    depth: usize,
    graphs: usize,
}

fn attributes_of(item: &mut Item) -> Option<(bool, &mut Attributes)> {
    match item {
        Item::Node(_, attributes) => Some((false, attributes)),
        Item::Edge(_, attributes) => Some((true, attributes)),
        Item::Directed => None,
    }
}

impl State {
    /// True if the element declares that edges are directed.
    fn start(&mut self, element: &BytesStart, line: u64) -> Result<bool, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("elements are nested deeper than the limit of {MAX_DEPTH}"));
        }
        let mut given = Attributes::new();
        for attribute in element.attributes() {
            let attribute = attribute.map_err(|cause| cause.to_string())?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|cause| cause.to_string())?;
            given.push((attribute.key.as_ref().to_owned(), value.into_owned()));
        }
        let get =
            |name: &str| given.iter().find(|(key, _)| key == name).map(|(_, value)| value.clone());
        let own = |names: &[&str]| {
            given
                .iter()
                .filter(|(key, _)| names.contains(&key.as_str()))
                .cloned()
                .collect::<Attributes>()
        };
        let id = get("id").unwrap_or_default();
        match element.local_name().as_ref() {
            // yEd keeps a node's label in its drawing.
            "NodeLabel" => {
                (self.gathering, self.text) =
                    (Some(("label".to_owned(), self.depth)), String::new())
            }
            _ if self.gathering.is_some() => {}
            "graph" => self.graphs += usize::from(self.open.is_empty()),
            "hyperedge" => return Err("hyperedges are not supported".to_owned()),
            "attributes" => self.declaring.0 = vec![get("class").as_deref() == Some("edge")],
            tag @ ("key" | "attribute") => {
                if tag == "key" {
                    let owner = get("for").unwrap_or("all".into());
                    self.declaring.0 = [("node", false), ("edge", true)]
                        .into_iter()
                        .filter(|kind| owner == kind.0 || owner == "all")
                        .map(|kind| kind.1)
                        .collect();
                }
                self.declaring.1 =
                    get("attr.name").or(get("title")).unwrap_or(if get("yfiles.type").is_some() {
                        String::new()
                    } else {
                        id.clone()
                    });
                self.declared.extend(
                    self.declaring
                        .0
                        .iter()
                        .map(|&of_edge| ((of_edge, id.clone()), self.declaring.1.clone())),
                );
            }
            "default" => self.gathering = Some((self.declaring.1.clone(), self.depth)),
            "node" => self.open.push(Open { item: Item::Node(id, own(&["label"])), line }),
            "edge" => {
                let ends = ["source", "target"].map(|end| get(end).unwrap_or_default());
                let start = get("start").map(|start| ("time".to_owned(), start));
                self.open.push(Open {
                    item: Item::Edge(
                        ends,
                        own(&["weight", "kind", "timestamp"]).into_iter().chain(start).collect(),
                    ),
                    line,
                });
            }
            tag @ ("data" | "attvalue") => {
                if let Some((of_edge, attributes)) =
                    self.open.last_mut().and_then(|open| attributes_of(&mut open.item))
                {
                    let key = get("key").or(get("for")).unwrap_or(id);
                    let name = self.declared.get(&(of_edge, key.clone())).cloned().unwrap_or(key);
                    match tag {
                        "data" => self.gathering = Some((name, self.depth)),
                        _ => attributes.push((name, get("value").unwrap_or_default())),
                    }
                }
            }
            _ => {}
        }
        if self.graphs > 1 {
            return Err("a second graph starts here; put each in a file of its own".to_owned());
        }
        let says = |name: &str, value: &str| get(name).as_deref() == Some(value);
        Ok(says("edgedefault", "directed")
            || says("defaultedgetype", "directed")
            || says("directed", "true")
            || says("type", "directed"))
    }

    /// Gives the node or the edge that ends here.
    fn end(&mut self, tag: &str) -> Option<Open> {
        self.depth -= 1;
        if let Some((name, _)) = self.gathering.take_if(|(_, depth)| *depth > self.depth) {
            let text = std::mem::take(&mut self.text);
            let pair = (name, if tag == "NodeLabel" { text.trim().to_owned() } else { text });
            match self.open.last_mut().and_then(|open| attributes_of(&mut open.item)) {
                _ if pair.0.is_empty() => {}
                Some((_, attributes)) => attributes.push(pair),
                None => self
                    .declaring
                    .0
                    .iter()
                    .for_each(|&of_edge| self.defaults[usize::from(of_edge)].push(pair.clone())),
            }
            return None;
        }
        let mut open =
            self.open.pop_if(|_| self.gathering.is_none() && matches!(tag, "node" | "edge"))?;
        let (of_edge, attributes) = attributes_of(&mut open.item)?;
        for default in &self.defaults[usize::from(of_edge)] {
            attributes.extend(
                attributes.iter().all(|(name, _)| *name != default.0).then(|| default.clone()),
            );
        }
        Some(open)
    }
}

pub fn parse(source: Source, visit: Visitor) -> Result<()> {
    let (mut reader, mut buffer, mut state) =
        (Reader::from_reader(source), Vec::new(), State::default());
    reader.config_mut().expand_empty_elements = true;
    loop {
        buffer.clear();
        // Text comes in pieces, which count together.
        if state.gathering.is_none() {
            reader.get_mut().start_token();
        }
        let line = reader.get_ref().line;
        let event = reader.read_event_into(&mut buffer);
        let fault = |cause: &dyn std::fmt::Display| reader.get_ref().fault(cause);
        let text = match event {
            Ok(Event::Start(element)) => {
                if state.start(&element, line).map_err(|cause| fault(&cause))? {
                    visit(Item::Directed, line)?;
                }
                continue;
            }
            Ok(Event::End(element)) => {
                state
                    .end(element.local_name().as_ref())
                    .map_or(Ok(()), |open| visit(open.item, open.line))?;
                continue;
            }
            Ok(Event::Text(text)) => text.xml10_content().into_owned(),
            Ok(Event::CData(text)) => text.xml10_content().into_owned(),
            Ok(Event::GeneralRef(name)) => {
                let reference = format!("&{};", &*name);
                let unknown = |_| {
                    fault(&format!(
                        "the entity {} is not one of XML's own, and no others are resolved",
                        quoted(reference.as_bytes())
                    ))
                };
                quick_xml::escape::unescape_with(&reference, quick_xml::escape::resolve_xml_entity)
                    .map_err(unknown)?
                    .into_owned()
            }
            Ok(Event::Eof) if state.depth > 0 => {
                return Err(fault(&"the XML ends too soon; is the file complete?"));
            }
            Ok(Event::Eof) if state.graphs == 0 => {
                return Err(fault(&"there is no <graph> element"));
            }
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => continue,
            Err(quick_xml::Error::Io(cause)) => {
                return Err(cause
                    .get_ref()
                    .and_then(|inner| inner.downcast_ref::<Error>())
                    .cloned()
                    .unwrap_or_else(|| Error::failed(cause)));
            }
            Err(cause) => return Err(fault(&format!("the XML is damaged or incomplete: {cause}"))),
        };
        if state.gathering.is_some() {
            state.text += &text;
        }
    }
}
